//! Measures packet loss: whole frames through the receiver that cancels interference.

use std::ops::Range;

use rand_xoshiro::Xoshiro256PlusPlus;

use super::efficiency::{self, Prober};
use super::estimate::ratio;
use super::replay::{Replay, Sent};
use super::score::score;
use super::stream::{Lookahead, Streams, draw_messages};
use super::{Counts, Estimate, Experiment, Subject, Worker, trials_within_budget};
use crate::Result;
use crate::error::ensure;
use crate::mac::medium::{Adder, Link};
use crate::mac::sic::{Frames, Receiver};
use crate::mac::{Capture, FrameConfig, Graph, GraphConfig, Peeling, Transmitter, UserCount};
use crate::message::{MessageSet, WideMessage};
use crate::phy::Phy;

/// What was measured in frames.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FrameResult {
    /// Frames simulated.
    pub frames: u64,
    /// Packets sent.
    pub packets: u64,
    /// Packets that were not listed, or whose message another user sent too.
    pub lost: u64,
    /// The packet loss rate. Its interval allows for bursts of losses within a frame.
    pub plr: Estimate,
    /// The per-user probability of error: the loss when each message by which a frame's list is
    /// longer than the number sent counts as one more lost packet. It is `None` only if false alarms
    /// come from a checkpoint or a shard that did not count those.
    pub pupe: Option<Estimate>,
    /// Listed messages that no one sent.
    pub false_alarms: u64,
    /// Packets delivered per slot.
    pub throughput: f64,
    /// Rounds of decoding that found a new message, per frame.
    pub mean_rounds: f64,
    /// With a gain error: the SIC efficiency γ that it amounts to, if any probe of it decoded.
    pub gamma: Option<Estimate>,
}

impl FrameResult {
    pub(crate) fn new(counts: &Counts, slots: usize) -> Self {
        Self {
            frames: counts.trials,
            packets: counts.sent,
            lost: counts.lost,
            plr: Estimate::of_losses(counts),
            pupe: (counts.excess_unknown == 0).then(|| Estimate::of_user_errors(counts)),
            false_alarms: counts.false_alarms,
            throughput: ratio(counts.sent - counts.lost, counts.trials) / slots as f64,
            mean_rounds: ratio(counts.rounds, counts.trials),
            gamma: efficiency::estimate(counts),
        }
    }
}

/// The counts of one frame, whose list has `listed` messages.
///
/// The benchmark allows a list of at most Ka (Polyanskiy, ISIT 2017). Cutting a longer one may drop
/// a true message with each cut, until none is left.
pub(super) fn frame_counts(sent: u64, lost: u64, listed: u64) -> Counts {
    let charged = (lost + listed.saturating_sub(sent)).min(sent);
    Counts {
        trials: 1,
        errors: u64::from(lost > 0),
        sent,
        lost,
        lost_squared: lost * lost,
        lost_times_sent: lost * sent,
        sent_squared: sent * sent,
        excess: charged - lost,
        excess_frames: u64::from(lost == 0 && charged > 0),
        excess_squared: charged * charged - lost * lost,
        excess_times_sent: (charged - lost) * sent,
        ..Counts::default()
    }
}

pub(crate) struct FrameExperiment<L> {
    link: L,
    config: FrameConfig,
    /// What tells the link from the others of a sweep.
    link_key: u64,
}

impl FrameExperiment<Adder> {
    pub(crate) fn signal(phy: &Phy, config: &FrameConfig, snr_db: f64) -> Result<Self> {
        let adder = Adder::for_frame(phy, config, snr_db)?;
        let key = adder.snr().db().to_bits();
        Self::new(adder, config, key)
    }
}

impl FrameExperiment<Graph> {
    pub(crate) fn graph(graph: &GraphConfig, config: &FrameConfig) -> Result<Self> {
        Self::new(Graph::new(graph)?, config, 0)
    }
}

impl FrameExperiment<Capture> {
    pub(crate) fn capture(capture: Capture, config: &FrameConfig) -> Result<Self> {
        let key = capture.snr().db().to_bits();
        Self::new(capture, config, key)
    }
}

impl<L: Link> FrameExperiment<L> {
    pub(super) fn new(link: L, config: &FrameConfig, link_key: u64) -> Result<Self> {
        config.check(link.slot_len())?;
        Ok(Self { link, config: config.clone(), link_key })
    }

    pub(crate) fn transmitter(&self, seed: u64) -> FrameTransmitter<'_, L::Slot> {
        let FrameConfig { slots, users, activity, .. } = self.config;
        FrameTransmitter {
            streams: Streams::new(seed, &[self.link_key, users.to_bits(), slots as u64]),
            user_count: UserCount::new(activity, users),
            message_bits: self.config.message_bits(self.link.message_bits()),
            users: Transmitter::new(&self.link, &self.config),
            sent: Vec::new(),
            lookahead: Lookahead::default(),
        }
    }
}

