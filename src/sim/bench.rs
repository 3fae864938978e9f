//! The stages of a scenario as work to be timed, for `gmac-phy bench` and the benchmarks.

use std::hint::black_box;
use std::sync::{Arc, Mutex};

pub use crate::phy::workloads::{Stage, Timer};

use super::Experiment;
use super::frame::FrameExperiment;
use super::slot::SlotExperiment;
use crate::Result;
use crate::channel::Snr;
use crate::error::ensure;
use crate::mac::medium::{Adder, Link, Medium};
use crate::mac::{FrameConfig, Graph, GraphConfig};
use crate::message::WideMessage;
use crate::phy::slot_code::{Outcome, Slot, SlotDecoder, SlotQueue};
use crate::phy::{Phy, workloads};

/// The stages work on about this many samples in turn: many slots, but within the cache.
const POOL_SAMPLES: usize = 150_000;

/// Offers the timer every stage of slots with `t` packets, and of the frame, on one thread.
pub fn time_stages(
    phy: &Phy,
    frame: &FrameConfig,
    t: usize,
    snr_db: f64,
    timer: &mut Timer,
) -> Result<()> {
    let config = phy.config();
    ensure!(
        t >= 1 && (t <= config.mpr || config.has_fading()),
        "t = {t}: time slots of 1 to T = {} packets, or under fading of more",
        config.mpr
    );
    let (slot_trials, frame_trials) =
        (SlotExperiment::new(phy, t, snr_db)?, FrameExperiment::signal(phy, frame, snr_db)?);

    let mut slots = vec![Slot::default(); (POOL_SAMPLES / config.shape().values()).clamp(8, 512)];
    let (mut transmitter, mut sent, mut messages) =
        (slot_trials.transmitter(0), Vec::new(), Vec::new());
    for (trial, slot) in (0..).zip(&mut slots) {
        transmitter.transmit(trial, &mut sent, slot);
        messages.extend_from_slice(&sent);
    }
    workloads::time_stages(phy, Snr::from_db(snr_db)?, t, &slots, &messages, timer)?;

    let (mut decoder, mut turns) = (phy.decoder(Snr::from_db(snr_db)?)?, slots.chunks(1).cycle());
    timer(Stage { name: "slot-latency", item: "slot", samples: config.n }, &mut |count| {
        for slot in turns.by_ref().take(count) {
            decoder.decode_all(slot, |_, outcome| {
                black_box(outcome);
            });
        }
    });

    let samples = frame.sub_slots() * config.n;
    time_trials(&slot_trials, Stage { name: "slot", item: "trial", samples: config.n }, timer)?;
    time_trials(&frame_trials, Stage { name: "frame", item: "frame", samples }, timer)?;
    time_decodes(
        Adder::for_frame(phy, frame, snr_db)?,
        frame,
        Stage { name: "frame-decodes", item: "frame", samples },
        timer,
    )
}

/// Offers the timer the stages of a frame at graph level, which has no samples.
pub fn time_graph_stages(
    graph: &GraphConfig,
    frame: &FrameConfig,
    timer: &mut Timer,
) -> Result<()> {
    let stage = |name| Stage { name, item: "frame", samples: 0 };
    let trials = FrameExperiment::graph(graph, frame)?;
    let mut slots = vec![<Graph as Link>::Slot::default(); frame.sub_slots()];
    let (mut transmitter, mut numbers) = (trials.transmitter(0), 0..);
    let graph = Graph::new(graph)?;
    let mut peeling = graph.peeling(frame);
    timer(stage("placement"), &mut |count| {
        for number in numbers.by_ref().take(count) {
            match &mut peeling {
                Some(peeling) => transmitter.place(number, black_box(peeling)),
                None => transmitter.transmit(number, black_box(&mut slots)),
            }
        }
    });
    time_trials(&trials, stage("frame"), timer)
}

fn time_trials(experiment: &dyn Experiment, stage: Stage, timer: &mut Timer) -> Result<()> {
    let (mut worker, mut done) = (experiment.worker(0)?, 0);
    timer(stage, &mut |count| {
        worker.run(done..done + count as u64, &mut |_, counts| {
            black_box(counts);
        });
        done += count as u64;
    });
    Ok(())
}

/// The slot decodes of a frame and nothing else: recorded in real frames, then run back to back.
fn time_decodes(adder: Adder, frame: &FrameConfig, stage: Stage, timer: &mut Timer) -> Result<()> {
    // Frames differ in their decodes, so this takes more of them.
    let frames = (4 * POOL_SAMPLES / (frame.sub_slots() * adder.slot_len())).clamp(1, 16);
    let tape = Arc::default();
    let recorded =
        FrameExperiment::new(Recorded { adder: adder.clone(), tape: Arc::clone(&tape) }, frame, 0)?;
    recorded.worker(0)?.run(0..frames as u64, &mut |_, _| {});
    let (slots, mut decoder) =
        (std::mem::take(&mut *tape.lock().expect("one thread")), adder.decoder()?);
    let mut done = 0;
    timer(stage, &mut |count| {
        let tickets = done * slots.len() / frames..(done + count) * slots.len() / frames;
        decoder.run(&mut Playback { slots: &slots, tickets });
        done += count;
    });
    Ok(())
}

/// A link that keeps a copy of every slot that its decoder takes.
struct Recorded {
    adder: Adder,
    tape: Arc<Mutex<Vec<Slot>>>,
}

impl Link for Recorded {
    type Slot = Slot;

    fn message_bits(&self) -> usize {
        self.adder.message_bits()
    }

    fn slot_len(&self) -> usize {
        self.adder.slot_len()
    }

    fn samples(slot: &Slot) -> &[f32] {
        Adder::samples(slot)
    }

    fn medium(&self) -> impl Medium<Slot = Slot> {
        self.adder.medium()
    }

    fn decoder(&self) -> Result<Box<dyn SlotDecoder + '_>> {
        Ok(Box::new(Recorder { inner: self.adder.decoder()?, tape: &self.tape }))
    }
}

/// Wraps first the decoder, and then the queue that it is given.
struct Recorder<'a, T> {
    inner: T,
    tape: &'a Mutex<Vec<Slot>>,
}

impl SlotDecoder for Recorder<'_, Box<dyn SlotDecoder + '_>> {
    fn run(&mut self, queue: &mut dyn SlotQueue) {
        self.inner.run(&mut Recorder { inner: queue, tape: self.tape });
    }
}

impl SlotQueue for Recorder<'_, &mut dyn SlotQueue> {
    fn next(&mut self) -> Option<usize> {
        let ticket = self.inner.next()?;
        self.tape.lock().expect("one thread").push(self.inner.slot(ticket).clone());
        Some(ticket)
    }

    fn slot(&self, ticket: usize) -> &Slot {
        self.inner.slot(ticket)
    }

    fn may_hold(&mut self, ticket: usize, word: &WideMessage) -> bool {
        self.inner.may_hold(ticket, word)
    }

    fn finish(&mut self, ticket: usize, outcome: Outcome<'_>) {
        self.inner.finish(ticket, outcome);
    }
}

struct Playback<'a> {
    slots: &'a [Slot],
    tickets: std::ops::Range<usize>,
}

impl SlotQueue for Playback<'_> {
    fn next(&mut self) -> Option<usize> {
        self.tickets.next().map(|ticket| ticket % self.slots.len())
    }

    fn slot(&self, ticket: usize) -> &Slot {
        &self.slots[ticket]
    }

    fn finish(&mut self, _: usize, outcome: Outcome<'_>) {
        black_box(outcome);
    }
}
