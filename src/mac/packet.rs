//! The code across slots: what a message puts where, and how decoded words give messages back.

use super::FrameConfig;
use super::csa::{FragmentCode, Fragments};
use super::placement::Placement;
use crate::DegreeDistribution;
use crate::message::{MessageSet, WideMessage};

/// What the receiver has learnt of a frame.
#[derive(Default)]
pub(super) struct Knowledge {
    pub(super) messages: MessageSet,
    /// Those of them that this round found.
    pub(super) fresh: Vec<WideMessage>,
    fragments: Fragments,
}

impl Knowledge {
    pub(super) fn clear(&mut self) {
        self.messages.clear();
        self.fragments.clear();
    }
}

/// The code of a checked frame, with the buffers of one thread.
pub(super) struct PacketCode {
    kind: Kind,
    places: Vec<usize>,
}

enum Kind {
    /// The word in each slot is the message.
    Repetition(Placement),
    Fragments(Box<FragmentCode>),
}

impl PacketCode {
    pub(super) fn new(frame: &FrameConfig) -> Self {
        let kind = match frame.csa {
            None => Kind::Repetition(Placement::new(&frame.lambda, frame.slots)),
            Some(csa) => {
                let lambda = DegreeDistribution::regular(csa.fragments).expect("ν is a degree");
                let placement = Placement::new(&lambda, frame.sub_slots());
                Kind::Fragments(Box::new(FragmentCode::new(csa, placement)))
            }
        };
        Self { kind, places: Vec::new() }
    }

    /// Gives `each` every word that `message` sends, with its slots in a list that it may change.
    #[inline]
    pub(super) fn spread(
        &mut self,
        message: &WideMessage,
        mut each: impl FnMut(&WideMessage, &mut Vec<usize>),
    ) {
        match &mut self.kind {
            Kind::Repetition(placement) => {
                placement.locate(message, &mut self.places);
                each(message, &mut self.places);
            }
            Kind::Fragments(code) => {
                for (word, place) in code.split(message) {
                    self.places.clear();
                    self.places.push(place);
                    each(&word, &mut self.places);
                }
            }
        }
    }

    /// Adds to `words` those that the messages send.
    pub(super) fn gather_words(&mut self, messages: &[WideMessage], words: &mut Vec<WideMessage>) {
        messages
            .iter()
            .for_each(|message| self.spread(message, |word, _| words.push(word.clone())));
    }

    /// The replicas or fragments that `message` sends.
    pub(super) fn degree(&mut self, message: &WideMessage) -> usize {
        let mut degree = 0;
        self.spread(message, |_, places| degree += places.len());
        degree
    }

    /// Learns from a word that a slot gave, unless no user can have sent it there: cancelling a
    /// false word would do harm.
    #[inline]
    pub(super) fn admit(&mut self, word: &WideMessage, slot: usize, known: &mut Knowledge) -> bool {
        if let Kind::Fragments(code) = &self.kind {
            return code.admit((word.clone(), slot), &mut known.fragments);
        }
        let belongs = self.may_hold(slot, word);
        if belongs && known.messages.insert(word.clone()) {
            known.fresh.push(word.clone());
        }
        belongs
    }

    /// Whether a user can have sent a word in a slot. A fragment alone does not tell.
    pub(super) fn may_hold(&mut self, slot: usize, word: &WideMessage) -> bool {
        let Kind::Repetition(placement) = &self.kind else { return true };
        placement.locate(word, &mut self.places);
        // Unlike `contains`, this has no branch that the processor could not predict.
        self.places.iter().fold(false, |found, &place| found | (place == slot))
    }

    /// Learns what the words of a whole round tell together.
    pub(super) fn conclude(&mut self, Knowledge { messages, fresh, fragments }: &mut Knowledge) {
        if let Kind::Fragments(code) = &mut self.kind {
            code.assemble(fragments, |message| {
                fresh.extend(messages.insert(message.clone()).then_some(message));
            });
        }
    }
}

/// Each word that `message` sends in a checked frame, with its slot.
pub(crate) fn words_of(frame: &FrameConfig, message: &WideMessage) -> Vec<(WideMessage, usize)> {
    let mut words = Vec::new();
    PacketCode::new(frame).spread(message, |word, places| {
        words.extend(places.iter().map(|&place| (word.clone(), place)))
    });
    words
}
