//! The BPR transmitter: from a message to its words, and from those to symbols and pilots.

use super::BprCode;
use crate::bits;
use crate::message::WideMessage;
use crate::phy::quick_energy::QuickEnergy;
use crate::phy::signal::{self, ShortWord};
use crate::phy::slot_code::SlotEncoder;

pub(super) struct BprEncoder<'a> {
    code: &'a BprCode,
    powers: Vec<u128>,
    payload: Vec<u64>,
    /// For each layer, the last element and its word: a packet's replicas come one after another.
    words: [(WideMessage, Vec<u64>); 2],
    /// The words of a list that is being checked.
    list: Vec<ShortWord>,
}

impl<'a> BprEncoder<'a> {
    pub(super) fn new(code: &'a BprCode) -> Self {
        let bits =
            if code.generator.is_some() { 8 * size_of::<ShortWord>() } else { code.inner.length() };
        Self {
            code,
            powers: vec![0; code.config.mpr],
            payload: bits::zeroed(code.inner.payload_bits()),
            words: std::array::from_fn(|_| (WideMessage::default(), bits::zeroed(bits))),
            list: Vec::new(),
        }
    }

    /// Adds `gain` times the BPSK word of a field element to the data samples.
    #[inline(always)]
    pub(super) fn add_word(
        &mut self,
        layer: usize,
        element: &WideMessage,
        gain: f32,
        data: &mut [f32],
    ) {
        let BprCode { config, outer, inner, generator, .. } = self.code;
        let (encoded, word) = &mut self.words[layer];
        if encoded != element {
            encoded.clone_from(element);
            if let (Some(generator), Some(word)) = (generator, word.first_chunk_mut()) {
                outer.raise(element, &mut self.powers);
                generator.encode(&self.powers, word);
            } else {
                outer.encode(element, &mut self.powers, &mut self.payload);
                inner.encode(&self.payload, word);
            }
        }
        signal::add_bpsk(config.simd(), word, gain, data);
    }

    pub(super) fn add_layer(
        &mut self,
        layer: usize,
        element: &WideMessage,
        gain: f32,
        data: &mut [f32],
    ) {
        let amplitude = self.code.config.alphabet().above(layer).unit() as f32;
        self.add_word(layer, element, gain * amplitude, data);
    }
}

impl SlotEncoder for BprEncoder<'_> {
    fn add(&mut self, message: &WideMessage, gain: f32, samples: &mut [f32]) {
        let (data, pilots) = samples.split_at_mut(self.code.config.data_len());
        match self.code.halves {
            None => self.add_word(0, message, gain, data),
            Some(halves) => {
                for (layer, element) in halves.split(message).iter().enumerate() {
                    self.add_layer(layer, element, gain, data);
                }
            }
        }
        pilots.iter_mut().for_each(|pilot| *pilot += gain);
    }

    fn quick_residual(&mut self, samples: &[f32], messages: &[WideMessage]) -> Option<QuickEnergy> {
        let BprCode { config, outer, generator, halves, .. } = self.code;
        let generator = generator.as_ref().filter(|_| halves.is_none() && config.pilots == 0)?;
        self.list.resize(self.list.len().max(messages.len()), ShortWord::default());
        for (message, word) in messages.iter().zip(&mut self.list) {
            outer.raise(message, &mut self.powers);
            generator.encode(&self.powers, word);
        }
        Some(QuickEnergy::of(config.simd(), samples, &self.list[..messages.len()]))
    }
}
