//! Coded slotted ALOHA: Reed–Solomon fragments of a message, and the way back from them.
//!
//! A fragment's word holds its bytes, its index and a tag, which is a hash of the message. Tags
//! only narrow the search for fragments that belong together. The proof is that the message which
//! they give has that tag, and puts each of them in the sub-slot where it was found.

use rand::Rng;
use reed_solomon_erasure::galois_8::ReedSolomon;
use rustc_hash::{FxHashMap, FxHashSet};

use super::placement::Placement;
use crate::error::ensure;
use crate::message::{MAX_BITS, SHORT_BITS, WideMessage, check_message_bits};
use crate::phy::SlotConfig;
use crate::{Result, bits};

/// Coded slotted ALOHA with a (ν, κ) Reed–Solomon code.
///
/// Each slot is κ sub-slots. The frame's [`Phy`](crate::phy::Phy) is that of a sub-slot: its `n`
/// is the sub-slot's length, and its `k` must be [`Self::fragment_bits`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Csa {
    /// ν: the fragments that a user sends, from κ to 64.
    pub fragments: usize,
    /// κ: any so many of them give the message. From 1 to 8.
    pub needed: usize,
    /// Message bits.
    pub k: usize,
    /// Bits of the tag in each fragment, from 1 to 32.
    pub tag_bits: usize,
}

impl Csa {
    pub(crate) const DEFAULT_TAG_BITS: usize = 8;
    const MAX_FRAGMENTS: usize = 64;
    const MAX_NEEDED: usize = 8;
    /// The most sets of fragments that one fragment is tried in, on average and at all.
    const MAX_MEAN_SETS: f64 = 300.0;
    const MAX_SETS: usize = 100_000;

    /// The (ν, κ) code, with the default sizes of message and tag.
    pub fn new(fragments: usize, needed: usize) -> Self {
        Self { fragments, needed, k: SlotConfig::default().k, tag_bits: Self::DEFAULT_TAG_BITS }
    }

    /// The bits that a sub-slot carries: a fragment's bytes, its index and its tag.
    pub fn fragment_bits(&self) -> Result<usize> {
        let Self { fragments, needed, k, tag_bits } = *self;
        check_message_bits(k)?;
        ensure!(
            (1..=Self::MAX_NEEDED).contains(&needed)
                && (needed..=Self::MAX_FRAGMENTS).contains(&fragments),
            "csa = {fragments},{needed}: give ν,κ with κ from 1 to {}, and ν from κ to {}",
            Self::MAX_NEEDED,
            Self::MAX_FRAGMENTS
        );
        ensure!((1..=32).contains(&tag_bits), "csa-tag = {tag_bits}: a tag has from 1 to 32 bits");
        let bits = self.tag_start() + tag_bits;
        ensure!(
            bits <= MAX_BITS,
            "a fragment has {bits} bits with its index and tag, but at most {MAX_BITS} fit: raise κ, or lower k or csa-tag"
        );
        Ok(bits)
    }

    /// Refuses traffic in which so many users share a tag that the search would take too long.
    pub(super) fn check_users(&self, users: f64) -> Result<()> {
        let sharing = users / bits::low_mask(self.tag_bits) as f64;
        let partners = self.needed - 1;
        let sets: f64 =
            (1..=partners).map(|i| 1.0 + partners as f64 * sharing / i as f64).product();
        ensure!(
            sets <= Self::MAX_MEAN_SETS,
            "with {users} users and csa-tag = {}, too many fragments share a tag to sort them out: raise csa-tag",
            self.tag_bits
        );
        Ok(())
    }

    /// A fragment is whole bytes, which are the symbols of the code.
    fn data_bits(&self) -> usize {
        self.k.div_ceil(self.needed).next_multiple_of(8)
    }

    fn tag_start(&self) -> usize {
        self.data_bits() + self.fragments.next_power_of_two().ilog2() as usize
    }

    /// Never 0, so that no word is.
    fn tag_of_message(&self, message: &WideMessage) -> u128 {
        1 + ((u128::from(message.hash_stream().next_u64()) * bits::low_mask(self.tag_bits)) >> 64)
    }

    fn tag(&self, word: &WideMessage) -> u128 {
        word.field(self.tag_start(), self.tag_bits).low()
    }

    fn index(&self, word: &WideMessage) -> usize {
        let index_bits = self.tag_start() - self.data_bits();
        (word.field(self.data_bits(), 8).low() % (1 << index_bits)) as usize
    }
}

