//! Files: scenarios, result tables, checkpoints, samples and plots.

pub(crate) mod commands;
pub mod job;
pub(crate) mod keys;
pub(crate) mod messages;
pub(crate) mod output;
pub(crate) mod parse;
pub mod plot;
pub(crate) mod reader;
pub(crate) mod recording;
pub(crate) mod samples;
pub(crate) mod scenario;
pub(crate) mod scenario_file;
pub(crate) mod search;
pub(crate) mod settings;
pub(crate) mod simulation;
pub mod table;
pub(crate) mod text;
pub(crate) mod vectors;
