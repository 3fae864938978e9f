//! A signal-level emulator of IRSA random access over the Gaussian multiple access channel.

mod error;

pub use error::{Error, Result};
