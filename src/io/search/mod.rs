//! The search for the least Eb/N0 that meets a loss target.
//!
//! Three sieves, each dearer and truer than the last, choose the sizes that the user left free:
//! [`theory`], [`tuning`] and [`contest`]. Then [`confirmation`] measures the winner afresh. All
//! effort is counted in trials, so the answer depends on scenario and seed alone.

mod confirmation;
mod contest;
mod crossing;
mod probe;
mod shares;
mod theory;
mod tuning;

use super::keys::{self, Key};
use super::reader::Reader;
use super::scenario::{Scenario, find_key};
use super::simulation::Monitor;
use super::table::Row;
use crate::Result;
use probe::{Design, Halt, Halting, Probe, count, parameters};
use shares::Shares;

/// Turns the user's seed into that of the sieves, whose trials the confirmation must not share.
const SIEVE_SEED: u64 = 0x5eed_0f5e_a2c4_e5a1;

/// What is asked for.
#[derive(Clone, Copy)]
pub(crate) struct Goal {
    pub(crate) plr: f64,
    /// For each packet sent. It bounds how short a CRC the search may choose.
    pub(crate) false_alarms: f64,
    /// Frames in each confirming run; `None` to suit the target.
    pub(crate) frames: Option<u64>,
}

impl Goal {
    /// With fewer frames, even a run without a loss has an interval that reaches the target.
    pub(crate) fn least_frames(plr: f64) -> u64 {
        (4.0 / plr).ceil() as u64
    }

    fn default_frames(&self, users: f64) -> u64 {
        const LOSSES: f64 = 5000.0;
        const PLENTY: u64 = 20_000;
        let for_losses = (LOSSES / (self.plr * users)).ceil() as u64;
        for_losses.min(PLENTY).max(5 * Self::least_frames(self.plr))
    }
}

/// The keys that the search chooses.
#[derive(Clone, Copy, Default, PartialEq)]
struct Free {
    n: bool,
    mpr: bool,
    lambda: bool,
    crc: bool,
}

impl Free {
    fn of(reader: &mut Reader, parameters: &Row) -> Self {
        let is_unset = |key: &Key| !reader.is_given(key);
        if !theory::applies(parameters) {
            if [keys::N, keys::MPR, keys::CRC].into_iter().any(is_unset) {
                let note = "no analysis covers this scheme, so only Eb/N0 is searched: sizes that \
                            are not set keep their defaults";
                reader.note(note.to_owned());
            }
            return Self::default();
        }
        let has_any_length = ["nr", "peg"].contains(&parameters.value("code").to_string().as_str());
        let mut free = Self {
            n: is_unset(keys::N) && has_any_length,
            mpr: is_unset(keys::MPR),
            lambda: is_unset(keys::LAMBDA),
            crc: is_unset(keys::CRC),
        };
        if free.n && !is_unset(keys::LOAD) && is_unset(keys::SLOTS) {
            free.n = false;
            let note = "n is not searched, since at a fixed --load it would change the number of \
                        users: give --users or --slots to free it";
            reader.note(note.to_owned());
        }
        free
    }

    fn holds(self, name: &str) -> bool {
        let Self { n, mpr, lambda, crc } = self;
        [(n, keys::N), (mpr, keys::MPR), (lambda, keys::LAMBDA), (crc, keys::CRC)]
            .iter()
            .any(|(is_free, key)| *is_free && key.name == name)
    }
}

/// The result for one amount of traffic.
pub(crate) struct Answer {
    pub(crate) row: Row,
    /// The scenario of the confirming run as TOML, if the target was met.
    pub(crate) file: Option<String>,
}

