//! The frame receiver: successive interference cancellation.
//!
//! It leads a slot decoder through the [`Rounds`] of each frame. With coded slotted ALOHA, its
//! slots are the sub-slots.
//!
//! Late rounds have few slots, so several frames are open at once to keep the decoder's lanes
//! full. Each frame keeps its own rounds, so its result does not depend on the others. For a
//! slot code that works in batches, frames also wait at the end of a round until the decoder asks
//! for more, so that all their new messages are encoded together.

use super::FrameConfig;
use super::medium::{Link, Medium};
use super::packet::{Knowledge, PacketCode};
use super::rounds::Rounds;
use crate::Result;
use crate::message::{MessageSet, WideMessage};
use crate::phy::Phy;
use crate::phy::slot_code::{Outcome, SlotDecoder, SlotQueue};

/// Where the receiver gets frames, and leaves what it found in them.
pub(crate) trait Frames<S> {
    /// Fills `slots` with the next frame, and returns its number.
    fn next(&mut self, slots: &mut [S]) -> Option<u64>;

    /// Takes a frame's distinct messages, and the number of rounds that found some.
    fn deliver(&mut self, frame: u64, messages: &MessageSet, rounds: usize);

    /// Hears of each try at a slot, in any order. Rounds count from 1.
    fn on_attempt(&mut self, _round: usize, _slot: usize, _outcome: Outcome<'_>) {}

    /// Hears of the messages that a round found.
    fn on_found(&mut self, _round: usize, _messages: &[WideMessage]) {}
}

struct OpenFrame<S> {
    number: u64,
    slots: Vec<S>,
    /// Slots of this round that the decoder has not finished.
    unfinished: usize,
    rounds: Rounds,
    known: Knowledge,
}

/// The receiver of one thread.
pub(crate) struct Receiver<'a, S> {
    decoder: Box<dyn SlotDecoder<S> + 'a>,
    pool: Pool<'a, S>,
}

/// The open frames. A ticket is a frame's index here, followed by the bits of the slot.
struct Pool<'a, S> {
    medium: Box<dyn Medium<Slot = S> + 'a>,
    code: PacketCode,
    slots: usize,
    slot_bits: u32,
    max_rounds: usize,
    capacity: usize,
    frames: Vec<OpenFrame<S>>,
    vacant: Vec<usize>,
    /// The tickets that the decoder has not taken. It takes the last first, so that few frames are
    /// open and they stay in the cache.
    due: Vec<usize>,
    /// Room for the slots of a round that are worth a try.
    tried: Vec<usize>,
    /// With a medium that works in batches: the frames whose rounds are decoded and not yet ended.
    decoded: Option<Vec<usize>>,
}

impl<'a, S: Default> Receiver<'a, S> {
    /// The samples of all open frames stay within this, unless one frame is larger.
    const SAMPLE_BUDGET: usize = 1 << 20;

    pub(crate) fn new(link: &'a impl Link<Slot = S>, frame: &FrameConfig) -> Result<Self> {
        let (slots, medium) = (frame.sub_slots(), link.medium());
        let within_budget = Self::SAMPLE_BUDGET / (slots * link.slot_len()).max(1);
        // A user's decoder may list false messages without end, as cancelling each makes more.
        let usual_rounds = match link.slot_code().is_some_and(Phy::has_own_code) {
            true => (2 * (frame.users as usize + slots)).max(1000),
            false => usize::MAX,
        };
        let pool = Pool {
            capacity: within_budget.max(medium.batch().div_ceil(slots)).max(1),
            decoded: (medium.batch() > 0).then(Vec::new),
            code: PacketCode::new(frame),
            medium: Box::new(medium),
            slots,
            slot_bits: slots.next_power_of_two().ilog2(),
            max_rounds: frame.sic_rounds.unwrap_or(usual_rounds),
            frames: Vec::new(),
            vacant: Vec::new(),
            due: Vec::new(),
            tried: Vec::new(),
        };
        Ok(Self { decoder: link.decoder()?, pool })
    }

    /// Receives every frame of `source`.
    pub(crate) fn run(&mut self, source: &mut dyn Frames<S>) {
        self.decoder.run(&mut Queue { pool: &mut self.pool, source });
    }
}

