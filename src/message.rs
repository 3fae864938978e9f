//! Messages: numbers from 1 to 2^k − 1, of which bit i has the weight 2^i.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use bitvec::field::BitField;
use bitvec::order::Lsb0;
use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

use crate::Result;
use crate::bits;
use crate::error::ensure;

/// A message of k ≤ 128 bits: a number from 1 to 2^k − 1.
pub type Message = u128;

/// A string of bits of any length. As a message, its bit i has the weight 2^i.
pub type BitSlice = bitvec::slice::BitSlice<u64, Lsb0>;

/// An owned [`BitSlice`].
pub type BitVec = bitvec::vec::BitVec<u64, Lsb0>;

/// The largest k.
pub(crate) const MAX_BITS: usize = 4096;

/// The largest k of a [`Message`].
pub(crate) const SHORT_BITS: usize = 128;

/// A message, or a part of one, of any length. Up to 128 bits it allocates nothing.
#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) struct WideMessage {
    low: [u64; 2],
    /// The further words, of which the last is not 0.
    high: Option<Arc<Vec<u64>>>,
}

/// Messages are random already, so the quickest hash serves.
pub(crate) type MessageSet = rustc_hash::FxHashSet<WideMessage>;

impl WideMessage {
    /// The number with these words, lowest first.
    pub(crate) fn from_words(words: impl IntoIterator<Item = u64>) -> Self {
        let mut words = words.into_iter().fuse();
        let low = [(); 2].map(|()| words.next().unwrap_or(0));
        let Some(third) = words.next() else { return Self { low, high: None } };
        let mut high: Vec<u64> = [third].into_iter().chain(words).collect();
        high.truncate(high.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1));
        Self { low, high: (!high.is_empty()).then(|| Arc::new(high)) }
    }

    /// The `len` bits of a packed string from `start`.
    #[inline]
    pub(crate) fn extract(string: &[u64], start: usize, len: usize) -> Self {
        if len <= SHORT_BITS {
            return bits::extract(string, start, len).into();
        }
        let word = |i: usize| bits::extract(string, start + i, (len - i).min(64)) as u64;
        Self::from_words((0..len).step_by(64).map(word))
    }

    /// XORs it into a packed string, lowest bit at `start`. It must fit.
    #[inline]
    pub(crate) fn insert_into(&self, string: &mut [u64], start: usize) {
        bits::insert(string, start, self.low());
        for (i, &word) in self.high().iter().enumerate() {
            bits::insert(string, start + SHORT_BITS + 64 * i, word.into());
        }
    }

    /// A uniform message of `k` bits.
    #[inline(always)]
    pub(crate) fn draw(rng: &mut impl Rng, k: usize) -> Self {
        // Apart, so that a short message stays in registers.
        if k > SHORT_BITS {
            return Self::draw_long(rng, k);
        }
        loop {
            let low = u128::from(rng.next_u64()) | u128::from(rng.next_u64()) << 64;
            if low & bits::low_mask(k) != 0 {
                return Self::from(low & bits::low_mask(k));
            }
        }
    }

    #[inline(never)]
    fn draw_long(rng: &mut impl Rng, k: usize) -> Self {
        loop {
            let message = Self::from_words((0..k).step_by(64).map(|_| rng.next_u64())).field(0, k);
            if !message.is_zero() {
                return message;
            }
        }
    }

    /// Its `len` bits from `start`.
    #[inline]
    pub(crate) fn field(&self, start: usize, len: usize) -> Self {
        match self.high {
            None => Self::extract(&self.low, start, len),
            Some(_) => Self::extract(&self.words().collect::<Vec<_>>(), start, len),
        }
    }

    /// It plus 2^`start` times `upper`, where it has at most `start` bits.
    #[inline]
    pub(crate) fn joined(&self, start: usize, upper: &Self) -> Self {
        let len = start + upper.bit_len();
        if len <= SHORT_BITS {
            return (self.low() | upper.low().unbounded_shl(start as u32)).into();
        }
        let mut string = bits::zeroed(len + 1);
        self.insert_into(&mut string, 0);
        upper.insert_into(&mut string, start);
        Self::from_words(string)
    }

    /// Its lowest 128 bits.
    #[inline]
    pub(crate) fn low(&self) -> u128 {
        u128::from(self.low[0]) | u128::from(self.low[1]) << 64
    }

    #[inline]
    fn high(&self) -> &[u64] {
        self.high.as_deref().map_or(&[], Vec::as_slice)
    }

    /// Lowest first, and at least two.
    pub(crate) fn words(&self) -> impl DoubleEndedIterator<Item = u64> {
        self.low.iter().chain(self.high()).copied()
    }

    #[inline]
    pub(crate) fn is_zero(&self) -> bool {
        self.low == [0; 2] && self.high.is_none()
    }

    /// The bits up to its highest 1.
    #[inline]
    pub(crate) fn bit_len(&self) -> usize {
        match self.high().last() {
            None => SHORT_BITS - self.low().leading_zeros() as usize,
            Some(top) => SHORT_BITS + 64 * self.high().len() - top.leading_zeros() as usize,
        }
    }

    /// 128 bits that depend on all of its own. They are the message itself if it has no more.
    #[inline]
    pub(crate) fn folded(&self) -> u128 {
        self.low() ^ u128::from(self.high.as_deref().map_or(0, |high| fold(high)))
    }

    /// The generator from which places, tags and signatures follow. docs/waveform.md fixes it.
    #[inline]
    pub(crate) fn hash_stream(&self) -> SplitMix64 {
        let folded = self.folded();
        let seed = SplitMix64::seed_from_u64((folded >> 64) as u64).next_u64() ^ folded as u64;
        SplitMix64::seed_from_u64(seed)
    }

    /// As a string of `k` bits, which it must fit.
    pub(crate) fn to_bits(&self, k: usize) -> BitVec {
        let mut bits = BitVec::from_vec(self.words().collect());
        bits.resize(k, false);
        bits
    }

    /// Refuses it if it has more than `k` bits.
    pub(crate) fn check_fits(&self, k: usize) -> Result<()> {
        ensure!(
            self.bit_len() <= k,
            "the message {self:?} has {} bits, but k = {k}: shorten it or raise k",
            self.bit_len()
        );
        Ok(())
    }
}

