//! Each stage of a slot as work that can be timed alone, on real slots.

use std::hint::black_box;

use gmac_bch::Bpr;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::estimator::{self, Counter};
use super::slot_code::Slot;
use super::{Demapper, InnerDecoder, LinearCode, Phy, SlotConfig, fading};
use crate::Result;
use crate::channel::Snr;
use crate::channel::noise::Noise;
use crate::message::WideMessage;

/// A stage of the work.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Stage {
    /// What it is called.
    pub name: &'static str,
    /// What it works on.
    pub item: &'static str,
    /// The samples, or coded bits, that belong to one item.
    pub samples: usize,
}

/// Takes a stage and a function that runs it on so many items.
pub type Timer<'a> = dyn FnMut(Stage, &mut dyn FnMut(usize)) + 'a;

/// Offers each stage of `phy` to the timer. `slots` hold `t` packets, from 1 to T, of `messages`.
pub(crate) fn time_stages(
    phy: &Phy,
    snr: Snr,
    t: usize,
    slots: &[Slot],
    messages: &[WideMessage],
    timer: &mut Timer,
) -> Result<()> {
    let config = phy.config();
    let stage = |name, item| Stage { name, item, samples: config.n };
    let (mut encoder, mut samples) = (phy.code().encoder(), vec![0.0; phy.waveform_len()]);
    let mut packets = messages.iter().cycle();
    timer(stage("encoding", "packet"), &mut |count| {
        packets
            .by_ref()
            .take(count)
            .for_each(|message| encoder.add(message, 1.0, black_box(&mut samples)));
    });
    samples.resize(config.shape().values(), 0.0);
    let mut noise = Noise::new(config.simd(), &mut Xoshiro256PlusPlus::seed_from_u64(0));
    timer(stage("noise", "slot"), &mut |count| {
        (0..count).for_each(|_| noise.add(snr.deviation() as f32, black_box(&mut samples)));
    });
    if config.has_fading() {
        fading::workloads::time_stages(phy, snr, slots, &messages[..t], timer);
    }
    if let Some((outer, inner)) = phy.code().concatenation() {
        time_counting(config, snr, slots, timer);
        time_inner_code(config, inner, snr, t, slots, timer)?;
        if let Some(bpr) = &outer.bpr {
            time_outer_code(config, bpr, t, messages, timer);
        }
    }
    phy.code().time_stages(snr, slots, timer)
}

/// With the quantising of the samples, which the front end then shares.
fn time_counting(config: &SlotConfig, snr: Snr, slots: &[Slot], timer: &mut Timer) {
    let (mut levels, mut counter) = (estimator::levels(config, snr), Counter::new(config, snr));
    let (mut slots, mut candidates) = (slots.iter().cycle(), Vec::new());
    timer(Stage { name: "estimator", item: "slot", samples: config.n }, &mut |count| {
        for slot in slots.by_ref().take(count) {
            black_box(counter.count(slot, &mut levels, &mut candidates));
        }
    });
}

enum Llrs {
    Fixed(Vec<i8>),
    Float(Vec<f32>),
}

/// The front end and the decoder, for the lowest layer.
fn time_inner_code(
    config: &SlotConfig,
    code: &LinearCode,
    snr: Snr,
    t: usize,
    slots: &[Slot],
    timer: &mut Timer,
) -> Result<()> {
    let samples = config.data_len();
    let decoder = code.decoder(&config.decoder)?;
    let mut demapper = Demapper::new(config.simd(), config.front_end, config.mpr, snr)
        .with_alphabet(config.alphabet());
    let mut levels = estimator::levels(config, snr);
    let demap = |slot: &Slot| {
        levels.load(&slot.samples.real()[..samples]);
        match demapper.fixed_llrs(&*decoder, &mut levels, t) {
            Some(llrs) => Llrs::Fixed(llrs.to_vec()),
            None => Llrs::Float(demapper.llrs(&slot.samples.real()[..samples], t).to_vec()),
        }
    };
    let words: Vec<Llrs> = slots.iter().map(demap).collect();
    timer(Stage { name: "front-end", item: "slot", samples }, &mut |count| {
        for slot in slots.iter().cycle().take(count) {
            if black_box(demapper.fixed_llrs(&*decoder, &mut levels, t)).is_none() {
                black_box(demapper.llrs(&slot.samples.real()[..samples], t));
            }
        }
    });

    let mut exhaustive = config.decoder.clone();
    exhaustive.early_stop = false;
    let exhaustive = code.is_iterative().then_some(("ldpc-no-early-stop", &exhaustive));
    for (name, setting) in [(code.name(), &config.decoder)].into_iter().chain(exhaustive) {
        let mut decoder = code.decoder(setting)?;
        let lanes = decoder.lanes();
        time_words(&mut *decoder, lanes, &words, Stage { name, item: "word", samples }, timer);
    }
    let stage = Stage { name: "word-latency", item: "word", samples };
    time_words(&mut *code.decoder(&config.decoder)?, 1, &words, stage, timer);
    Ok(())
}

/// With at most `lanes` words in the decoder at once.
fn time_words(
    decoder: &mut dyn InnerDecoder,
    lanes: usize,
    words: &[Llrs],
    stage: Stage,
    timer: &mut Timer,
) {
    let mut words = words.iter().cycle();
    timer(stage, &mut |count| {
        let (mut waiting, mut free_lanes) = (count, lanes);
        while waiting > 0 || !decoder.is_idle() {
            let taken = waiting.min(free_lanes);
            for word in words.by_ref().take(taken) {
                match word {
                    Llrs::Fixed(llrs) => decoder.push_fixed(0, llrs),
                    Llrs::Float(llrs) => decoder.push(0, llrs),
                }
            }
            waiting -= taken;
            free_lanes -= taken;
            decoder.step(&mut |word| {
                black_box(word);
                free_lanes += 1;
            });
        }
    });
}

/// One list at a time, and in groups as large as those that leave the decoder together.
fn time_outer_code(
    config: &SlotConfig,
    outer: &Bpr,
    t: usize,
    messages: &[WideMessage],
    timer: &mut Timer,
) {
    const GROUP: usize = 8;
    let (width, mpr) = (config.element_bits(), config.mpr);
    let mut sums = vec![0; messages.len() / t * mpr];
    let mut word = vec![0; mpr];
    for (sum, list) in sums.chunks_mut(mpr).zip(messages.chunks(t)) {
        for message in list {
            outer.encode(message.field(0, width).low(), &mut word);
            sum.iter_mut().zip(&word).for_each(|(sum, power)| *sum ^= power);
        }
    }
    let stage = |name| Stage { name, item: "list", samples: config.n };
    let (mut words, mut list) = (sums.chunks(mpr).cycle(), Vec::new());
    timer(stage("bpr"), &mut |count| {
        for word in words.by_ref().take(count) {
            black_box(outer.decode(word, &mut list));
        }
    });
    timer(stage("bpr-batched"), &mut |count| {
        let sizes = (0..count).step_by(GROUP).map(|first| GROUP.min(count - first));
        for (group, size) in sums.chunks_exact(GROUP * mpr).cycle().zip(sizes) {
            outer.decode_batch(&group[..size * mpr], |_, list| {
                black_box(list);
            });
        }
    });
}
