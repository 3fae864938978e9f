//! Where P_E|t comes from: a list, a table, theory, or the model of capture.

use std::sync::{Arc, OnceLock};

use super::batch::check_size;
use super::{finite, theory};
use crate::Result;
use crate::analysis::{IdealCode, aloha_loss, equal_power_capture, rayleigh_capture};
use crate::channel::{Coherence, Fading, Propagation};
use crate::formats::table::Row;
use crate::math::ebn0_offset_db;
use crate::scenario::channel::{self, NoiseLevel};
use crate::scenario::keys;
use crate::scenario::parse::Sweep;
use crate::scenario::pe_table::{PeTable, record_list};
use crate::scenario::propagation::{self, CaptureModel};
use crate::scenario::reader::Reader;

/// The slots' error probabilities at one point of the sweeps over T and the noise.
#[derive(Clone)]
pub(super) struct Case {
    /// T, which slots with capture do not have.
    mpr: Option<usize>,
    /// A list has none.
    sizes: Option<Sizes>,
    level: Option<NoiseLevel>,
    /// The value of `--pe-flat`.
    flat: Option<f64>,
    errors: Errors,
}

#[derive(Clone, Copy)]
struct Sizes {
    k: usize,
    n: usize,
    /// The real numbers in those n samples.
    real_len: usize,
}

#[derive(Clone)]
enum Errors {
    Known {
        p_e: Vec<f64>,
        p_m: Vec<f64>,
    },
    /// Computed when first needed, and once for all the loads.
    Theory {
        code: IdealCode,
        snr_db: f64,
        p_e: Arc<OnceLock<Vec<f64>>>,
    },
}

/// What a command asks of its source.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Span {
    /// Without a noise level, sweep the waterfall.
    Waterfall,
    /// Without a noise level, take one point of it.
    OnePoint,
}

impl Case {
    /// All the cases of the scenario. Without a mean degree there is no Eb/N0.
    pub(super) fn all(
        reader: &mut Reader,
        mean_degree: Option<f64>,
        span: Span,
    ) -> Result<Vec<Self>> {
        if reader.is_given(keys::PE) || reader.is_given(keys::PE_FLAT) {
            return Self::lists(reader);
        }
        if mean_degree.is_none() && reader.is_given(keys::EBN0_DB) {
            return Err(
                reader.refusal(keys::EBN0_DB, "here Eb/N0 does not fix the SNR: give --snr-db")
            );
        }
        let offset_db = |k, n| ebn0_offset_db(k, n, mean_degree.unwrap_or(f64::NAN));
        if reader.is_given(keys::CAPTURE_DB) {
            return Self::with_capture(reader, offset_db, span);
        }
        if reader.is_given(keys::PE_TABLE) {
            let table = PeTable::read(reader)?;
            finite::check_no_capture(reader, table.has_capture)?;
            let real_len = table.real_len();
            let points = table.errors.snr_points();
            let default =
                if span == Span::OnePoint { &points[points.len() / 2..][..1] } else { &points };
            let case = |level: NoiseLevel| {
                let errors = Errors::Known {
                    p_e: table.errors.at(level.snr_db)?,
                    p_m: table.errors.p_m_at(level.snr_db)?,
                };
                Ok(Self {
                    mpr: (!table.has_capture).then_some(table.errors.mpr()),
                    sizes: Some(Sizes { k: table.k, n: table.n, real_len }),
                    level: Some(level),
                    flat: None,
                    errors,
                })
            };
            return table
                .noise_levels(reader, offset_db(table.k, real_len), default)?
                .into_iter()
                .map(case)
                .collect();
        }
        if reader.is_given(keys::CSA) {
            let cause = "give the errors of a fragment's sub-slot with --pe or --pe-table (`analyze phy` has them in theory)";
            return Err(reader.refusal(keys::CSA, cause));
        }
        let codes = theory::sized_codes(reader)?;
        let (k, n) = (codes[0].k, codes[0].n);
        let levels = noise_levels(reader, offset_db(k, n), || match span {
            Span::Waterfall => theory::waterfall(&codes, 0.3),
            Span::OnePoint => Ok(theory::crossing_db(&codes[0], codes[0].mpr, 0.1)?.to_string()),
        })?;
        check_size(&[codes.len(), levels.len()])?;
        let case = |code: IdealCode, level: NoiseLevel| {
            code.p_f(0, level.snr_db)?;
            let errors = Errors::Theory { code, snr_db: level.snr_db, p_e: Arc::default() };
            let sizes = Some(Sizes { k, n, real_len: n });
            Ok(Self { mpr: Some(code.mpr), sizes, level: Some(level), flat: None, errors })
        };
        codes.iter().flat_map(|&code| levels.iter().map(move |&level| case(code, level))).collect()
    }

