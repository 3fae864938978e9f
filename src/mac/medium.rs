//! What carries the packets of a frame: real samples, or the graph-level model of them.

use rand_xoshiro::Xoshiro256PlusPlus;

use crate::Result;
use crate::phy::noise::Noise;
use crate::phy::slot_code::{Slot, SlotDecoder, SlotEncoder};
use crate::phy::{Message, Phy, Snr, signal};

/// The slots of a frame, and how packets enter and leave them.
pub(crate) trait Medium {
    type Slot;

    /// Empties the slots.
    fn clear(&self, slots: &mut [Self::Slot]);

    /// Puts the replicas of `message` in the slots at `places`.
    fn send(&mut self, message: Message, places: &[usize], slots: &mut [Self::Slot]);

    /// Adds the channel's randomness, which the slots then keep through all rounds.
    fn disturb(&self, slots: &mut [Self::Slot], rng: &mut Xoshiro256PlusPlus);

    /// Takes the replicas of a decoded message out of the slots at `places`.
    fn cancel(&mut self, message: Message, places: &[usize], slots: &mut [Self::Slot]);
}

/// A channel and slot code, from which each thread gets its own working parts.
pub(crate) trait Link: Send + Sync {
    type Slot: Default;

    fn message_bits(&self) -> usize;

    /// The samples stored for a slot.
    fn slot_len(&self) -> usize;

    fn samples(slot: &Self::Slot) -> &[f32];

    /// The work of a slot, counted in samples.
    fn effort(&self) -> usize {
        self.slot_len()
    }

    fn medium(&self) -> impl Medium<Slot = Self::Slot>;

    fn decoder(&self) -> Result<Box<dyn SlotDecoder<Self::Slot> + '_>>;
}

/// A slot code on the Gaussian adder.
#[derive(Clone, Debug)]
pub(crate) struct Adder {
    pub(crate) phy: Phy,
    pub(crate) snr: Snr,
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

    fn medium(&self) -> impl Medium<Slot = Slot> {
        Waveforms {
            adder: self,
            encoder: self.phy.code().encoder(),
            waveform: vec![0.0; self.slot_len()],
        }
    }

    fn decoder(&self) -> Result<Box<dyn SlotDecoder + '_>> {
        self.phy.code().decoder(self.snr)
    }
}

struct Waveforms<'a> {
    adder: &'a Adder,
    encoder: Box<dyn SlotEncoder + 'a>,
    waveform: Vec<f32>,
}

impl Waveforms<'_> {
    fn superpose(&mut self, message: Message, sign: i8, places: &[usize], slots: &mut [Slot]) {
        if let &[place] = places {
            self.encoder.add(message, sign.into(), &mut slots[place].samples);
        } else {
            self.waveform.fill(0.0);
            self.encoder.add(message, 1.0, &mut self.waveform);
            for &place in places {
                signal::add_scaled(
                    self.adder.phy.config().simd(),
                    &self.waveform,
                    sign.into(),
                    &mut slots[place].samples,
                );
            }
        }
        for &place in places {
            let count = &mut slots[place].genie_count;
            *count = count.map(|count| count.saturating_add_signed(sign.into()));
        }
    }
}

impl Medium for Waveforms<'_> {
    type Slot = Slot;

    fn clear(&self, slots: &mut [Slot]) {
        for slot in slots {
            slot.reset(self.waveform.len(), self.adder.phy.has_genie().then_some(0));
        }
    }

    fn send(&mut self, message: Message, places: &[usize], slots: &mut [Slot]) {
        self.superpose(message, 1, places, slots);
    }

    fn disturb(&self, slots: &mut [Slot], rng: &mut Xoshiro256PlusPlus) {
        let mut noise = Noise::new(self.adder.phy.config().simd(), rng);
        for slot in slots {
            noise.add(self.adder.snr.deviation() as f32, &mut slot.samples);
        }
    }

    fn cancel(&mut self, message: Message, places: &[usize], slots: &mut [Slot]) {
        self.superpose(message, -1, places, slots);
    }
}
