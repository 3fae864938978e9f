//! Files: scenarios, result tables, checkpoints, samples and plots.

#[allow(dead_code)]
pub(crate) mod output;
pub mod plot;
#[allow(dead_code)]
pub(crate) mod samples;
pub mod table;
pub(crate) mod text;