impl<L: Link> Experiment for FrameExperiment<L> {
    fn block_len(&self) -> u64 {
        16
    }

    fn default_max_trials(&self) -> u64 {
        // A slot or a replica at graph level takes about as long as this many samples.
        const GRAPH_COST: usize = 20;
        let replicas = (self.config.users * self.config.mean_words()) as usize;
        trials_within_budget(
            10_000,
            self.config.sub_slots().max(replicas) * self.link.cost().max(GRAPH_COST),
        )
    }

    fn subject(&self) -> Subject<'_> {
        Subject::Frame(self.link.slot_code(), &self.config)
    }

    fn check(&self) -> Result<()> {
        self.link.check()
    }

    fn worker(&self, seed: u64) -> Result<Box<dyn Worker + '_>> {
        let transmitter = self.transmitter(seed);
        if let Some(peeling) = self.link.peeling(&self.config) {
            return Ok(Box::new(PeelingWorker { transmitter, peeling }));
        }
        let receiver = Receiver::new(&self.link, &self.config)?;
        let mut worker = FrameWorker { transmitter, receiver, prober: None };
        if let Some(mpr) = self.link.mpr_with_fitted_gains() {
            // The probes need a rough loss, and every thread and shard must find the same one.
            const PACKETS: f64 = 5000.0;
            let FrameConfig { slots, users, .. } = self.config;
            let mut first = Counts::default();
            worker.run(0..(PACKETS / users.max(25.0)).ceil() as u64, &mut |_, counts| {
                first += counts
            });
            // A fourth value sets these streams apart from those of the frames.
            let streams = Streams::new(seed, &[self.link_key, users.to_bits(), slots as u64, 1]);
            let loss = ratio(first.lost, first.sent);
            worker.prober = Some(Prober::new(&self.link, streams, &self.config, mpr, loss)?);
        }
        Ok(Box::new(worker))
    }

    fn replay(&self, seed: u64, trial: u64) -> Result<Replay> {
        ensure!(
            self.link.slot_len() > 0,
            "a frame at graph level has no samples to replay: choose a scheme other than table"
        );
        let mut slots: Vec<L::Slot> =
            (0..self.config.sub_slots()).map(|_| Default::default()).collect();
        let mut transmitter = self.transmitter(seed);
        transmitter.prepare(trial..trial.saturating_add(1));
        transmitter.transmit(trial, &mut slots);
        self.check()?;
        let shape = self.subject().shape();
        Ok(Replay {
            samples: slots.iter().flat_map(|slot| shape.interleave(L::samples(slot))).collect(),
            sent: Sent::Messages(transmitter.sent, transmitter.message_bits),
        })
    }
}

/// The messages of one frame outside a simulation. They are the same at any SNR.
pub(crate) fn draw_traffic(config: &FrameConfig, k: usize, seed: u64) -> Vec<WideMessage> {
    let (mut rng, mut messages) = (Streams::new(seed, &[]).trial(0), Vec::new());
    let users = UserCount::new(config.activity, config.users).draw(&mut rng);
    draw_messages(&mut rng, k, users, &mut messages);
    messages
}

/// The users and the channel of a frame experiment.
pub(crate) struct FrameTransmitter<'a, S> {
    streams: Streams,
    user_count: UserCount,
    message_bits: usize,
    users: Transmitter<'a, S>,
    sent: Vec<WideMessage>,
    lookahead: Lookahead,
}

impl<S> FrameTransmitter<'_, S> {
    /// Draws the messages of a frame, and returns the stream from which its noise follows.
    fn draw(&mut self, frame: u64) -> Xoshiro256PlusPlus {
        let mut rng = self.streams.trial(frame);
        let users = self.user_count.draw(&mut rng);
        draw_messages(&mut rng, self.message_bits, users, &mut self.sent);
        rng
    }

    /// Hears of the frames that are next.
    fn prepare(&mut self, frames: Range<u64>) {
        let (mut lookahead, batch) = (std::mem::take(&mut self.lookahead), self.users.batch());
        let draw = |frame, messages: &mut Vec<_>| {
            self.draw(frame);
            messages.append(&mut self.sent);
        };
        if let Some(messages) = lookahead.messages(frames, batch, draw) {
            self.users.prepare(&messages);
        }
        self.lookahead = lookahead;
    }

    /// Fills the slots with what the receiver gets of a frame.
    pub(crate) fn transmit(&mut self, frame: u64, slots: &mut [S]) {
        let mut rng = self.draw(frame);
        self.users.send(&self.sent, slots, &mut rng);
        self.users.add_noise(slots, &mut rng);
    }

    /// The same for a frame that is peeled.
    pub(super) fn place(&mut self, frame: u64, peeling: &mut Peeling) {
        let mut rng = self.draw(frame);
        peeling.transmit(&self.sent, &mut rng);
    }
}

