//! Tests of the product as users meet it. They share one binary, which saves link time.

mod analyze;
mod common;
mod frame;
mod long_runs;
mod plot;
mod refusals;
mod replay;
mod reproducible;
mod required;
mod samples;
mod scenarios;
mod slot;
