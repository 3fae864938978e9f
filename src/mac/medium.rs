//! What carries the packets of a frame: real samples, or the graph-level model of them.

use rand_xoshiro::Xoshiro256PlusPlus;

use super::faded::Faded;
use super::{FrameConfig, Peeling};
use crate::Result;
use crate::channel::{Channel, Shape, Snr};
use crate::error::ensure;
use crate::message::WideMessage;
use crate::phy::Phy;
use crate::phy::gain_fit::GainFit;
use crate::phy::slot_code::{Slot, SlotDecoder, SlotEncoder};

/// The slots of a frame, and how packets enter and leave them.
pub(crate) trait Medium {
    type Slot;

    /// How many words it likes to be prepared for at once; 0 if that gains nothing.
    fn batch(&self) -> usize {
        0
    }

    /// Hears of words that are about to be sent.
    fn prepare_to_send(&mut self, _words: &[WideMessage]) {}

    /// Hears of words that are about to be cancelled.
    fn prepare_to_cancel(&mut self, _words: &[WideMessage]) {}

    /// Begins a trial, in which each user sends as many words as `degrees` says.
    fn begin(&mut self, _degrees: &mut dyn FnMut() -> Vec<usize>, _rng: &mut Xoshiro256PlusPlus) {}

    /// Empties the slots.
    fn clear(&self, slots: &mut [Self::Slot]);

    /// Puts the replicas of `message` in the slots at `places`, with gains from `rng`.
    fn send(
        &mut self,
        message: &WideMessage,
        places: &[usize],
        slots: &mut [Self::Slot],
        rng: &mut Xoshiro256PlusPlus,
    );

    /// Adds the noise, which the slots then keep through all rounds.
    fn add_noise(&self, slots: &mut [Self::Slot], rng: &mut Xoshiro256PlusPlus);

    /// Takes the replicas of a decoded message out of the slots at `places`.
    fn cancel(&mut self, message: &WideMessage, places: &[usize], slots: &mut [Self::Slot]);

    /// Ends a round's cancellations in a slot, before it is decoded again.
    fn refit(&mut self, _slot: &mut Self::Slot) {}

    /// Drops from `places` slots in which the decoder is sure to find no word.
    fn drop_undecodable(&self, _places: &mut Vec<usize>, _slots: &[Self::Slot]) {}
}

/// A channel and slot code, from which each thread gets its own working parts.
pub(crate) trait Link: Send + Sync {
    type Slot: Clone + Default;

    /// The bits of a word: a message, or a fragment of one.
    fn message_bits(&self) -> usize;

    /// The samples stored for a slot.
    fn slot_len(&self) -> usize;

    /// Those samples, plane after plane.
    fn samples(slot: &Self::Slot) -> &[f32];

    /// The work of a slot, counted in samples.
    fn cost(&self) -> usize {
        self.slot_len()
    }

    /// T, if there is a gain error, so that the efficiency of cancelling is to be measured.
    fn mpr_with_fitted_gains(&self) -> Option<usize> {
        None
    }

    /// Its slot code, if it has samples.
    fn slot_code(&self) -> Option<&Phy> {
        None
    }

    /// Fails if a user's plug-in has, and then nothing that was made since is of use.
    fn check(&self) -> Result<()> {
        Ok(())
    }

    /// A quicker way to the same counts than its medium and decoder, if it has one for `frame`.
    fn peeling(&self, _frame: &FrameConfig) -> Option<Peeling<'_>> {
        None
    }

    fn medium(&self) -> impl Medium<Slot = Self::Slot>;

    fn decoder(&self) -> Result<Box<dyn SlotDecoder<Self::Slot> + '_>>;
}

/// A slot code on its channel: the one place where waveforms, gains and noise meet.
#[derive(Clone, Debug)]
pub(crate) struct Adder {
    phy: Phy,
    channel: Channel,
}

impl Adder {
    pub(crate) fn new(phy: &Phy, snr_db: f64) -> Result<Self> {
        Ok(Self { phy: phy.clone(), channel: phy.channel(snr_db)? })
    }

    /// Fails unless the slot code carries the words of `frame`.
    pub(crate) fn for_frame(phy: &Phy, frame: &FrameConfig, snr_db: f64) -> Result<Self> {
        if let Some(csa) = frame.csa {
            let (bits, k) = (csa.fragment_bits()?, phy.config().k);
            ensure!(
                bits == k,
                "the fragments of csa have {bits} bits, but the slot code carries {k}: build it with k = {bits}"
            );
        }
        Self::new(phy, snr_db)
    }

    pub(crate) fn phy(&self) -> &Phy {
        &self.phy
    }