/// A word, and the sub-slot that it lies in.
pub(super) type Fragment = (WideMessage, usize);

/// The fragments that the receiver has found in a frame.
#[derive(Default)]
pub(super) struct Fragments {
    /// Found in this round.
    arrived: Vec<Fragment>,
    /// By tag: those of no known message.
    loose: FxHashMap<u128, Vec<Fragment>>,
    /// The loose ones, and all those of known messages.
    seen: FxHashSet<Fragment>,
}

impl Fragments {
    pub(super) fn clear(&mut self) {
        self.loose.clear();
        self.seen.clear();
    }
}

/// The code of a checked [`Csa`], with the buffers of one thread.
pub(super) struct FragmentCode {
    csa: Csa,
    placement: Placement,
    /// None when ν = κ, which leaves no parity.
    code: Option<ReedSolomon>,
    places: Vec<usize>,
}

impl FragmentCode {
    /// `placement` gives each message ν sub-slots.
    pub(super) fn new(csa: Csa, placement: Placement) -> Self {
        let parity = csa.fragments - csa.needed;
        let code =
            (parity > 0).then(|| ReedSolomon::new(csa.needed, parity).expect("it is checked"));
        Self { csa, placement, code, places: Vec::new() }
    }

    pub(super) fn split(&mut self, message: &WideMessage) -> Vec<Fragment> {
        let (csa, width) = (self.csa, self.csa.data_bits());
        let mut bytes = vec![0; csa.fragments * width / 8];
        write_bytes(message, &mut bytes[..csa.needed * width / 8]);
        let mut shards: Vec<&mut [u8]> = bytes.chunks_mut(width / 8).collect();
        if let Some(code) = &self.code {
            code.encode(&mut shards).expect("there are ν shards of one length");
        }
        let tag = csa.tag_of_message(message) << (csa.tag_start() - width);
        self.placement.locate(message, &mut self.places);
        let labels = (0..).map(|index| tag | index).zip(&self.places);
        let pieces = shards.into_iter().zip(labels);
        // Apart, so that a short word goes straight from registers to its place.
        if csa.tag_start() + csa.tag_bits <= SHORT_BITS {
            let word = |shard, label: u128| (short_from_bytes(shard) | label << width).into();
            return pieces.map(|(shard, (label, &place))| (word(shard, label), place)).collect();
        }
        let word = |shard, label: u128| from_bytes(shard).joined(width, &label.into());
        pieces.map(|(shard, (label, &place))| (word(shard, label), place)).collect()
    }

    /// Keeps a decoded word for [`Self::assemble`], unless no user can have sent it.
    pub(super) fn admit(&self, fragment: Fragment, found: &mut Fragments) -> bool {
        let word = &fragment.0;
        let is_sound = self.csa.tag(word) != 0 && self.csa.index(word) < self.csa.fragments;
        if is_sound {
            found.arrived.push(fragment);
        }
        is_sound
    }

    /// Gives `learn` each message that the round's fragments complete.
    pub(super) fn assemble(&mut self, found: &mut Fragments, mut learn: impl FnMut(WideMessage)) {
        let Fragments { arrived, loose, seen } = found;
        // The decoder finishes in any order, which must leave no trace.
        arrived.sort_unstable();
        for fragment in arrived.drain(..) {
            if !seen.insert(fragment.clone()) {
                continue;
            }
            let kin = loose.entry(self.csa.tag(&fragment.0)).or_default();
            let mut sets_left = Csa::MAX_SETS;
            let Some(message) = self.search(&mut vec![&fragment], kin, &mut sets_left) else {
                kin.push(fragment);
                continue;
            };
            let own = self.split(&message);
            kin.retain(|other| !own.contains(other));
            seen.extend(own);
            learn(message);
        }
    }

