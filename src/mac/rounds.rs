//! The rounds of successive interference cancellation, for packets and slots of any kind.
//!
//! The first round decodes every slot. Each round then cancels the packets that it found from all
//! their slots, and the next decodes those of them that are not resolved.

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    /// Worth another try once it changes.
    Unresolved,
    /// By the cancellations of the round that is ending.
    Changed,
    Resolved,
}

/// How far the reception of one frame has come.
pub(super) struct Rounds {
    statuses: Vec<Status>,
    /// The slots of this round are the first `due_len`. One more has room, for [`Self::change`].
    due: Vec<usize>,
    due_len: usize,
    fruitful: usize,
    limit: usize,
}

impl Rounds {
    /// For frames of so many slots, which end once `limit` rounds have found a packet.
    pub(super) fn new(slots: usize, limit: usize) -> Self {
        let statuses = vec![Status::Unresolved; slots];
        Self { statuses, due: vec![0; slots + 1], due_len: 0, fruitful: 0, limit }
    }

    /// Starts the first round of a frame.
    pub(super) fn begin(&mut self) {
        self.statuses.fill(Status::Unresolved);
        self.due.iter_mut().enumerate().for_each(|(slot, due)| *due = slot);
        (self.due_len, self.fruitful) = (self.statuses.len(), 0);
    }

    /// The slots that this round is to decode. With none, the frame is done.
    #[inline]
    pub(super) fn due(&self) -> &[usize] {
        &self.due[..self.due_len]
    }

    /// How many of the rounds that have ended found a packet.
    pub(super) fn fruitful(&self) -> usize {
        self.fruitful
    }

    /// Notes that a slot holds nothing but what it has listed.
    #[inline]
    pub(super) fn resolve(&mut self, slot: usize) {
        self.statuses[slot] = Status::Resolved;
    }

    #[inline]
    pub(super) fn drop_resolved(&self, slots: &mut Vec<usize>) {
        retain_branchless(slots, |slot| self.statuses[slot] != Status::Resolved);
    }

    /// Ends a round that found the packets `fresh`, and starts the next. `cancel` takes a packet
    /// out of its slots, and reports each to [`Self::change`].
    #[inline]
    pub(super) fn advance<P>(&mut self, fresh: &[P], mut cancel: impl FnMut(&P, &mut Self)) {
        self.fruitful += usize::from(!fresh.is_empty());
        self.due_len = 0;
        if self.fruitful < self.limit {
            fresh.iter().for_each(|packet| cancel(packet, self));
        }
        self.due[..self.due_len].iter().for_each(|&slot| self.statuses[slot] = Status::Unresolved);
    }

    /// Makes a slot due, unless it is resolved or due already.
    #[inline]
    pub(super) fn change(&mut self, slot: usize) {
        // No branch, as the processor could not predict it.
        let status = self.statuses[slot];
        self.statuses[slot] = status.max(Status::Changed);
        self.due[self.due_len] = slot;
        self.due_len += usize::from(status == Status::Unresolved);
    }
}

/// `retain` without a branch, for a choice that the processor could not predict.
#[inline]
pub(super) fn retain_branchless(slots: &mut Vec<usize>, is_kept: impl Fn(usize) -> bool) {
    let (all, mut kept) = (&mut slots[..], 0);
    for i in 0..all.len() {
        let slot = all[i];
        all[kept] = slot;
        kept += usize::from(is_kept(slot));
    }
    slots.truncate(kept);
}
