//! Measures the packet loss of 100 users in a frame of 30,000 samples.

use gmac_phy::mac::FrameConfig;
use gmac_phy::phy::{Phy, SlotConfig};
use gmac_phy::sim::{Runner, StopRule};

fn main() -> gmac_phy::Result<()> {
    let mut slot = SlotConfig::default();
    slot.n = 300;
    let mut frame = FrameConfig::default();
    (frame.users, frame.slots, frame.lambda) = (100.0, 100, "0.3x + 0.7x^2".parse()?);
    let mut runner = Runner::default();
    runner.stop = StopRule::trials(1000);

    let phy = Phy::new(&slot)?;
    for ebn0_db in [8.6, 9.0, 9.4] {
        let snr_db = ebn0_db - slot.ebn0_offset_db(frame.lambda.mean());
        println!(
            "Eb/N0 {ebn0_db:.1} dB: loss {:.4}",
            runner.frame(&phy, &frame, snr_db)?.plr.value
        );
    }
    Ok(())
}
