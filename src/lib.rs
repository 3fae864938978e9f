//! A signal-level emulator of IRSA random access over the Gaussian multiple access channel.

pub mod analysis;
mod degree;
#[allow(dead_code, unused)]
mod error;
pub mod io;
#[allow(dead_code)]
mod math;

pub use degree::DegreeDistribution;
pub use error::{Error, Result};
