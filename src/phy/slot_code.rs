//! What every slot code offers to the frame receiver and the simulations.
//!
//! A decoder pulls slots from a queue and hands each back when it is done, in any order. A SIMD
//! decoder thus keeps many slots in flight, and one that finishes early makes room for the next.

use std::ops::Range;

use super::LinearCode;
use super::fading::{Detector, Gains, Genie};
use super::outer_code::OuterCode;
use super::quick_energy::QuickEnergy;
use super::workloads::Timer;
use crate::Result;
use crate::channel::{Samples, Shape, Snr};
use crate::message::WideMessage;

/// A map from messages to waveforms, and the receiver that undoes sums of them.
pub(crate) trait SlotCode: Send + Sync {
    fn encoder(&self) -> Box<dyn SlotEncoder + '_>;

    fn decoder(&self, snr: Snr) -> Result<Box<dyn SlotDecoder + '_>>;

    /// The encoder with which the receiver cancels what it has decoded.
    fn reencoder(&self) -> Box<dyn SlotEncoder + '_> {
        self.encoder()
    }

    /// How many messages its encoders like to be [prepared](SlotEncoder::prepare) for, and how many
    /// slots its decoder takes at once. It is 0 if they gain nothing from that.
    fn batch(&self) -> usize {
        0
    }

    fn on_unknown_gains(&self) -> OnUnknownGains {
        OnUnknownGains::Fit
    }

    /// Whether its waveforms are complex, and so have two planes.
    fn is_complex(&self) -> bool {
        false
    }

    /// How it finds and demodulates packets, if its receiver estimates their gains.
    fn detector(&self) -> Option<Box<dyn Detector + '_>> {
        None
    }

    /// The pilot that a message sends, if its receiver tells packets apart by their pilots.
    fn pilot_of(&self, _message: &WideMessage) -> usize {
        0
    }

    /// About the most bytes that its decoder holds, apart from samples and the inner decoder.
    fn receiver_bytes(&self) -> u64 {
        0
    }

    /// The time that a slot of a frame takes, in the samples that BPR receives in that time.
    /// Default numbers of trials go by it.
    fn cost(&self) -> usize;

    /// The same for a slot alone, which holds `packets`.
    fn cost_with(&self, _packets: usize) -> usize {
        self.cost()
    }

    /// Offers the timer the stages that only its own receiver has.
    fn time_stages(&self, _snr: Snr, _slots: &[Slot], _timer: &mut Timer) -> Result<()> {
        Ok(())
    }

    /// The seed of its waveforms, if they are drawn from the generator that also makes noise.
    fn codebook_seed(&self) -> Option<u64> {
        None
    }

    /// Whether its receiver starts with an [`Estimator`](super::Estimator) of the packets.
    fn has_estimator(&self) -> bool {
        false
    }

    /// Its outer and inner code, if its receiver decodes the XOR of the users' codewords with them.
    fn concatenation(&self) -> Option<(&OuterCode, &LinearCode)> {
        None
    }

    /// Its inner code, if its receiver decodes that word by word.
    fn inner_code(&self) -> Option<&LinearCode> {
        self.concatenation().map(|(_, inner)| inner)
    }

    /// The LDPC code that its inner decoder works on, if it has one.
    fn ldpc(&self) -> Option<&gmac_ldpc::Code> {
        self.inner_code().and_then(LinearCode::ldpc)
    }
}

/// What a decoder needs when replicas arrive with other gains than 1.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum OnUnknownGains {
    /// To be told of more noise, and to have its lists checked against fitted gains.
    Fit,
    /// Nothing: it has its own way.
    Cope,
    /// The samples as they were received, and the words to cancel: it estimates every gain.
    Estimate,
    /// It cannot work.
    Refuse,
}

/// The transmitter of a slot code, with the buffers of one thread.
pub(crate) trait SlotEncoder {
    /// Adds `gain` times the waveform of `message` to a plane of n samples, or to two planes if
    /// the code is complex.
    fn add(&mut self, message: &WideMessage, gain: f32, samples: &mut [f32]);

