//! LDPC codes: matrix files, 5G NR and PEG constructions, encoder and SIMD decoders.

mod simd;

pub use simd::Simd;

#[allow(dead_code, reason = "the decoders read the graph")]
mod code;
mod elimination;
mod encoder;
mod error;
mod lists;
mod matrix;
mod mother;
#[cfg(test)]
mod testing;

pub use code::Code;
pub use error::Error;
pub use matrix::Matrix;
