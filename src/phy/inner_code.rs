//! The choice of inner code.

use std::sync::Arc;

use gmac_ldpc::{Code, Matrix};

use crate::Result;
use crate::error::ensure;

/// A family of binary linear codes, of which the slot's sizes pick one.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum InnerCode {
    /// The 5G NR LDPC code, rate matched.
    #[default]
    Nr,
    /// An LDPC code grown by progressive edge growth.
    Peg {
        /// Breaks the construction's ties.
        seed: u64,
    },
    /// The code of a parity-check matrix: shortened to the payload, then repeated or punctured
    /// to the length.
    Matrix(Arc<Matrix>),
}

impl InnerCode {
    /// The code from `payload` bits to `length` bits.
    pub fn build(&self, payload: usize, length: usize) -> Result<Code> {
        ensure!(
            payload <= length,
            "the rate is above 1: {payload} bits (k·T + CRC) do not fit in {length} samples (n less pilots); raise n, or lower k, mpr or crc"
        );
        Ok(match self {
            Self::Nr => Code::nr(payload, length)?,
            Self::Peg { seed } => Code::peg(payload, length, *seed)?,
            Self::Matrix(matrix) => {
                Code::from_matrix(matrix, Some(payload))?.with_length(length)?
            }
        })
    }
}