    /// Hears of messages that are about to be added, so that it can encode them together.
    fn prepare(&mut self, _messages: &[WideMessage]) {}

    /// The energy of the samples less these waveforms, if it can tell without writing them out.
    fn quick_residual(
        &mut self,
        _samples: &[f32],
        _messages: &[WideMessage],
    ) -> Option<QuickEnergy> {
        None
    }
}

/// The receiver of a slot code, with the buffers of one thread.
pub(crate) trait SlotDecoder<S = Slot> {
    /// Decodes until the queue is empty and every slot taken from it is finished. The outcome of
    /// a slot depends on that slot alone.
    fn run(&mut self, queue: &mut dyn SlotQueue<S>);
}

impl<S> dyn SlotDecoder<S> + '_ {
    /// Decodes slots that are all at hand, and gives `each` the index and the outcome of every one.
    pub(crate) fn decode_all(&mut self, slots: &[S], each: impl FnMut(usize, Outcome<'_>)) {
        struct All<'a, S, F> {
            slots: &'a [S],
            waiting: Range<usize>,
            each: F,
        }

        impl<S, F: FnMut(usize, Outcome<'_>)> SlotQueue<S> for All<'_, S, F> {
            fn next(&mut self) -> Option<usize> {
                self.waiting.next()
            }

            fn slot(&self, ticket: usize) -> &S {
                &self.slots[ticket]
            }

            fn finish(&mut self, ticket: usize, outcome: Outcome<'_>) {
                (self.each)(ticket, outcome);
            }
        }

        self.run(&mut All { slots, waiting: 0..slots.len(), each });
    }
}

/// Slots that wait to be decoded, each known by a ticket.
pub(crate) trait SlotQueue<S = Slot> {
    /// The next slot, if one is ready. Finishing a slot may make more ready.
    fn next(&mut self) -> Option<usize>;

    /// A slot that was taken and is not finished. It does not change in that time.
    fn slot(&self, ticket: usize) -> &S;

    fn finish(&mut self, ticket: usize, outcome: Outcome<'_>);

    /// Whether a user can have sent the word in this slot. In a frame, its hash must lead there.
    fn may_hold(&mut self, _ticket: usize, _word: &WideMessage) -> bool {
        true
    }

    /// Hears of the first estimate of a slot's gains, from a receiver that makes one.
    fn on_gains(&mut self, _ticket: usize, _gains: &Gains) {}
}

/// All that a receiver may know of a slot.
#[derive(Clone, Debug, Default)]
pub(crate) struct Slot {
    pub(crate) samples: Samples,
    /// The number of packets, for the genie estimator alone.
    pub(crate) genie_count: Option<usize>,
    /// For perfect channel state information alone.
    pub(crate) genie: Option<Box<Genie>>,
    /// With unknown gains: the words that the receiver has cancelled, whose gains it fits again.
    pub(crate) cancelled: Vec<WideMessage>,
}

impl Slot {
    /// A copy of real samples from one antenna.
    pub(crate) fn from_real(samples: &[f32], genie_count: Option<usize>) -> Self {
        Self { samples: Samples::from_real(samples), genie_count, ..Self::default() }
    }

    /// Makes this a silent slot.
    #[inline]
    pub(crate) fn reset(&mut self, shape: Shape, genie_count: Option<usize>) {
        self.samples.reset(shape);
        self.genie_count = genie_count;
        self.cancelled.clear();
    }
}

/// What a receiver made of a slot.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outcome<'a> {
    /// Its estimate of the number of packets.
    pub(crate) count: usize,
    /// The messages that it accepts, distinct and ascending.
    pub(crate) messages: &'a [WideMessage],
    /// Whether it believes that the slot holds nothing else.
    pub(crate) resolved: bool,
}

impl Outcome<'_> {
    pub(crate) fn unresolved(count: usize) -> Self {
        Self { count, messages: &[], resolved: false }
    }
}
