//! What carries the packets of a frame: real samples, or the graph-level model of them.

use rand_xoshiro::Xoshiro256PlusPlus;

use super::FrameConfig;
use crate::Result;
use crate::error::ensure;
use crate::phy::gain::GainFit;
use crate::phy::noise::Noise;
use crate::phy::slot_code::{Slot, SlotDecoder, SlotEncoder};
use crate::phy::{Message, Phy, Snr};

/// The slots of a frame, and how packets enter and leave them.
pub(crate) trait Medium {
    type Slot;

    /// Empties the slots.
    fn clear(&self, slots: &mut [Self::Slot]);

    /// Puts the replicas of `message` in the slots at `places`, with gains from `rng`.
    fn send(
        &mut self,
        message: Message,
        places: &[usize],
        slots: &mut [Self::Slot],
        rng: &mut Xoshiro256PlusPlus,
    );

    /// Adds the channel's randomness, which the slots then keep through all rounds.
    fn disturb(&self, slots: &mut [Self::Slot], rng: &mut Xoshiro256PlusPlus);

    /// Takes the replicas of a decoded message out of the slots at `places`.
    fn cancel(&mut self, message: Message, places: &[usize], slots: &mut [Self::Slot]);

    /// Ends a round's cancellations in a slot, before it is decoded again.
    fn settle(&mut self, _slot: &mut Self::Slot) {}
}

/// A channel and slot code, from which each thread gets its own working parts.
pub(crate) trait Link: Send + Sync {
    type Slot: Clone + Default;

    /// The bits of a word: a message, or a fragment of one.
    fn message_bits(&self) -> usize;

    /// The samples stored for a slot.
    fn slot_len(&self) -> usize;

    fn samples(slot: &Self::Slot) -> &[f32];

    /// The work of a slot, counted in samples.
    fn effort(&self) -> usize {
        self.slot_len()
    }

    /// T, if cancelling rests on fitted gains, so that its efficiency is to be measured.
    fn mpr_with_fitted_gains(&self) -> Option<usize> {
        None
    }

    fn medium(&self) -> impl Medium<Slot = Self::Slot>;

    fn decoder(&self) -> Result<Box<dyn SlotDecoder<Self::Slot> + '_>>;
}

/// A slot code on the Gaussian adder.
#[derive(Clone, Debug)]
pub(crate) struct Adder {
    phy: Phy,
    pub(crate) snr: Snr,
}

impl Adder {
    /// Fails unless the slot code carries the words of `frame`.
    pub(crate) fn new(phy: &Phy, frame: &FrameConfig, snr_db: f64) -> Result<Self> {
        if let Some(csa) = frame.csa {
            let (bits, k) = (csa.fragment_bits()?, phy.config().k);
            ensure!(
                bits == k,
                "the fragments of csa have {bits} bits, but the slot code carries {k}: build it with k = {bits}"
            );
        }
        Ok(Self { phy: phy.clone(), snr: Snr::from_db(snr_db)? })
    }
}

impl Link for Adder {
    type Slot = Slot;

    fn message_bits(&self) -> usize {
        self.phy.config().k
    }

    fn slot_len(&self) -> usize {
        self.phy.config().n
    }

    fn samples(slot: &Slot) -> &[f32] {
        &slot.samples
    }

    fn effort(&self) -> usize {
        self.phy.effort()
    }

    fn mpr_with_fitted_gains(&self) -> Option<usize> {
        self.phy.has_gain_error().then_some(self.phy.config().mpr)
    }

    fn medium(&self) -> impl Medium<Slot = Slot> {
        Waveforms {
            adder: self,
            encoder: self.phy.code().encoder(),
            fit: self.phy.has_gain_error().then(|| GainFit::new(&self.phy)),
        }
    }

    fn decoder(&self) -> Result<Box<dyn SlotDecoder + '_>> {
        self.phy.decoder(self.snr)
    }
}

struct Waveforms<'a> {
    adder: &'a Adder,
    encoder: Box<dyn SlotEncoder + 'a>,
    fit: Option<GainFit<'a>>,
}

impl Waveforms<'_> {
    fn superpose(
        &mut self,
        message: Message,
        mut gain: impl FnMut() -> f32,
        places: &[usize],
        slots: &mut [Slot],
    ) {
        for &place in places {
            self.encoder.add(message, gain(), &mut slots[place].samples);
        }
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

    fn clear(&self, slots: &mut [Slot]) {
        for slot in slots {
            slot.reset(self.adder.slot_len(), self.adder.phy.has_genie().then_some(0));
        }
    }

    fn send(
        &mut self,
        message: Message,
        places: &[usize],
        slots: &mut [Slot],
        rng: &mut Xoshiro256PlusPlus,
    ) {
        let phy = &self.adder.phy;
        self.superpose(message, || phy.draw_gain(rng), places, slots);
        tell_genie(1, places, slots);
    }

    fn disturb(&self, slots: &mut [Slot], rng: &mut Xoshiro256PlusPlus) {
        let mut noise = Noise::new(self.adder.phy.config().simd(), rng);
        for slot in slots {
            noise.add(self.adder.snr.deviation() as f32, &mut slot.samples);
        }
    }

    fn cancel(&mut self, message: Message, places: &[usize], slots: &mut [Slot]) {
        if self.fit.is_some() {
            places.iter().for_each(|&place| slots[place].cancelled.push(message));
        } else {
            self.superpose(message, || -1.0, places, slots);
        }
        tell_genie(-1, places, slots);
    }

    fn settle(&mut self, slot: &mut Slot) {
        if let Some(fit) = &mut self.fit {
            fit.settle(slot);
        }
    }
}