struct PeelingWorker<'a, S> {
    transmitter: FrameTransmitter<'a, S>,
    peeling: Peeling<'a>,
}

impl<S> Worker for PeelingWorker<'_, S> {
    fn run(&mut self, trials: Range<u64>, record: &mut dyn FnMut(u64, &Counts)) {
        for frame in trials {
            self.transmitter.place(frame, &mut self.peeling);
            let sent = &self.transmitter.sent;
            let (found, rounds) = self.peeling.receive(sent);
            let counts = frame_counts(sent.len() as u64, (sent.len() - found) as u64, found as u64);
            record(frame, &Counts { rounds: rounds as u64, ..counts });
        }
    }
}

struct FrameWorker<'a, S> {
    transmitter: FrameTransmitter<'a, S>,
    receiver: Receiver<'a, S>,
    prober: Option<Prober<'a, S>>,
}

impl<S: Clone + Default> Worker for FrameWorker<'_, S> {
    fn run(&mut self, trials: Range<u64>, record: &mut dyn FnMut(u64, &Counts)) {
        if let Some(prober) = &mut self.prober {
            prober.run(trials.clone(), record);
        }
        self.receiver.run(&mut Trials { transmitter: &mut self.transmitter, trials, record });
    }
}

/// Makes each frame when the receiver asks for it, and scores the list that comes back.
struct Trials<'a, 'b, S> {
    transmitter: &'b mut FrameTransmitter<'a, S>,
    trials: Range<u64>,
    record: &'b mut dyn FnMut(u64, &Counts),
}

impl<S> Frames<S> for Trials<'_, '_, S> {
    fn next(&mut self, slots: &mut [S]) -> Option<u64> {
        let frame = self.trials.next()?;
        self.transmitter.prepare(frame..self.trials.end);
        self.transmitter.transmit(frame, slots);
        Some(frame)
    }

    fn deliver(&mut self, frame: u64, messages: &MessageSet, rounds: usize) {
        // Drawing the messages again is cheaper than keeping those of every open frame.
        self.transmitter.draw(frame);
        let sent = &mut self.transmitter.sent;
        let score = score(sent, messages.len(), |message| messages.contains(message));
        let counts = frame_counts(sent.len() as u64, score.lost, messages.len() as u64);
        (self.record)(
            frame,
            &Counts { false_alarms: score.false_alarms, rounds: rounds as u64, ..counts },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mac::Activity;
    use crate::sim::schedule::run_blocks;

    #[test]
    fn peeling_counts_in_every_frame_what_the_receiver_of_words_counts() {
        let tables: [&[f64]; 4] = [&[0.0], &[0.0, 0.0], &[0.6, 0.1, 0.3], &[0.1; 12]];
        let mut total = Counts::default();
        for (errors, lambda) in tables.iter().flat_map(|t| [(t, "x^3"), (t, ".3x+.5x^2+.2x^9")]) {
            // Messages of 5 bits are often equal.
            for (k, sic_efficiency, sic_rounds) in
                [(100, 1.0, None), (5, 1.0, None), (300, 0.9, None), (7, 0.8, Some(2))]
            {
                let graph = GraphConfig { k, sic_efficiency, ..GraphConfig::new(errors) };
                let (users, activity) = (8.0 * errors.len() as f64, Activity::Poisson);
                let lambda = lambda.parse().unwrap();
                let frame =
                    FrameConfig { lambda, csa: None, slots: 12, users, activity, sic_rounds };
                let experiment = FrameExperiment::graph(&graph, &frame).unwrap();
                assert!(experiment.link.peeling(&frame).is_some());
                let mut by_words = FrameWorker {
                    transmitter: experiment.transmitter(1),
                    receiver: Receiver::new(&experiment.link, &frame).unwrap(),
                    prober: None,
                };
                let peeled = run_blocks(&mut *experiment.worker(1).unwrap(), 0..200, 1);
                assert_eq!(peeled, run_blocks(&mut by_words, 0..200, 1), "{graph:?}, {frame:?}");
                peeled.iter().for_each(|counts| total += counts);
            }
        }
        assert!(total.lost > total.sent / 10 && total.lost < total.sent * 9 / 10);
    }
}
