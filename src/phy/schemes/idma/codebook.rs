//! From a message to its waveform: signature, codeword and pattern.
//!
//! A message m of k bits splits into data d = m >> B and a signature s = (m XOR hash(d)) mod 2^B.
//! The data and their CRC are encoded into C bits c. The signature selects L of the n samples, as a
//! cyclic shift of a pseudo-random pattern of positions p and signs g:
//!
//! ```text
//! x[(p_i + s) mod n] = a_s √(n / L) · g_i · (−1)^c[i mod C],   i = 0 … L − 1
//! ```
//!
//! All other samples are 0. The [amplitude a_s](super::powers) has a mean square of 1, so the mean
//! energy of a message is n.

use gmac_simd::Simd;
use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

use super::inner::Inner;
use super::powers::PowerLevels;
use crate::message::{MAX_BITS, WideMessage};
use crate::phy::crc::{self, Crc};

/// Room for a payload with its CRC.
pub(super) type Payload = [u64; (MAX_BITS + crc::MAX_BITS).div_ceil(64)];

/// A sample that a pattern uses, and what it carries there for a code bit of 0.
#[derive(Clone, Copy, Debug)]
pub(super) struct Chip {
    pub(super) position: u32,
    pub(super) sign: f32,
}

pub(super) struct Codebook {
    pub(super) n: usize,
    pub(super) chips: usize,
    pub(super) signature_bits: usize,
    /// The message bits that the code carries.
    pub(super) data_bits: usize,
    pub(super) inner: Inner,
    pub(super) levels: PowerLevels,
    crc: Crc,
    /// Signature s is pattern s / n, shifted by s % n samples.
    patterns: Vec<Vec<Chip>>,
}

impl Codebook {
    pub(super) fn new(
        n: usize,
        chips: usize,
        signature_bits: usize,
        data_bits: usize,
        inner: Inner,
        levels: PowerLevels,
        simd: Simd,
    ) -> Self {
        let patterns = (0..(1_usize << signature_bits).div_ceil(n))
            .map(|index| draw_pattern(index as u64, chips, n))
            .collect();
        let crc = Crc::new(data_bits, inner.payload_bits() - data_bits, simd);
        Self { n, chips, signature_bits, data_bits, inner, levels, crc, patterns }
    }

    pub(super) fn signatures(&self) -> usize {
        1 << self.signature_bits
    }

    /// The amplitude of a chip that gives the n samples a mean power of 1, before its level.
    pub(super) fn amplitude(&self) -> f32 {
        (self.n as f64 / self.chips as f64).sqrt() as f32
    }

    pub(super) fn patterns(&self) -> &[Vec<Chip>] {
        &self.patterns
    }

    pub(super) fn chips_of(&self, signature: usize) -> impl Iterator<Item = Chip> {
        let (n, shift) = (self.n as u32, (signature % self.n) as u32);
        self.patterns[signature / self.n].iter().map(move |&Chip { position, sign }| {
            let shifted = position + shift;
            Chip { position: if shifted < n { shifted } else { shifted - n }, sign }
        })
    }

    /// The signature of `message`. Its codeword goes into `word`.
    pub(super) fn encode(&self, message: &WideMessage, word: &mut [u64]) -> usize {
        let data = message.field(self.signature_bits, self.data_bits);
        let mut payload: Payload = [0; _];
        let payload = &mut payload[..self.inner.payload_bits().div_ceil(64)];
        data.insert_into(payload, 0);
        self.crc.append(payload);
        self.inner.encode(payload, word);
        (message.low() as usize ^ hash(&data)) % self.signatures()
    }

    /// The message with this signature and payload, if the CRC holds and there is one.
    pub(super) fn message(&self, signature: usize, payload: &[u64]) -> Option<WideMessage> {
        if !self.crc.holds(payload) {
            return None;
        }
        let data = WideMessage::extract(payload, 0, self.data_bits);
        let low = WideMessage::from(((signature ^ hash(&data)) % self.signatures()) as u128);
        Some(low.joined(self.signature_bits, &data)).filter(|message| !message.is_zero())
    }

    /// The chips of a signature, each with the symbol, ±1, that a codeword puts there.
    pub(super) fn symbols(
        &self,
        signature: usize,
        word: &[u64],
    ) -> impl Iterator<Item = (Chip, f32)> {
        self.chips_of(signature).zip(self.signs(word)).map(|(chip, sign)| (chip, chip.sign * sign))
    }

    /// (−1)^c[i mod C], for i = 0, 1, … without end.
    pub(super) fn signs(&self, word: &[u64]) -> impl Iterator<Item = f32> {
        let (code_len, mut next) = (self.inner.length(), 0);
        std::iter::repeat_with(move || {
            let bit = next;
            next = if bit + 1 < code_len { bit + 1 } else { 0 };
            bpsk(word, bit)
        })
    }
}

/// 1 for a bit of 0, and −1 for a bit of 1.
#[inline(always)]
fn bpsk(word: &[u64], bit: usize) -> f32 {
    [1.0, -1.0][(word[bit / 64] >> (bit % 64) & 1) as usize]
}

/// Spreads messages with equal low bits, such as device addresses, over the signatures.
fn hash(data: &WideMessage) -> usize {
    data.hash_stream().next_u64() as usize
}

fn draw_pattern(index: u64, chips: usize, n: usize) -> Vec<Chip> {
    let mut stream = SplitMix64::seed_from_u64(index);
    let mut taken = vec![false; n];
    let mut pattern = Vec::with_capacity(chips);
    while pattern.len() < chips {
        let draw = stream.next_u64();
        let position = ((u128::from(draw) * n as u128) >> 64) as u32;
        if !std::mem::replace(&mut taken[position as usize], true) {
            pattern.push(Chip { position, sign: bpsk(&[draw], 0) });
        }
    }
    pattern
}
