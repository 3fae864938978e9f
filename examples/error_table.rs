//! Measures P_E|t for the default slot code behind the paper's front end.

use gmac_phy::phy::{FrontEnd, Phy, SlotConfig};
use gmac_phy::sim::Runner;

fn main() -> gmac_phy::Result<()> {
    let mut config = SlotConfig::default();
    config.front_end = FrontEnd::Mod2;
    let phy = Phy::new(&config)?;
    for snr_db in [4.0, 4.5, 5.0] {
        for t in 1..=config.mpr {
            let p_e = Runner::default().slot(&phy, t, snr_db)?.p_e;
            println!(
                "{snr_db:.1} dB: P_E|{t} = {:.2e} ({:.2e} to {:.2e})",
                p_e.value, p_e.low, p_e.high
            );
        }
    }
    Ok(())
}
