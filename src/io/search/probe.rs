//! The search's measurements. Each is a run of `frame` or `slot` on the user's own scenario, so
//! whatever those commands can emulate can be searched.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::crossing::{Level, decibels};
use crate::error::invalid;
use crate::io::commands::{COMMANDS, Plan};
use crate::io::keys::{self, Key};
use crate::io::reader::Reader;
use crate::io::scenario::Scenario;
use crate::io::simulation::{Executor, Monitor, Progress};
use crate::io::table::{Row, Table};
use crate::sim::Estimate;
use crate::{DegreeDistribution, Error, Result};

/// Why a search ends early.
pub(super) enum Halt {
    Stopped,
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

pub(super) type Halting<T> = Result<T, Halt>;

/// What the search chooses. `None` leaves a key as the user or the scheme has it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Design {
    pub(super) n: Option<usize>,
    pub(super) mpr: Option<usize>,
    pub(super) crc: Option<usize>,
    pub(super) lambda: Option<DegreeDistribution>,
}

impl Design {
    pub(super) fn applied_to(&self, scenario: &Scenario) -> Scenario {
        let mut scenario = scenario.clone();
        for (key, size) in [(keys::N, self.n), (keys::MPR, self.mpr), (keys::CRC, self.crc)] {
            size.inspect(|size| scenario.set(key, size));
        }
        self.lambda.as_ref().inspect(|lambda| scenario.set(keys::LAMBDA, lambda));
        scenario
    }
}

/// Plans a command. The reader then knows the parameters, with their defaults.
pub(super) fn plan<'a>(command: &str, scenario: &'a Scenario) -> Result<(Plan, Reader<'a>)> {
    let command = COMMANDS.iter().find(|known| known.name == command).expect("a known command");
    let mut reader = Reader::new(command.name, scenario)?;
    Ok(((command.plan)(&mut reader)?, reader))
}

/// The parameters of the frames of a design, or why there can be none.
pub(super) fn parameters(scenario: &Scenario, design: &Design) -> Result<Row> {
    Ok(plan("frame", &frames(scenario, design, 0, 1))?.1.row())
}

/// The scenario of so many frames of a design at one level.
pub(super) fn frames(scenario: &Scenario, design: &Design, level: Level, count: u64) -> Scenario {
    let mut scenario = design.applied_to(scenario);
    scenario.set(keys::EBN0_DB, decibels(level));
    scenario.set(keys::TRIALS, count);
    scenario
}

pub(super) fn count(row: &Row, column: &str) -> f64 {
    row.number(column).unwrap_or(0.0)
}

pub(super) fn loss(row: &Row) -> Estimate {
    let [value, low, high] = ["plr", "plr_low", "plr_high"].map(|column| count(row, column));
    Estimate { value, low, high }
}

/// Runs the measurements of one row, and shows them to the monitor as one point.
pub(super) struct Probe<'a> {
    monitor: &'a mut dyn Monitor,
    progress: Progress,
    stopped: bool,
}

impl<'a> Probe<'a> {
    pub(super) fn new(monitor: &'a mut dyn Monitor, point: usize, points: usize) -> Self {
        let progress = Progress { point, points, trials: 0, errors: 0, fraction: 0.0 };
        Self { monitor, progress, stopped: false }
    }

    /// Says which part of the row's work is done.
    pub(super) fn reach(&mut self, fraction: f64) -> Halting<()> {
        self.progress.fraction = fraction;
        if self.progress(self.progress).is_break() { Err(Halt::Stopped) } else { Ok(()) }
    }

    /// Runs a scenario of one point.
    pub(super) fn table(&mut self, command: &str, scenario: &Scenario) -> Halting<Table> {
        let Plan::Simulation(simulation) = plan(command, scenario)?.0 else {
            return Err(invalid!("`{command}` measures nothing with these settings").into());
        };
        let table = simulation.run(self)?;
        self.reach(self.progress.fraction)?;
        Ok(table)
    }

    pub(super) fn row(&mut self, command: &str, scenario: &Scenario) -> Halting<Row> {
        Ok(self.table(command, scenario)?.rows()[0].clone())
    }

    /// P_E|t of a design's slot, from up to `trials` slots. It is never 0 or 1.
    pub(super) fn slot_error(
        &mut self,
        scenario: &Scenario,
        t: usize,
        snr_db: f64,
        trials: u64,
    ) -> Halting<f64> {
        let mut scenario = scenario.clone();
        scenario.set(keys::T, t);
        scenario.set(keys::SNR_DB, snr_db);
        scenario.set(keys::MAX_TRIALS, trials);
        scenario.set(keys::MIN_ERRORS, trials.div_ceil(20).min(1000));
        let row = self.row("slot", &scenario)?;
        Ok((count(&row, "errors") + 0.25) / (count(&row, "trials") + 0.5))
    }

    /// The loss of frames at graph level, whose slots of `n` samples fail with P_E|1..T.
    pub(super) fn graph_loss(
        &mut self,
        scenario: &Scenario,
        errors: &[f64],
        frames: u64,
    ) -> Halting<Estimate> {
        const KEPT: &[&Key] = &[
            keys::K,
            keys::N,
            keys::LAMBDA,
            keys::USERS,
            keys::LOAD,
            keys::ACTIVITY,
            keys::POPULATION,
            keys::FRAME_LEN,
            keys::SLOTS,
            keys::SIC_ROUNDS,
            keys::SEED,
            keys::THREADS,
        ];
        let mut scenario = scenario.clone();
        scenario.retain(|name| KEPT.iter().any(|key| key.name == name));
        scenario.set(keys::SCHEME, "table");
        scenario.set(keys::PE, errors.iter().map(f64::to_string).collect::<Vec<_>>().join(","));
        scenario.set(keys::TRIALS, frames);
        Ok(loss(&self.row("frame", &scenario)?))
    }
}

impl Monitor for Probe<'_> {
    fn progress(&mut self, Progress { trials, errors, .. }: Progress) -> ControlFlow<()> {
        self.progress = Progress { trials, errors, ..self.progress };
        self.stopped = self.stopped || self.monitor.progress(self.progress).is_break();
        if self.stopped { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn note(&mut self, note: &str) {
        self.monitor.note(note);
    }

    fn executor(&self) -> Option<Arc<dyn Executor>> {
        self.monitor.executor()
    }
}
