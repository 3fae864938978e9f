//! Random streams, keyed by seed, operating point and trial: never by thread or lane.

use rand::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

use crate::phy::{Message, bits};

/// The streams of one operating point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Streams {
    key: u64,
}

fn absorb(key: u64, value: u64) -> u64 {
    SplitMix64::seed_from_u64(key ^ value).next_u64()
}

impl Streams {
    /// `point` holds the values that tell the point from the others of a sweep.
    pub(crate) fn new(seed: u64, point: &[u64]) -> Self {
        Self { key: point.iter().fold(absorb(0, seed), |key, &value| absorb(key, value)) }
    }

    pub(crate) fn trial(self, trial: u64) -> Xoshiro256PlusPlus {
        Xoshiro256PlusPlus::seed_from_u64(absorb(self.key, trial))
    }
}

/// Sets `messages` to `count` independent, uniform messages of `k` bits. Some may be equal.
pub(crate) fn draw_messages(
    rng: &mut impl Rng,
    k: usize,
    count: usize,
    messages: &mut Vec<Message>,
) {
    messages.clear();
    while messages.len() < count {
        let message =
            (u128::from(rng.next_u64()) | u128::from(rng.next_u64()) << 64) & bits::low_mask(k);
        if message != 0 {
            messages.push(message);
        }
    }
}
