//! `--pe-table`: a file of P_E|t against the SNR, as `slot` and `analyze phy` write it.

use std::collections::HashMap;

use sha2::{Digest, Sha256};

use super::channel::{self, NoiseLevel};
use super::keys::{self, Key};
use super::reader::Reader;
use super::{plugin, propagation};
use crate::Result;
use crate::analysis::{ErrorPoint, ErrorTable};
use crate::channel::Coherence;
use crate::error::{ensure, invalid};
use crate::formats::table::{Row, Table, Value};
use crate::formats::text::{excerpt, hex, in_file};
use crate::math::ebn0_offset_db;
use crate::phy::Scheme;

/// What the column of P_E|t is called in tables made by hand, too.
const P_E_NAMES: [&str; 3] = ["p_e", "pe", "p_e_t"];

/// A table, and the sizes of the slot that it describes.
pub(crate) struct PeTable {
    pub(crate) errors: ErrorTable,
    pub(crate) k: usize,
    pub(crate) n: usize,
    /// The real numbers in each of the n samples.
    pub(crate) components: usize,
    /// Whether its slots give up some of their packets. P_M|t then stands for P_E|t, at every t.
    pub(crate) has_capture: bool,
}

impl PeTable {
    /// Reads the file that `--pe-table` names. Sizes that it lacks come from the scenario.
    pub(crate) fn read(reader: &mut Reader) -> Result<Self> {
        let path = reader.input_path(keys::PE_TABLE)?;
        let table = Table::read(&path)?;
        let (rows, points) = points(&table).map_err(in_file(&path))?;
        if rows.iter().any(|row| row.is_partial()) {
            reader.note(format!("{} comes from an interrupted run", path.display()));
        }
        let largest_t = rows.iter().filter_map(|row| row.number("t")).fold(1.0, f64::max);
        let has_capture = propagation::has_fading(rows[0]);
        let mpr = match has_capture {
            true => largest_t as usize,
            false => size(reader, rows[0], keys::MPR, Some(largest_t as usize))?,
        };
        let errors = ErrorTable::new(mpr, points).map_err(in_file(&path))?;
        let k = size(reader, rows[0], keys::K, None)?;
        let n = size(reader, rows[0], keys::N, None)?;
        check_channel(reader, rows[0])?;

        let hash = content_hash(&errors)?;
        if !reader.value_or::<String>(keys::PE_TABLE_SHA256, &hash)?.eq_ignore_ascii_case(&hash) {
            let cause = format!(
                "{} holds other values; use the original file, or drop this key",
                path.display()
            );
            return Err(reader.refusal(keys::PE_TABLE_SHA256, cause));
        }
        reader.record(keys::PE_TABLE, path.display().to_string());
        reader.record(keys::PE_TABLE_SHA256, hash);
        Ok(Self { errors, k, n, components: propagation::components(rows[0]), has_capture })
    }

    /// Eb/N0 less the SNR, in dB.
    pub(crate) fn ebn0_offset_db(&self, mean_degree: f64) -> f64 {
        ebn0_offset_db(self.k, self.real_len(), mean_degree)
    }

    /// The real numbers in a slot.
    pub(crate) fn real_len(&self) -> usize {
        self.n.saturating_mul(self.components)
    }

    /// The noise levels asked for, else `default`. All of them lie within the table.
    pub(crate) fn noise_levels(
        &self,
        reader: &mut Reader,
        offset_db: f64,
        default: &[f64],
    ) -> Result<Vec<NoiseLevel>> {
        let levels = channel::noise_levels(reader, offset_db, || list(default))?;
        for level in &levels {
            self.errors.at(level.snr_db).map_err(|cause| match reader.is_given(keys::EBN0_DB) {
                true => reader.refusal(
                    keys::EBN0_DB,
                    format!("Eb/N0 is {offset_db:.3} dB above the SNR here, and {cause}"),
                ),
                false => reader.refusal(keys::SNR_DB, cause),
            })?;
        }
        if levels.iter().any(|level| self.errors.is_upper_bound(level.snr_db)) {
            reader.note(UPPER_BOUND_NOTE.to_owned());
        }
        self.note_if_cut_short(reader, levels.iter().map(|level| level.snr_db));
        Ok(levels)
    }

    /// Tells if a table with capture ends at too small a t for one of these SNRs.
    pub(crate) fn note_if_cut_short(
        &self,
        reader: &mut Reader,
        snrs_db: impl IntoIterator<Item = f64>,
    ) {
        let is_cut_short =
            |snr_db| self.errors.at(snr_db).is_ok_and(|p_m| p_m[p_m.len() - 1] < OVERLOADED);
        if self.has_capture && snrs_db.into_iter().any(is_cut_short) {
            reader.note(format!(
                "the table ends at t = {}, where a slot still gives up over 5% of its packets. Fuller \
                 slots are taken to give none, so measure more t if the load brings such slots",
                self.errors.mpr()
            ));
        }
    }
}

