//! `required`: the least Eb/N0 that meets a loss target, at signal level.

use std::path::{Path, PathBuf, absolute};

use super::{Command, Output, Plan};
use crate::Result;
use crate::io::keys::{self, Group, Key};
use crate::io::output::{check_writable, write_atomic};
use crate::io::parse::Sweep;
use crate::io::reader::Reader;
use crate::io::search::{Goal, Search};
use crate::io::simulation::Monitor;
use crate::io::table::{Row, Table};

pub(super) const COMMAND: Command = Command {
    name: "required",
    about: "Find the least Eb/N0 that meets a loss target at signal level: a row per load. \
            Those of --n, --mpr, --lambda and --crc that are not set are searched, whatever their \
            defaults",
    operands: None,
    groups: &[
        SEARCH_GROUP,
        keys::FRAME_GROUP,
        keys::CSA_GROUP,
        keys::SLOT_GROUP,
        keys::CODE_GROUP,
        keys::DECODER_GROUP,
        keys::IDMA_GROUP,
        Group { heading: "Run", keys: &[keys::SEED, keys::THREADS] },
        keys::CURVE_OUTPUT_GROUP,
    ],
    plan,
};

const SEARCH_GROUP: Group = Group {
    heading: "Search",
    keys: &[keys::TARGET_PLR, keys::MAX_FALSE_ALARMS, keys::CONFIRMING_TRIALS, keys::SAVE_SCENARIO],
};

/// Below this, confirming a point would take more than 10¹⁰ frames.
const LEAST_TARGET: f64 = 1e-9;

fn plan(reader: &mut Reader) -> Result<Plan> {
    let mut scenario = reader.scenario().clone();
    if scenario.get(keys::SCHEME).is_some_and(|set| set.text.trim().eq_ignore_ascii_case("table")) {
        let cause = "this search emulates signals; for a table use `analyze required`";
        return Err(reader.refusal(keys::SCHEME, cause));
    }
    let goal = goal(reader)?;
    let key = if reader.is_given(keys::LOAD) { keys::LOAD } else { keys::USERS };
    let Sweep::<f64>(values) = reader.value(key)?;
    let files = scenario_files(reader, &values)?;
    // A file for `frame` may also say at which noise and for how long to run.
    scenario.retain(|name| {
        COMMAND.keys().any(|key| key.name == name)
            && SEARCH_GROUP.keys.iter().all(|key| key.name != name)
    });
    let search = Search::new(reader, scenario, (key, values), goal)?;
    Ok(Plan::Task(Box::new(move |monitor| run(&search, &files, monitor).map(Output::Table))))
}

fn goal(reader: &mut Reader) -> Result<Goal> {
    let plr: f64 = reader.value(keys::TARGET_PLR)?;
    if !(LEAST_TARGET..1.0).contains(&plr) {
        let cause = format!("give a loss from {LEAST_TARGET:e} to below 1, such as 0.05");
        return Err(reader.refusal(keys::TARGET_PLR, cause));
    }
    let false_alarms: f64 = reader.value(keys::MAX_FALSE_ALARMS)?;
    if false_alarms < 0.0 {
        return Err(reader.refusal(keys::MAX_FALSE_ALARMS, "give 0 or more, such as 0.001"));
    }
    let frames: Option<u64> = reader.optional(keys::TRIALS)?;
    let least = Goal::least_frames(plr);
    if frames.is_some_and(|frames| !(least..=1_000_000_000_000).contains(&frames)) {
        let cause = format!("to confirm a loss of {plr}, give from {least} to 1e12 frames");
        return Err(reader.refusal(keys::TRIALS, cause));
    }
    Ok(Goal { plr, false_alarms, frames })
}

/// A file for each row. In a sweep, `best.toml` becomes `best-25.toml` and so on.
fn scenario_files(reader: &mut Reader, values: &[f64]) -> Result<Vec<PathBuf>> {
    let Some(path) = reader.optional::<String>(keys::SAVE_SCENARIO)?.map(PathBuf::from) else {
        return Ok(Vec::new());
    };
    let numbered = |value: &f64| {
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{value}."));
        name.push(path.extension().unwrap_or("toml".as_ref()));
        path.with_file_name(name)
    };
    check_writable(&path)?;
    let files = if values.len() == 1 { vec![path] } else { values.iter().map(numbered).collect() };
    for file in &files {
        check_writable(file)?;
        let names_it = |key: &&Key| {
            let setting = reader.scenario().get(key);
            setting.is_some_and(|other| absolute(&other.text).ok() == absolute(file).ok())
        };
        if let Some(other) = [keys::OUT, keys::PLOT, keys::CODE].into_iter().find(names_it) {
            let cause = format!("--{} names the same file: name two files", other.name);
            return Err(reader.refusal(keys::SAVE_SCENARIO, cause));
        }
    }
    Ok(files)
}

fn run(search: &Search, files: &[PathBuf], monitor: &mut dyn Monitor) -> Result<Table> {
    let mut rows: Vec<Row> = Vec::new();
    let is_complete = search.run(monitor, |index, answer, monitor| {
        if let Some(file) = files.get(index) {
            save(file, answer.file.as_deref(), monitor);
        }
        rows.push(answer.row);
    })?;
    if !is_complete {
        rows.iter_mut().for_each(|row| row.push_parameter("partial", true));
    }
    Ok(rows.into_iter().collect())
}

/// A file that fails must not cost the rest of the search.
fn save(file: &Path, scenario: Option<&str>, monitor: &mut dyn Monitor) {
    let Some(text) = scenario else {
        return monitor.note(&format!("{} is not written: there is no winner", file.display()));
    };
    if let Err(error) = write_atomic(file, text.as_bytes()) {
        monitor.note(&format!("{error}; the scenario is:\n{text}"));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::commands::frame;

    #[test]
    fn it_takes_every_key_that_describes_a_frame_of_signals() {
        let others = ["Channel", "With --scheme table", "Run", "Single trials"];
        let groups = frame::COMMAND.groups.iter().filter(|group| !others.contains(&group.heading));
        for key in groups.flat_map(|group| group.keys) {
            assert!(COMMAND.keys().any(|own| own.name == key.name), "{} is missing", key.name);
        }
    }
}
