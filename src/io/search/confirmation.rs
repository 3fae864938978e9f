//! The winner on fresh trials: all that a result row says is measured here.
//!
//! Nothing but the design comes from the search, so that its choices cannot flatter the result,
//! and a row can be repeated without them.

use std::collections::BTreeMap;

use super::crossing::{Curve, FIRST_LEVEL, HIGH, HIGHEST, LOW, Level, VALUE, decibels};
use super::probe::{Design, Halting, Probe, count, frames, loss, plan};
use super::{Answer, Point};
use crate::io::scenario_file;
use crate::io::simulation::Monitor;
use crate::io::table::{Row, Table, Value};

/// The columns of `frame` that lead a row, after the users and Eb/N0.
const LEADING: &str = "snr_db n mpr lambda crc plr plr_low plr_high";

impl Point<'_> {
    pub(super) fn confirm(&self, probe: &mut Probe, design: &Design) -> Halting<Answer> {
        let target = self.search.goal.plr;
        let mut rough = None;
        for (divisor, step) in [(64, 100), (8, 15)] {
            let count = self.frames.div_ceil(divisor);
            let measure =
                |level| Ok(loss(&probe.row("frame", &frames(&self.trial, design, level, count))?));
            rough = Curve::new(target).cross(VALUE, rough.unwrap_or(FIRST_LEVEL), step, measure)?;
        }
        let rough = rough.unwrap_or(HIGHEST);

        let (mut curve, mut tables) = (Curve::new(target), BTreeMap::new());
        let scenario = |level| frames(&self.scenario, design, level, self.frames);
        let mut measure = |level| {
            let table = probe.table("frame", &scenario(level))?;
            Ok(loss(&tables.entry(level).or_insert(table).rows()[0]))
        };
        if curve.cross(VALUE, rough, 5, &mut measure)?.is_some() {
            curve.cross(HIGH, rough, 5, &mut measure)?;
            curve.cross(LOW, rough, 5, &mut measure)?;
        }
        let met = curve.first_met(VALUE);
        let interval = [met.and(curve.last_missed(LOW)), curve.first_met(HIGH)];
        let level = met.unwrap_or(HIGHEST);

        let scenario = scenario(level);
        let reader = plan("frame", &scenario)?.1;
        let file = met.map(|_| scenario_file::render("frame", reader.full_scenario()));
        reader.into_notes().iter().for_each(|note| probe.note(note));
        let row = self.row(&tables[&level], met, interval);
        self.warnings(&row).iter().for_each(|warning| probe.note(warning));
        Ok(Answer { row, file })
    }

    fn row(&self, frame: &Table, met: Option<Level>, [low, high]: [Option<Level>; 2]) -> Row {
        let measured = &frame.rows()[0];
        let (results, parameters) = frame.results_and_parameters();
        let mut row = Row::default();
        row.push("users", measured.value("users").clone());
        for (column, level) in [("ebn0_db", met), ("ebn0_low", low), ("ebn0_high", high)] {
            row.push(column, level.map(decibels));
        }
        for column in LEADING.split(' ').chain(results) {
            if let (None, Some(value)) = (row.get(column), measured.get(column)) {
                row.push(column, value.clone());
            }
        }
        if met.is_none() {
            row.push("snr_db", Value::Empty);
        }
        row.push_parameter("command", "required");
        row.push_parameter("target_plr", self.search.goal.plr);
        row.push_parameter("max_false_alarms", self.search.goal.false_alarms);
        for column in parameters {
            row.push_parameter(column, measured.value(column).clone());
        }
        row
    }

    fn warnings(&self, row: &Row) -> Vec<String> {
        let (users, goal, top) = (count(row, "users"), self.search.goal, decibels(HIGHEST));
        let mut warnings = Vec::new();
        if row.number("ebn0_db").is_none() {
            warnings.push(format!(
                "{users} users: the target cannot be met. The best design found still loses {:.3e} \
                 at Eb/N0 = {top} dB, against {}. Lower the load, lengthen the frame, or leave \
                 more of --n, --mpr and --lambda free",
                count(row, "plr"),
                goal.plr
            ));
        } else if row.number("ebn0_high").is_none() {
            warnings.push(format!(
                "{users} users: up to {top} dB the loss is never clearly below the target, so \
                 Eb/N0 has no upper limit: raise --trials"
            ));
        }
        let false_alarms = count(row, "false_alarms") / count(row, "packets").max(1.0);
        if false_alarms > goal.false_alarms {
            warnings.push(format!(
                "{users} users: there are {false_alarms:.2e} false alarms for each packet, above \
                 --max-false-alarms {}: set a longer --crc",
                goal.false_alarms
            ));
        }
        warnings
    }
}
