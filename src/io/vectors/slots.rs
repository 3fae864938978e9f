//! The vectors of single slots.

use super::{Case, Memories, Setup};
use crate::Result;
use crate::phy::{Snr, bits, stages};
use crate::sim::slot::SlotExperiment;

pub(super) fn write(setup: &Setup, out: &mut Memories) -> Result<()> {
    let mpr = setup.phy.config().mpr;
    let decodable = (1..=mpr).map(|t| (t, "resolved"));
    let undecodable = [(mpr, "failed"), (mpr + 1, "overloaded")];
    for (t, verdict) in [(0, "empty")].into_iter().chain(decodable).chain(undecodable) {
        let experiment = SlotExperiment::new(&setup.phy, t, setup.snr_db)?;
        let case = setup.find(&experiment, |case| {
            let attempt = &case.reception.trace[0];
            attempt.count == t && attempt.verdict(mpr) == verdict
        })?;
        out.begin(format!("{verdict}: t = {t}, trial {}", case.trial));
        out.put("packets", 8, [t as u8]);
        setup.write_signal(&case, out)?;
        write_stages(setup, &case, out)?;
    }
    Ok(())
}

fn write_stages(setup: &Setup, case: &Case, out: &mut Memories) -> Result<()> {
    let (phy, config) = (&setup.phy, setup.phy.config());
    let outer_bits = config.k * config.mpr;
    for &message in &case.sent {
        let (payload, word) = stages::encode(phy, message)?;
        out.put_string("outer", outer_bits, &payload);
        out.put("crc", config.crc, [bits::extract(&payload, outer_bits, config.crc)]);
        out.put_string("codewords", config.data_len(), &word);
    }
    let t = case.sent.len();
    if (1..=config.mpr).contains(&t) {
        let decoding = stages::decode(phy, &case.samples, t, Snr::from_db(setup.snr_db)?)?;
        out.put("llrs", 8, decoding.llrs.iter().map(|&llr| llr as u8));
        out.put_string("decoded", config.payload_bits(), &decoding.payload);
        out.put("iterations", 8, [decoding.iterations]);
        out.put("converged", 1, [decoding.converged]);
    }
    Ok(())
}