    fn with_capture(
        reader: &mut Reader,
        offset_db: impl Fn(usize, usize) -> f64,
        span: Span,
    ) -> Result<Vec<Self>> {
        finite::check_no_capture(reader, true)?;
        let model = CaptureModel::read(reader)?;
        let Propagation { fading, coherence, antennas, .. } = model.propagation;
        let is_covered =
            (coherence, antennas) == (Coherence::Slot, 1) && model.propagation.has_equal_powers();
        let misses = match fading {
            Fading::Rayleigh if is_covered => rayleigh_capture,
            Fading::None | Fading::Phase if is_covered => equal_power_capture,
            _ => {
                let cause = "the formula is for one antenna and equal powers, with no fading or with \
                             Rayleigh fading that is new in each slot: measure with `frame --scheme table`";
                return Err(reader.refusal(keys::CAPTURE_DB, cause));
            }
        };
        let sizes = Sizes { k: model.k, n: model.n, real_len: model.real_len() };
        let levels =
            channel::noise_levels(reader, offset_db(sizes.k, sizes.real_len), || match span {
                Span::Waterfall => model.default_sweep(),
                Span::OnePoint => (model.capture_db + 15.0).to_string(),
            })?;
        let case = |level: NoiseLevel| {
            let p_m = misses(model.capture_db, level.snr_db)?;
            let errors = Errors::Known { p_e: p_m.clone(), p_m };
            Ok(Self { mpr: None, sizes: Some(sizes), level: Some(level), flat: None, errors })
        };
        levels.into_iter().map(case).collect()
    }

    fn lists(reader: &mut Reader) -> Result<Vec<Self>> {
        propagation::check_plain(
            reader,
            "a list of P_E|t already says all about the channel: drop this key, or use --capture-db",
        )?;
        let case = |p_e: Vec<f64>, flat| {
            aloha_loss(&p_e, 0.0)?;
            Ok(Self {
                mpr: Some(p_e.len()),
                sizes: None,
                level: None,
                flat,
                errors: Errors::Known { p_m: p_e.clone(), p_e },
            })
        };
        if let Some(Sweep::<f64>(p_e)) = reader.optional(keys::PE)? {
            if reader.value_or::<usize>(keys::MPR, p_e.len())? != p_e.len() {
                let cause = format!(
                    "--pe has {} values, but needs one for each t up to T; --pe-flat gives one for all",
                    p_e.len()
                );
                return Err(reader.refusal(keys::MPR, cause));
            }
            record_list(reader, &p_e);
            return Ok(vec![case(p_e, None).map_err(|cause| reader.refusal(keys::PE, cause))?]);
        }
        let (Sweep::<f64>(values), Sweep::<usize>(mprs)) =
            (reader.value(keys::PE_FLAT)?, reader.value(keys::MPR_SWEEP)?);
        check_size(&[mprs.len(), values.len()])?;
        if mprs.iter().any(|mpr| !(1..=256).contains(mpr)) {
            return Err(reader.refusal(keys::MPR, "the analysis covers T from 1 to 256"));
        }
        let cases =
            mprs.iter().flat_map(|&mpr| values.iter().map(move |&p| case(vec![p; mpr], Some(p))));
        cases.collect::<Result<_>>().map_err(|cause| reader.refusal(keys::PE_FLAT, cause))
    }

    /// The slot length, if the source has one.
    pub(super) fn slot_len(&self) -> Option<usize> {
        self.sizes.map(|sizes| sizes.n)
    }

    /// A new row that says which case it is.
    pub(super) fn row(&self, reader: &Reader) -> Row {
        let mut row = self.mpr.map_or_else(|| reader.row(), |mpr| theory::row(reader, mpr));
        if let Some(p) = self.flat {
            row.push_parameter(&keys::PE_FLAT.column(), p);
        }
        if let Some(level) = self.level {
            level.write(&mut row);
        }
        row
    }

    /// Puts Eb/N0 into a row, once its mean degree is known.
    pub(super) fn write_ebn0(&self, mean_degree: f64, row: &mut Row) {
        if let Some((Sizes { k, real_len, .. }, level)) = self.sizes.zip(self.level) {
            row.push("ebn0_db", level.snr_db + ebn0_offset_db(k, real_len, mean_degree));
        }
    }

    pub(super) fn p_e(&self) -> Result<Vec<f64>> {
        match &self.errors {
            Errors::Known { p_e, .. } => Ok(p_e.clone()),
            Errors::Theory { code, snr_db, p_e } => match p_e.get() {
                Some(known) => Ok(known.clone()),
                None => code.at(*snr_db).map(|computed| p_e.get_or_init(|| computed).clone()),
            },
        }
    }

    pub(super) fn p_m(&self) -> Result<Vec<f64>> {
        match &self.errors {
            Errors::Known { p_m, .. } => Ok(p_m.clone()),
            Errors::Theory { code, snr_db, .. } => code.p_m_at(*snr_db),
        }
    }
}

/// The levels asked for, else those of a default that may not exist.
pub(super) fn noise_levels(
    reader: &mut Reader,
    offset_db: f64,
    default: impl FnOnce() -> Result<String>,
) -> Result<Vec<NoiseLevel>> {
    let is_given = reader.is_given(keys::SNR_DB) || reader.is_given(keys::EBN0_DB);
    let default = if is_given { String::new() } else { default()? };
    channel::noise_levels(reader, offset_db, || default)
}