pub(crate) fn check_message_bits(k: usize) -> Result<()> {
    ensure!(
        (2..=MAX_BITS).contains(&k),
        "k = {k}: a message has from 2 to {SHORT_BITS} bits, or up to {MAX_BITS} in all but BPR with T > 1"
    );
    Ok(())
}

/// Refuses a `k` whose messages do not fit a [`Message`], and names the function to use `instead`.
pub(crate) fn check_short(k: usize, instead: &str) -> Result<()> {
    ensure!(k <= SHORT_BITS, "k = {k}: a u128 holds {SHORT_BITS} bits, so use {instead}");
    Ok(())
}

pub(crate) fn widen(messages: &[Message]) -> Vec<WideMessage> {
    messages.iter().map(|&message| message.into()).collect()
}

pub(crate) fn widen_bits(messages: &[impl AsRef<BitSlice>]) -> Vec<WideMessage> {
    messages.iter().map(|bits| bits.as_ref().into()).collect()
}

impl From<Message> for WideMessage {
    #[inline]
    fn from(message: Message) -> Self {
        Self { low: [message as u64, (message >> 64) as u64], high: None }
    }
}

impl From<&BitSlice> for WideMessage {
    fn from(bits: &BitSlice) -> Self {
        Self::from_words(bits.chunks(64).map(BitField::load_le))
    }
}

/// As numbers.
impl Ord for WideMessage {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        if self.high.is_none() && other.high.is_none() {
            return self.low().cmp(&other.low());
        }
        compare_long(self, other)
    }
}

/// Out of line, so that short messages do not pay for it.
#[cold]
#[inline(never)]
fn fold(words: &[u64]) -> u64 {
    words.iter().fold(0, |sum, word| SplitMix64::seed_from_u64(sum ^ word).next_u64())
}

#[inline(never)]
fn compare_long(a: &WideMessage, b: &WideMessage) -> Ordering {
    a.high().len().cmp(&b.high().len()).then_with(|| a.words().rev().cmp(b.words().rev()))
}

impl PartialOrd for WideMessage {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for WideMessage {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u128(self.folded());
    }
}

/// In hexadecimal, as users write a message.
impl fmt::Debug for WideMessage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits: String = self.words().rev().map(|word| format!("{word:016x}")).collect();
        let width = f.width().unwrap_or(1);
        write!(f, "0x{:0>width$}", digits.trim_start_matches('0'))
    }
}

#[cfg(test)]
mod tests {
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn fields_joins_and_order_are_those_of_strings_of_bits() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        for k in [2, 63, 64, 127, 128, 129, 192, 193, 1000, MAX_BITS] {
            for _ in 0..50 {
                let [message, other] = [(); 2].map(|()| WideMessage::draw(&mut rng, k));
                let (bits, cut) = (message.to_bits(k), 1 + rng.next_u64() as usize % (k - 1));
                assert_eq!(message.bit_len(), bits.last_one().unwrap() + 1);
                let (lower, upper) = (message.field(0, cut), message.field(cut, k - cut));
                assert_eq!([&lower, &upper], [&bits[..cut].into(), &bits[cut..].into()]);
                assert_eq!(lower.joined(cut, &upper), message);
                let from_the_top = bits.iter().rev().cmp(other.to_bits(k).iter().rev());
                assert_eq!(message.cmp(&other), from_the_top);
            }
        }
    }

    #[test]
    fn every_bit_of_a_long_message_is_uniform_and_reaches_the_hash() {
        const K: usize = 300;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
        let messages = [(); 1600].map(|()| WideMessage::draw(&mut rng, K).to_bits(K));
        let hash = |bits: &BitSlice| WideMessage::from(bits).hash_stream().next_u64();
        for i in 0..K {
            // 800 ± 4.5 deviations.
            assert!((710..=890).contains(&messages.iter().filter(|bits| bits[i]).count()));
            let mut flipped = messages[0].clone();
            flipped.set(i, !messages[0][i]);
            assert_ne!(hash(&flipped), hash(&messages[0]));
        }
    }
}
