//! Pilots, QPSK and a linear receiver: random access as it is built in practice.
//!
//! The lowest B bits of a message pick one of 2^B pilots. The others get a CRC and the inner code,
//! and are scrambled, sent as QPSK and spread over L chips. The pilot picks the scrambler and the
//! chips too. With one antenna and L = 1 this is the slot of CRDSA with capture. With many antennas
//! it follows FASURA (Gkagkos, Narayanan, Chamberland and Georghiades, 2022).

mod detector;
mod estimator;
mod filter;
mod lmmse;
mod pilots;
mod scheme;
mod sizes;

pub(super) use scheme::{DEFINITION, KEYS};

use std::f32::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use rand::Rng;

use crate::channel::Snr;
use crate::channel::baseband::{Complex, Planes, PlanesMut, add_rotated};
use crate::message::WideMessage;
use crate::phy::crc::Crc;
use crate::phy::fading::{CaptureReceiver, Detector, MAX_LISTED};
use crate::phy::slot_code::{OnUnknownGains, SlotCode, SlotDecoder, SlotEncoder};
use crate::phy::{LinearCode, SlotConfig, signal};
use crate::{Result, bits};
use detector::MmseDetector;
use pilots::Pilots;
use sizes::Sizes;

struct MmseCode {
    config: SlotConfig,
    sizes: Sizes,
    pilots: Pilots,
    crc: Crc,
    inner: LinearCode,
}

impl MmseCode {
    fn new(config: &SlotConfig) -> Result<Self> {
        let sizes = Sizes::of(config)?;
        let payload = sizes.data_bits + config.crc;
        let inner = config.code.build_any(payload, config.crc, 2 * sizes.symbols)?;
        // A decoder setting that cannot work is refused now, not when the run starts.
        inner.decoder(&config.decoder)?;
        Ok(Self {
            config: config.clone(),
            sizes,
            pilots: Pilots::new(config.simd(), sizes.pilot_bits, config.pilots)?,
            crc: Crc::new(sizes.data_bits, config.crc, config.simd()),
            inner,
        })
    }

    /// The samples in which each symbol has its chip number `chip`.
    fn block(&self, chip: usize) -> Range<usize> {
        chip * self.sizes.symbols..(chip + 1) * self.sizes.symbols
    }

    /// The chips that go with a pilot: powers of j, from the first outputs of its hash.
    fn chips(&self, pilot: usize) -> impl Iterator<Item = Complex> {
        const POWERS: [(f32, f32); 4] = [(1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0)];
        let powers = hash_of(pilot).map(|output| POWERS[(output >> 62) as usize]);
        powers.map(|(re, im)| Complex::new(re, im)).take(self.sizes.spreading)
    }

    /// XORs the later outputs onto a codeword. Without that, a strong packet that leaks into the
    /// filter of another pilot would decode there, to a false message.
    fn scramble(&self, pilot: usize, word: &mut [u64]) {
        let outputs = hash_of(pilot).skip(self.sizes.spreading);
        word.iter_mut().zip(outputs).for_each(|(bits, output)| *bits ^= output);
    }
}

fn hash_of(number: usize) -> impl Iterator<Item = u64> {
    let mut hash = WideMessage::from(number as u128).hash_stream();
    std::iter::repeat_with(move || hash.next_u64())
}

impl SlotCode for MmseCode {
    fn encoder(&self) -> Box<dyn SlotEncoder + '_> {
        Box::new(MmseEncoder {
            code: self,
            payload: bits::zeroed(self.inner.payload_bits()),
            word: bits::zeroed(self.inner.length()),
            symbols: vec![0.0; self.inner.length()],
        })
    }

    fn decoder(&self, snr: Snr) -> Result<Box<dyn SlotDecoder + '_>> {
        Ok(Box::new(CaptureReceiver::new(self, &self.config, snr)?))
    }

    fn detector(&self) -> Option<Box<dyn Detector + '_>> {
        Some(Box::new(MmseDetector::new(self)))
    }

    fn is_complex(&self) -> bool {
        true
    }

    fn on_unknown_gains(&self) -> OnUnknownGains {
        OnUnknownGains::Estimate
    }

    fn pilot_of(&self, message: &WideMessage) -> usize {
        (message.low() & bits::low_mask(self.sizes.pilot_bits)) as usize
    }

    /// A frame counts this for each replica, where those are more than its slots.
    fn cost(&self) -> usize {
        self.cost_with(1)
    }

    /// Each packet is filtered and decoded about three times, and each search takes a transform.
    fn cost_with(&self, packets: usize) -> usize {
        let shape = self.config.shape();
        let packet = 3 * self.inner.length() + shape.values() / 8;
        packets.max(1) * packet + (shape.planes() << self.sizes.pilot_bits) / 8
    }

    /// The basis of the cancelled packets, the pilots' transform, and the matrices of the filter.
    fn receiver_bytes(&self) -> u64 {
        let (n, candidates) = (self.config.n, self.pilots.most_candidates());
        let filter = candidates * (3 * candidates + 4 * self.sizes.symbols + self.config.pilots);
        8 * (n * n.min(MAX_LISTED) + (1 << self.sizes.pilot_bits) + filter) as u64
    }

    fn inner_code(&self) -> Option<&LinearCode> {
        Some(&self.inner)
    }
}

struct MmseEncoder<'a> {
    code: &'a MmseCode,
    payload: Vec<u64>,
    word: Vec<u64>,
    symbols: Vec<f32>,
}

impl SlotEncoder for MmseEncoder<'_> {
    fn add(&mut self, message: &WideMessage, gain: f32, samples: &mut [f32]) {
        let (code, simd, pilot) = (self.code, self.code.config.simd(), self.code.pilot_of(message));
        self.payload.fill(0);
        message
            .field(code.sizes.pilot_bits, code.sizes.data_bits)
            .insert_into(&mut self.payload, 0);
        code.crc.append(&mut self.payload);
        code.inner.encode(&self.payload, &mut self.word);
        code.scramble(pilot, &mut self.word);
        // The first half of the word is the real plane, and the second half the imaginary one.
        signal::set_bpsk(simd, &self.word, gain * FRAC_1_SQRT_2, &mut self.symbols);
        for (index, chip) in code.chips(pilot).enumerate() {
            let block = PlanesMut::of(samples).part(code.block(index));
            add_rotated(simd, Planes::of(&self.symbols), chip, block);
        }
        code.pilots.add(pilot, gain, &mut samples[code.config.data_len()..code.config.n]);
    }
}
