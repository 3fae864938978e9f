//! Tests of the public interface.

mod bch;
mod bpr;
mod field;

use gmac_bch::Multiplier;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const MULTIPLIERS: [Multiplier; 2] = [Multiplier::Portable, Multiplier::Carryless];

fn rng(seed: usize) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed as u64)
}

fn random_element(rng: &mut Xoshiro256PlusPlus, k: usize) -> u128 {
    rng.random::<u128>() >> (128 - k)
}