    pub(crate) fn snr(&self) -> Snr {
        self.channel.snr()
    }

    /// Its medium, as a type that can be named.
    pub(crate) fn waveforms(&self) -> Waveforms<'_> {
        Waveforms {
            adder: self,
            encoder: self.phy.code().encoder(),
            channel: self.channel.clone(),
            fit: GainFit::new(&self.phy),
            faded: self.phy.config().has_fading().then(|| Faded::new(&self.phy)),
        }
    }

    fn shape(&self) -> Shape {
        self.channel.shape(self.phy.config().n)
    }
}

impl Link for Adder {
    type Slot = Slot;

    fn message_bits(&self) -> usize {
        self.phy.config().k
    }

    fn slot_len(&self) -> usize {
        self.shape().values()
    }

    fn samples(slot: &Slot) -> &[f32] {
        slot.samples.values()
    }

    fn cost(&self) -> usize {
        self.phy.code().cost()
    }

    fn mpr_with_fitted_gains(&self) -> Option<usize> {
        (self.phy.config().gain_error > 0.0).then_some(self.phy.config().mpr)
    }

    fn check(&self) -> Result<()> {
        self.phy.check_plugins()
    }

    fn slot_code(&self) -> Option<&Phy> {
        Some(&self.phy)
    }

    fn medium(&self) -> impl Medium<Slot = Slot> {
        self.waveforms()
    }

    fn decoder(&self) -> Result<Box<dyn SlotDecoder + '_>> {
        self.phy.decoder(self.snr())
    }
}

/// The slots of an [`Adder`], with the buffers of one thread.
pub(crate) struct Waveforms<'a> {
    adder: &'a Adder,
    encoder: Box<dyn SlotEncoder + 'a>,
    channel: Channel,
    fit: GainFit<'a>,
    faded: Option<Faded<'a>>,
}

impl Waveforms<'_> {
    /// Under fading, the gains of this trial's replicas in the order of sending.
    pub(crate) fn gains(&self) -> &[f32] {
        self.channel.gains()
    }
}

fn tell_genie(change: isize, places: &[usize], slots: &mut [Slot]) {
    for &place in places {
        let count = &mut slots[place].genie_count;
        *count = count.map(|count| count.saturating_add_signed(change));
    }
}

impl Medium for Waveforms<'_> {
    type Slot = Slot;

    fn batch(&self) -> usize {
        self.adder.phy.code().batch()
    }

    fn prepare_to_send(&mut self, words: &[WideMessage]) {
        self.encoder.prepare(words);
    }

    fn prepare_to_cancel(&mut self, words: &[WideMessage]) {
        self.fit.encoder().prepare(words);
    }

    fn begin(&mut self, degrees: &mut dyn FnMut() -> Vec<usize>, rng: &mut Xoshiro256PlusPlus) {
        self.channel.begin(rng, degrees);
    }

    fn clear(&self, slots: &mut [Slot]) {
        let (shape, genie_count) = (self.adder.shape(), self.adder.phy.has_genie().then_some(0));
        slots.iter_mut().for_each(|slot| slot.reset(shape, genie_count));
        self.faded.iter().for_each(|faded| faded.clear(slots));
    }

    fn send(
        &mut self,
        message: &WideMessage,
        places: &[usize],
        slots: &mut [Slot],
        rng: &mut Xoshiro256PlusPlus,
    ) {
        if let Some(faded) = &mut self.faded {
            return faded.send(&mut *self.encoder, &mut self.channel, message, places, slots);
        }
        for &place in places {
            let add = |gain, plane: &mut [f32]| self.encoder.add(message, gain, plane);
            self.channel.add_replica(rng, &mut slots[place].samples, add);
        }
        tell_genie(1, places, slots);
    }

    fn add_noise(&self, slots: &mut [Slot], rng: &mut Xoshiro256PlusPlus) {
        self.channel.add_noise(rng, slots.iter_mut().map(|slot| &mut slot.samples));
    }

    fn cancel(&mut self, message: &WideMessage, places: &[usize], slots: &mut [Slot]) {
        if let Some(faded) = &mut self.faded {
            return faded.cancel(self.fit.encoder(), message, places, slots);
        }
        for &place in places {
            match self.adder.phy.has_gain_error() {
                true => slots[place].cancelled.push(message.clone()),
                false => self.fit.encoder().add(message, -1.0, slots[place].samples.real_mut()),
            }
        }
        tell_genie(-1, places, slots);
    }

    fn refit(&mut self, slot: &mut Slot) {
        if let Some(faded) = &mut self.faded {
            faded.refit(self.fit.encoder(), slot);
        } else if self.adder.phy.has_gain_error() {
            self.fit.refit(slot);
        }
    }
}