/// The P_M|t from which it does little harm to end a table with capture.
const OVERLOADED: f64 = 0.95;

/// Refuses a channel that is not the table's, and tells where a table cannot describe a frame.
fn check_channel(reader: &mut Reader, row: &Row) -> Result<()> {
    let laws = [keys::CHANNEL, keys::ANTENNAS, keys::POWER_SPREAD_DB, keys::SHADOWING_DB];
    for key in laws.into_iter().filter(|key| reader.is_given(key)).collect::<Vec<_>>() {
        let (asked, stated) = (reader.value::<String>(key)?, row.value(&key.column()).to_string());
        let stated = key.default.filter(|_| stated.is_empty()).map_or(stated, |default| default());
        let [asked, own] = [&asked, &stated].map(|text| text.trim().to_lowercase());
        if asked != own && asked.parse::<f64>().ok().is_none_or(|number| own.parse() != Ok(number))
        {
            let name = key.name;
            let cause = format!(
                "the table was made with {name} = {stated}; drop this key, or measure again"
            );
            return Err(reader.refusal(key, cause));
        }
    }
    let cause = "a table takes a user's replicas to fade independently: measure such frames with `frame`, at signal level or with --capture-db";
    if propagation::read_coherence(reader)? != Coherence::Slot {
        return Err(reader.refusal(keys::COHERENCE, cause));
    }
    if row
        .value(keys::COHERENCE.name)
        .to_string()
        .parse()
        .is_ok_and(|own: Coherence| own != Coherence::Slot)
    {
        return Err(
            reader.refusal(keys::PE_TABLE, format!("it is for coherence = frame, but {cause}"))
        );
    }
    if propagation::has_spread(row) {
        let note = "the table takes each replica to have a power of its own, but a weak user is weak in \
                    all its slots: with several replicas, expect `frame` to lose more";
        reader.note(note.to_owned());
    }
    Ok(())
}

pub(crate) const UPPER_BOUND_NOTE: &str = "some rows rest on a point where the table saw no errors; \
    the upper end of its 95% interval stands in for P_E|t there, or the point before it if that is lower";

/// Puts `--pe` into every row. A single value stays a number.
pub(crate) fn record_list(reader: &mut Reader, p_e: &[f64]) {
    match *p_e {
        [only] => reader.record(keys::PE, only),
        _ => reader.record(keys::PE, list(p_e)),
    }
}

/// Numbers as a sweep or a list is typed.
fn list(values: &[f64]) -> String {
    values.iter().map(|&value| Value::from(value).to_string()).collect::<Vec<_>>().join(",")
}

/// Of the values in use, so that a copy from a spreadsheet or in another format is the same table.
fn content_hash(errors: &ErrorTable) -> Result<String> {
    let mut hash = Sha256::new();
    for snr_db in errors.snr_points() {
        for value in [vec![snr_db], errors.at(snr_db)?, errors.p_m_at(snr_db)?].concat() {
            hash.update(format!("{value:.8e},"));
        }
    }
    Ok(hex(&hash.finalize()))
}

/// A size from the table's own column, which a flag may repeat but not contradict.
fn size(reader: &mut Reader, row: &Row, key: &Key, default: Option<usize>) -> Result<usize> {
    let stated =
        count(row, &key.column()).map_err(|cause| reader.refusal(keys::PE_TABLE, cause))?;
    let stated = stated.map(|stated| stated as usize);
    let size: usize = match stated.or(default) {
        Some(default) => reader.value_or(key, default)?,
        None => reader.value(key)?,
    };
    match stated {
        Some(stated) if stated != size => {
            let cause = format!(
                "the table was made with {} = {stated}; drop this key, or measure again",
                key.name
            );
            return Err(reader.refusal(key, cause));
        }
        None if default.is_none() && !reader.is_given(key) => {
            reader.note(format!(
                "the table does not state {0}, so Eb/N0 and slots assume --{0} {size}",
                key.name
            ));
        }
        _ => {}
    }
    if size == 0 {
        return Err(reader.refusal(key, "it must be at least 1"));
    }
    reader.record(key, size);
    Ok(size)
}

