//! The memory that a frame takes. The constants cover the peaks that were measured on frames of
//! 100,000 to 500,000 slots: at signal level, at graph level and with coded slotted ALOHA.

use super::FrameConfig;

/// A slot's header, its block on the heap, and its place in the receiver's queue.
const SLOT: f64 = 128.0;
/// The padding that aligns its samples, and what that adds to the header and the block.
const PADDING: f64 = 96.0;
/// A message in the list of those sent, and in the receiver's hash set.
const USER: f64 = 80.0;
/// A word in a slot's list, which grows by doubling.
const LISTED_WORD: f64 = 32.0;
/// A fragment in the receiver's index.
const FRAGMENT: f64 = 128.0;

impl FrameConfig {
    /// The bytes of its slots alone, with `slot_len` samples in each.
    pub(crate) fn slot_bytes(&self, slot_len: usize) -> u64 {
        let samples = if slot_len > 0 { 4.0 * slot_len as f64 + PADDING } else { 0.0 };
        (self.sub_slots() as f64 * (samples + SLOT)) as u64
    }

    /// The bytes of its slots, and of their samples once more in a vector that grows by doubling.
    pub(crate) fn recording_bytes(&self, slot_len: usize) -> u64 {
        self.slot_bytes(slot_len) + 8 * (self.sub_slots() * slot_len) as u64
    }

    /// The bytes of its traffic. Slots list their words at graph level, and to fit gains.
    pub(crate) fn traffic_bytes(&self, slots_list_words: bool) -> u64 {
        let listed = if slots_list_words { LISTED_WORD } else { 0.0 };
        let word = listed + self.csa.map_or(0.0, |_| FRAGMENT);
        (self.users * (USER + self.mean_words() * word)) as u64
    }
}