impl<S: Default> Pool<'_, S> {
    /// Opens the next frame, if there is one and there is room for it, and returns its index.
    #[inline(never)]
    fn open(&mut self, source: &mut dyn Frames<S>) -> Option<usize> {
        let slots = self.slots;
        if self.vacant.is_empty() && self.frames.len() < self.capacity {
            self.vacant.push(self.frames.len());
            self.frames.push(OpenFrame {
                number: 0,
                slots: (0..slots).map(|_| S::default()).collect(),
                unfinished: 0,
                rounds: Rounds::new(slots, self.max_rounds),
                known: Knowledge::default(),
            });
        }
        let index = *self.vacant.last()?;
        let frame = &mut self.frames[index];
        frame.number = source.next(&mut frame.slots)?;
        frame.rounds.begin();
        frame.known.clear();
        self.vacant.pop();
        self.start_round(index);
        Some(index)
    }

    /// Queues the slots of a frame's round.
    fn start_round(&mut self, index: usize) {
        let (frame, first_ticket) = (&mut self.frames[index], index << self.slot_bits);
        self.tried.extend(frame.rounds.due().iter().rev());
        self.medium.drop_undecodable(&mut self.tried, &frame.slots);
        frame.unfinished = self.tried.len();
        self.due.extend(self.tried.drain(..).map(|slot| first_ticket | slot));
    }

    /// Notes what a slot gave, and returns whether it is resolved.
    fn record(&mut self, index: usize, slot: usize, outcome: Outcome<'_>) -> bool {
        let frame = &mut self.frames[index];
        let mut resolved = outcome.resolved;
        for word in outcome.messages {
            resolved &= self.code.admit(word, slot, &mut frame.known);
        }
        if resolved {
            frame.rounds.resolve(slot);
        }
        frame.unfinished -= 1;
        if frame.unfinished == 0 {
            self.code.conclude(&mut frame.known);
        }
        resolved
    }

    /// Cancels what the round found, and queues the slots that this changes.
    fn end_round(&mut self, index: usize) {
        let OpenFrame { slots, rounds, known, .. } = &mut self.frames[index];
        // Rounding depends on the order of subtractions, and the decoder finishes in any order.
        known.fresh.sort_unstable();
        rounds.advance(&known.fresh, |message, rounds| {
            self.code.spread(message, |word, places| {
                rounds.drop_resolved(places);
                if !places.is_empty() {
                    self.medium.cancel(word, places, slots);
                }
                places.iter().for_each(|&slot| rounds.change(slot));
            });
        });
        known.fresh.clear();
        rounds.due().iter().for_each(|&slot| self.medium.refit(&mut slots[slot]));
        self.start_round(index);
    }

    fn split(&self, ticket: usize) -> (usize, usize) {
        (ticket >> self.slot_bits, ticket & ((1 << self.slot_bits) - 1))
    }
}

struct Queue<'a, 'b, S> {
    pool: &'b mut Pool<'a, S>,
    source: &'b mut dyn Frames<S>,
}

impl<S: Default> Queue<'_, '_, S> {
    /// Cancels what a frame's round found, and delivers the frame if that changes no slot.
    fn end_round(&mut self, index: usize) {
        self.pool.end_round(index);
        self.deliver_if_done(index);
    }

    fn deliver_if_done(&mut self, index: usize) {
        let frame = &self.pool.frames[index];
        if frame.unfinished == 0 {
            self.source.deliver(frame.number, &frame.known.messages, frame.rounds.fruitful());
            self.pool.vacant.push(index);
        }
    }

    #[inline(never)]
    fn end_decoded_rounds(&mut self) {
        let Pool { decoded, frames, code, medium, .. } = &mut *self.pool;
        let Some(decoded) = decoded.as_mut().filter(|decoded| !decoded.is_empty()) else { return };
        let (decoded, mut words) = (std::mem::take(decoded), Vec::new());
        decoded.iter().for_each(|&index| code.gather_words(&frames[index].known.fresh, &mut words));
        medium.prepare_to_cancel(&words);
        decoded.into_iter().for_each(|index| self.end_round(index));
    }
}

impl<S: Default> SlotQueue<S> for Queue<'_, '_, S> {
    fn next(&mut self) -> Option<usize> {
        if self.pool.decoded.is_some() {
            self.end_decoded_rounds();
        }
        while self.pool.due.is_empty() {
            let index = self.pool.open(self.source)?;
            self.deliver_if_done(index);
        }
        self.pool.due.pop()
    }

    fn slot(&self, ticket: usize) -> &S {
        let (index, slot) = self.pool.split(ticket);
        &self.pool.frames[index].slots[slot]
    }

    fn may_hold(&mut self, ticket: usize, word: &WideMessage) -> bool {
        self.pool.code.may_hold(self.pool.split(ticket).1, word)
    }

    fn finish(&mut self, ticket: usize, outcome: Outcome<'_>) {
        let (index, slot) = self.pool.split(ticket);
        let resolved = self.pool.record(index, slot, outcome);
        let frame = &self.pool.frames[index];
        let round = frame.rounds.fruitful() + 1;
        self.source.on_attempt(round, slot, Outcome { resolved, ..outcome });
        if frame.unfinished == 0 {
            self.source.on_found(round, &frame.known.fresh);
            match &mut self.pool.decoded {
                Some(decoded) => decoded.push(index),
                None => self.end_round(index),
            }
        }
    }
}