/// The rows that hold points, and those points.
fn points(table: &Table) -> Result<(Vec<&Row>, Vec<ErrorPoint>)> {
    let columns = table.columns();
    let has = |name: &str| columns.contains(&name);
    let p_e_name = P_E_NAMES.into_iter().find(|name| has(name)).unwrap_or("p_e");
    let expected =
        "expected the columns t, snr_db, and p_e or errors and trials, as `slot --out` writes them";
    ensure!(has("t"), "there is no column t; {expected}");
    ensure!(
        has("snr_db"),
        "there is no column snr_db, and Eb/N0 cannot stand in, as it depends on Λ; {expected}"
    );
    let has_p_m = has("p_m") && table.rows().iter().any(propagation::has_fading);
    ensure!(
        has(p_e_name) || has_p_m || has("errors") && has("trials"),
        "there is no column p_e; {expected}"
    );

    let holds_data = |row: &&Row| {
        ["t", "snr_db", p_e_name, "errors"].iter().any(|name| *row.value(name) != Value::Empty)
    };
    // Runs of one point with one seed start with the same trials: only the longest counts.
    let stream =
        |row: &Row| ["t", "snr_db", "seed", "shard"].map(|name| row.value(name).to_string());
    let trials = |row: &Row| row.number("seed").and(row.number("trials"));
    let mut longest = HashMap::new();
    for (row, trials) in table.rows().iter().filter_map(|row| Some((row, trials(row)?))) {
        longest.entry(stream(row)).and_modify(|most| *most = trials.max(*most)).or_insert(trials);
    }
    let (mut rows, mut points) = (Vec::new(), Vec::new());
    for (number, row) in (1..).zip(table.rows()).filter(|(_, row)| holds_data(row)) {
        let point = point(row, p_e_name).map_err(|cause| invalid!("row {number}: {cause}"))?;
        points.extend(
            point.filter(|_| trials(row).is_none_or(|trials| trials == longest[&stream(row)])),
        );
        rows.push(row);
    }
    ensure!(!points.is_empty(), "no row has t of 1 or more; measure every t from 1 to T");
    check_one_scenario(&rows)?;
    Ok((rows, points))
}

/// The row's point. Empty slots play no part in the analysis.
fn point(row: &Row, p_e_name: &str) -> Result<Option<ErrorPoint>> {
    let missing = |name| invalid!("{name} is empty or no number; fill it in, or delete the row");
    let t = count(row, "t")?.ok_or_else(|| missing("t"))? as usize;
    let snr_db = row.number("snr_db").ok_or_else(|| missing("snr_db"))?;
    if t == 0 {
        return Ok(None);
    }
    if propagation::has_fading(row) {
        let p_m = row.number("p_m").ok_or_else(|| missing("p_m"))?;
        // It is counted in packets, so that runs of one point add up.
        return match count(row, "trials")?.map(|trials| trials.saturating_mul(t as u64)) {
            Some(sent) if p_m >= 0.0 => {
                ErrorPoint::counted(t, snr_db, (p_m * sent as f64).round() as u64, sent)
            }
            _ => ErrorPoint::known(t, snr_db, p_m),
        }
        .map(Some);
    }
    let point = match (count(row, "errors")?, count(row, "trials")?, row.number(p_e_name)) {
        (Some(errors), Some(trials), stated) => {
            let point = ErrorPoint::counted(t, snr_db, errors, trials)?;
            // Rounding leaves p_e within a factor of 2 of the counts, or at 0.
            let (rate, stated) = (errors as f64 / trials as f64, stated.unwrap_or(0.0));
            ensure!(
                stated == 0.0 || (0.5 * stated..=2.0 * stated).contains(&rate),
                "p_e is {stated}, but there are {errors} errors in {trials} trials; correct one, or delete the counts"
            );
            point
        }
        (_, Some(trials), Some(0.0)) => ErrorPoint::counted(t, snr_db, 0, trials)?,
        (_, _, Some(0.0)) => ErrorPoint::known(t, snr_db, row.number("p_e_high").unwrap_or(0.0))?,
        (_, _, p_e) => ErrorPoint::known(t, snr_db, p_e.ok_or_else(|| missing("p_e"))?)?,
    };
    row.number("p_m").map_or(Ok(point), |p_m| point.with_p_m(p_m)).map(Some)
}

fn count(row: &Row, name: &str) -> Result<Option<u64>> {
    match row.value(name) {
        Value::Empty => Ok(None),
        value => match value.to_string().trim().parse::<f64>().ok() {
            Some(number) if number >= 0.0 && number.fract() == 0.0 => Ok(Some(number as u64)),
            _ => Err(invalid!(
                "{name} is {}, but it is a count; give a whole number",
                excerpt(&value.to_string())
            )),
        },
    }
}

/// Rows may differ in their point and in how they were run, but not in what they measure.
fn check_one_scenario(rows: &[&Row]) -> Result<()> {
    let groups = [keys::SLOT_GROUP, keys::CODE_GROUP, keys::DECODER_GROUP, keys::THEORY_GROUP];
    let settings = groups.iter().chain(Scheme::KEY_GROUPS).flat_map(|group| group.keys);
    for name in settings.chain(plugin::KEYS.as_flattened()).map(|key| key.column()) {
        let first = rows[0].value(&name);
        if let Some(other) = rows.iter().map(|row| row.value(&name)).find(|other| *other != first) {
            return Err(invalid!(
                "it mixes scenarios: {name} is {} in some rows and {} in others; keep the rows of one slot code",
                excerpt(&first.to_string()),
                excerpt(&other.to_string())
            ));
        }
    }
    Ok(())
}
