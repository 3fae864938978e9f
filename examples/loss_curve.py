"""From a measured table of P_E|t to a predicted and a measured curve of the packet loss.

Run `python examples/loss_curve.py`. It takes seconds, and writes loss_curve.svg.
"""

import gmac_phy

LAMBDA = "0.5102x^2+0.4898x^4"
SNR_DB = 2.5
SLOTS = 200
LOADS = "0.2:0.2:1.4"


def main() -> list[list[gmac_phy.Row]]:
    # The default slot, with one and two packets.
    table = gmac_phy.slot(t=[1, 2], snr_db=SNR_DB, min_errors=2000)

    # Density evolution takes the table to the loss of an endless frame.
    endless = gmac_phy.analyze.loss(pe_table=table, lambda_=LAMBDA, load="0.2:0.01:1.4")

    # A finite frame loses more. The table predicts that too, on random graphs.
    finite = gmac_phy.frame(
        scheme="table", pe_table=table, lambda_=LAMBDA, slots=SLOTS, load=LOADS, min_errors=1000
    )

    # The emulator knows nothing of the table: it decodes and cancels real samples.
    measured = gmac_phy.frame(
        snr_db=SNR_DB, lambda_=LAMBDA, slots=SLOTS, load=LOADS, min_errors=50, progress=True
    )

    limit = {row["load"]: row["plr"] for row in endless}
    print("load  endless   finite    measured (95% interval)")
    for predicted, row in zip(finite, measured, strict=True):
        losses = (limit[row["load"]], predicted["plr"], row["plr"])
        cells = [f"{row['load']:4.1f}", *(f"{loss:.2e}" for loss in losses)]
        print("  ".join(cells), f"({row['plr_low']:.2e} to {row['plr_high']:.2e})")

    curves = [endless, finite, measured]
    labels = ["density evolution", f"table, {SLOTS} slots", f"signals, {SLOTS} slots"]
    gmac_phy.plot(*curves, x="load", y="plr", label=labels, out="loss_curve.svg")
    return curves


if __name__ == "__main__":
    main()
