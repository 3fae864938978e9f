//! LDPC codes: matrix files, 5G NR and PEG constructions, encoder and SIMD decoders.

mod simd;

pub use simd::Simd;