    /// Fills `set` up to κ from `others` in every way, until one gives a message.
    fn search<'f>(
        &mut self,
        set: &mut Vec<&'f Fragment>,
        others: &'f [Fragment],
        sets_left: &mut usize,
    ) -> Option<WideMessage> {
        *sets_left = sets_left.checked_sub(1)?;
        if set.len() == self.csa.needed {
            return self.join(set);
        }
        let spare = (others.len() + set.len()).checked_sub(self.csa.needed)?;
        for (position, other) in others[..=spare].iter().enumerate() {
            if set.iter().all(|(word, _)| self.csa.index(word) != self.csa.index(&other.0)) {
                set.push(other);
                if let Some(message) = self.search(set, &others[position + 1..], sets_left) {
                    return Some(message);
                }
                set.pop();
            }
        }
        None
    }

    /// The message of κ fragments with distinct indices, if they are all its own.
    fn join(&mut self, set: &[&Fragment]) -> Option<WideMessage> {
        let (csa, width) = (self.csa, self.csa.data_bits());
        let mut bytes = vec![0; csa.fragments * width / 8];
        let mut shards: Vec<_> = bytes.chunks_mut(width / 8).map(|shard| (shard, false)).collect();
        for (word, _) in set {
            let (shard, is_present) = &mut shards[csa.index(word)];
            write_bytes(word, shard);
            *is_present = true;
        }
        if let Some(code) = &self.code {
            code.reconstruct_data(&mut shards).expect("κ shards are present");
        }
        let message = from_bytes(&bytes[..csa.needed * width / 8]);
        if !(1..=csa.k).contains(&message.bit_len())
            || csa.tag_of_message(&message) != csa.tag(&set[0].0)
        {
            return None;
        }
        self.placement.locate(&message, &mut self.places);
        set.iter().all(|(word, place)| self.places[csa.index(word)] == *place).then_some(message)
    }
}

/// Lowest first.
fn write_bytes(message: &WideMessage, bytes: &mut [u8]) {
    for (bytes, word) in bytes.chunks_mut(8).zip(message.words()) {
        bytes.iter_mut().zip(word.to_le_bytes()).for_each(|(byte, own)| *byte = own);
    }
}

/// For at most 16 bytes.
fn short_from_bytes(bytes: &[u8]) -> u128 {
    bytes.iter().rfold(0, |number, &byte| number << 8 | u128::from(byte))
}

fn from_bytes(bytes: &[u8]) -> WideMessage {
    let word = |bytes: &[u8]| bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte));
    WideMessage::from_words(bytes.chunks(8).map(word))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::DegreeDistribution;

    fn code(csa: Csa) -> FragmentCode {
        let lambda = DegreeDistribution::regular(csa.fragments).unwrap();
        FragmentCode::new(csa, Placement::new(&lambda, 1000))
    }

    fn assemble(code: &mut FragmentCode, fragments: &[Fragment]) -> Vec<WideMessage> {
        let (mut found, mut messages) = (Fragments::default(), Vec::new());
        assert!(fragments.iter().all(|fragment| code.admit(fragment.clone(), &mut found)));
        code.assemble(&mut found, |message| messages.push(message));
        messages.sort_unstable();
        messages
    }

    #[test]
    fn any_kappa_fragments_give_the_message_and_no_fewer_do() {
        for (fragments, needed, k) in [
            (1, 1, 2),
            (3, 1, 100),
            (4, 2, 128),
            (3, 3, 100),
            (7, 3, 128),
            (5, 4, 9),
            (9, 8, 127),
            (2, 1, 128),
            (4, 2, 1001),
            (5, 3, 4096),
        ] {
            let csa = Csa { k, ..Csa::new(fragments, needed) };
            let repeated = |word| WideMessage::extract(&[word; 64], 0, k);
            for message in [1.into(), repeated(u64::MAX), repeated(u64::MAX / 3)] {
                let mut code = code(csa);
                let all = code.split(&message);
                let limit = csa.fragment_bits().unwrap();
                assert!(all.iter().all(|(word, _)| (1..=limit).contains(&word.bit_len())));
                for chosen in 0..1u32 << fragments {
                    let some: Vec<_> = (0..fragments)
                        .filter(|i| chosen >> i & 1 == 1)
                        .map(|i| all[i].clone())
                        .collect();
                    let expected =
                        &std::slice::from_ref(&message)[..usize::from(some.len() >= needed)];
                    assert_eq!(assemble(&mut code, &some), expected, "{csa:?}");
                }
            }
        }
    }

    #[test]
    fn fragments_find_their_own_when_all_tags_collide() {
        // With k = 96 there is no padding to tell by, and one bit leaves one tag.
        let mut code = code(Csa { k: 96, tag_bits: 1, ..Csa::new(5, 3) });
        let messages: Vec<WideMessage> =
            (1..=20).map(|i| (i * 0x0123_4567_89ab_cdef_1357_9bdf).into()).collect();
        let mut fragments = Vec::new();
        for (i, message) in messages.iter().enumerate() {
            fragments
                .extend_from_slice(&code.split(message)[i % 3..][..if i < 12 { 3 } else { 2 }]);
        }
        assert_eq!(assemble(&mut code, &fragments), messages[..12]);
    }
}
