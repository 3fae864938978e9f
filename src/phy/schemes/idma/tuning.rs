//! The receiver's thresholds that differ between LDPC and polar codes.
//!
//! The runs that the comments quote are explained in [the scheme's module](super).

use super::inner::Inner;

#[derive(Clone, Copy, Debug)]
pub(super) struct Tuning {
    /// A bound on the time of a slot.
    pub(super) max_rounds: usize,
    /// Turbo iterations between two searches for signatures.
    pub(super) iterations_per_round: usize,
    /// The log-odds from which a message is cancelled. A low threshold cancels false messages, and
    /// a high one holds up the first true ones.
    pub(super) accept_log_odds: f32,
    /// The log-odds that keep a message cancelled when it is re-verified.
    pub(super) reverify_log_odds: f32,
    /// The log-odds that put it on the final list. They trade loss against false alarms.
    pub(super) final_log_odds: f32,
    /// The likeliest signatures form a shortlist with a far lower threshold than other candidates,
    /// since decoding may yet show a weak one to be a user.
    pub(super) shortlist_len: usize,
    pub(super) shortlist_log_odds: f32,
    /// The least log-likelihood ratio that detection reports, whatever the prior, which keeps its
    /// list short. The correlator needs it to be 0 or more.
    pub(super) min_detection_llr: f32,
}

impl Tuning {
    const LDPC: Self = Self {
        // At heavy load, 20 and 1,000 lose as many packets to within 1.
        max_rounds: 100,
        // 2, 4 and 8 lose 60, 57 and 56 packets at light load.
        iterations_per_round: 4,
        // At heavy load, −2, 2 and 6 fail 2, 1 and 6 frames.
        accept_log_odds: 2.0,
        // A true message gains as the interference falls, so this is above the threshold of
        // acceptance. 8 loses 77 packets at light load and 7 frames at heavy load, where 2 loses
        // no frame.
        reverify_log_odds: 4.0,
        final_log_odds: 4.0,
        // At light load, 0, 32 and 64 lose 76, 57 and 53 packets.
        shortlist_len: 32,
        // From −5 to −12 the loss is the same, and a lower threshold takes longer.
        shortlist_log_odds: -9.0,
        // At light load, 0, 2 and 5 lose 61, 57 and 66 packets, and 0 is the slowest.
        min_detection_llr: 2.0,
    };

    const POLAR: Self = Self {
        // 400 users take up to about 70.
        max_rounds: 400,
        // Each has its list decoding. More of them save searches, but find new users later.
        iterations_per_round: 3,
        // With 400 users at the edge of convergence, −3 to 1 do alike, and 3 fails more frames.
        accept_log_odds: 0.0,
        // Below acceptance: a word that the short list finds anew in every round would keep the
        // full list from its turn.
        reverify_log_odds: -1.0,
        // With 50 users at 0.1 dB and a CRC of 14 bits, 2 and 4 lose 0.040 and 0.044, and give 2
        // and 1 false alarms in 7,500 packets.
        final_log_odds: 2.0,
        // A pattern of 512 weak chips stands out less than its word does. With 100 users at 0.3 dB,
        // 32 and 128 lose 0.024 and 0.017. With 50 users, 256 gain 5% for twice the time.
        shortlist_len: 128,
        // These two are low enough to fill the shortlist.
        shortlist_log_odds: -12.0,
        min_detection_llr: 0.0,
    };

    pub(super) fn of(inner: &Inner) -> Self {
        match inner {
            Inner::Ldpc { .. } => Self::LDPC,
            Inner::Polar { .. } => Self::POLAR,
        }
    }
}