/// A checked search.
pub(crate) struct Search {
    /// The user's settings of slot and frame.
    scenario: Scenario,
    /// `--users` or `--load`, and a value for each row.
    traffic: (&'static Key, Vec<f64>),
    goal: Goal,
    seed: u64,
    free: Free,
    /// The default sizes, or others that fit if those do not, and the parameters of their frames.
    plain: Design,
    parameters: Row,
}

impl Search {
    /// Checks `scenario` as `frame` does, and tells `reader` of the settings that this reads.
    pub(crate) fn new(
        reader: &mut Reader,
        mut scenario: Scenario,
        traffic: (&'static Key, Vec<f64>),
        goal: Goal,
    ) -> Result<Self> {
        let sweep: Vec<String> = traffic.1.iter().map(f64::to_string).collect();
        scenario.set(traffic.0, sweep.join(","));
        let plain = plain_design(&scenario)?;
        let checked = probe::frames(&scenario, &plain, 0, 1);
        let frame = probe::plan("frame", &checked)?.1;
        let parameters = frame.row();
        let free = Free::of(reader, &parameters);
        for (name, text) in frame.full_scenario() {
            let is_own = [keys::EBN0_DB, keys::TRIALS].iter().any(|key| key.name == name);
            if !is_own && !free.holds(name) && !reader.was_read(name) {
                reader.settle(find_key(name)?, text.to_owned());
            }
        }
        scenario.retain(|name| frame.was_read(name));
        let seed = reader.value(keys::SEED)?;
        Ok(Self { scenario, traffic, goal, seed, free, plain, parameters })
    }

    /// Hands over the answer for each row in turn. Returns whether the monitor let it finish.
    pub(crate) fn run(
        &self,
        monitor: &mut dyn Monitor,
        mut deliver: impl FnMut(usize, Answer, &mut dyn Monitor),
    ) -> Result<bool> {
        let values = &self.traffic.1;
        for (index, &value) in values.iter().enumerate() {
            match self.answer(&mut Probe::new(monitor, index, values.len()), value) {
                Ok(answer) => deliver(index, answer, monitor),
                Err(Halt::Stopped) => return Ok(false),
                Err(Halt::Failed(error)) => return Err(error),
            }
        }
        Ok(true)
    }

    fn answer(&self, probe: &mut Probe, traffic: f64) -> Halting<Answer> {
        probe.reach(0.0)?;
        let mut scenario = self.scenario.clone();
        scenario.set(self.traffic.0, traffic);
        let mut trial = scenario.clone();
        trial.set(keys::SEED, self.seed ^ SIEVE_SEED);
        let users = count(&probe.row("frame", &probe::frames(&trial, &self.plain, 0, 1))?, "users");
        let default_frames = self.goal.default_frames(users);
        let frames = self.goal.frames.unwrap_or(default_frames);
        // With fewer, the choice among many designs would go to the luckiest.
        let graph_frames = (frames / 2).max(default_frames / 4);
        let slot_trials = ((graph_frames as f64 * users / 10.0) as u64).max(1000);
        let point = Point { search: self, scenario, trial, frames, graph_frames, slot_trials };

        let mut winner = self.plain.clone();
        if self.free != Free::default() {
            let candidates = point.candidates(probe)?;
            probe.reach(0.4)?;
            winner = point.winner(probe, &candidates)?;
        }
        probe.reach(0.6)?;
        point.confirm(probe, &winner)
    }
}

/// The search for one row.
struct Point<'a> {
    search: &'a Search,
    scenario: Scenario,
    /// The same with the seed of the sieves.
    trial: Scenario,
    /// The sizes of a confirming run, a run at graph level, and a measurement of P_E|t.
    frames: u64,
    graph_frames: u64,
    slot_trials: u64,
}

/// The defaults if they fit what the user fixed, as T = 2 does not fit `--n 150`; else sizes that do.
fn plain_design(scenario: &Scenario) -> Result<Design> {
    let Err(refusal) = parameters(scenario, &Design::default()) else {
        return Ok(Design::default());
    };
    let choices = |key, sizes: &[usize]| -> Vec<Option<usize>> {
        let sizes = if scenario.get(key).is_none() { sizes } else { &[] };
        [None].into_iter().chain(sizes.iter().copied().map(Some)).collect()
    };
    let lambda = [keys::LAMBDA, keys::CSA].iter().all(|key| scenario.get(key).is_none());
    let lambda = lambda.then(|| Shares::ALOHA.lambda());
    for crc in choices(keys::CRC, &[0]) {
        for mpr in choices(keys::MPR, &[1]) {
            for n in choices(keys::N, &[1600, 6400, 200, 128, 64, 16]) {
                for lambda in [None, lambda.clone()] {
                    let design = Design { n, mpr, crc, lambda };
                    if parameters(scenario, &design).is_ok() {
                        return Ok(design);
                    }
                }
            }
        }
    }
    Err(refusal)
}
