//! The inner code, LDPC or BCH: its choice, its encoder and its decoder.

mod bch;
mod decoder;

use std::sync::Arc;

use gmac_bch::Bch;
use gmac_ldpc::{Code, Matrix};

pub(crate) use decoder::InnerDecoder;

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
    /// A binary BCH code, fitted to the payload and the length as a matrix is.
    Bch(Arc<Bch>),
}

impl InnerCode {
    /// The code from `payload` bits to `length` bits.
    pub fn build(&self, payload: usize, length: usize) -> Result<LinearCode> {
        ensure!(
            payload <= length,
            "the rate is above 1: {payload} bits (k·T + CRC; with two layers, k is half a message and its tag) do not fit in {length} samples (n less pilots); raise n, or lower k, mpr or crc"
        );
        let code = match self {
            Self::Nr => Code::nr(payload, length)?,
            Self::Peg { seed } => Code::peg(payload, length, *seed)?,
            Self::Matrix(matrix) => {
                Code::from_matrix(matrix, Some(payload))?.with_length(length)?
            }
            Self::Bch(bch) => bch::shorten(bch, payload)?.with_length(length)?,
        };
        let bch = if let Self::Bch(bch) = self { Some(Arc::clone(bch)) } else { None };
        Ok(LinearCode { code, bch })
    }

    /// The most payload bits, if the choice fixes that.
    pub(crate) fn own_dimension(&self) -> Option<usize> {
        match self {
            Self::Nr | Self::Peg { .. } => None,
            Self::Matrix(matrix) => Some(matrix.columns() - matrix.rank()),
            Self::Bch(bch) => Some(bch.dimension()),
        }
    }

    /// The length after shortening to `payload` bits, if the choice fixes that.
    pub(crate) fn own_length(&self, payload: usize) -> Result<Option<usize>> {
        Ok(match self {
            Self::Nr | Self::Peg { .. } => None,
            Self::Matrix(matrix) => Some(Code::from_matrix(matrix, Some(payload))?.length()),
            Self::Bch(bch) => Some(bch::shortened_length(bch, payload)?),
        })
    }
}

/// An inner code with its sizes fixed, from [`InnerCode::build`] or from an LDPC [`Code`].
#[derive(Clone, Debug)]
pub struct LinearCode {
    code: Code,
    /// The code that this one was shortened from, if it is decoded algebraically.
    bch: Option<Arc<Bch>>,
}

impl LinearCode {
    /// The number of bits that go in.
    pub fn payload_bits(&self) -> usize {
        self.code.payload_bits()
    }

    /// The number of bits that are sent.
    pub fn length(&self) -> usize {
        self.code.length()
    }

    /// The parity-check matrix, as [`Code::matrix`] describes it.
    pub fn matrix(&self) -> &Matrix {
        self.code.matrix()
    }

    /// Encodes packed bits, as [`Code::encode`] does.
    #[inline]
    pub fn encode(&self, payload: &[u64], word: &mut [u64]) {
        self.code.encode(payload, word);
    }

    pub(super) fn into_ldpc(self) -> Code {
        self.code
    }

    pub(crate) fn is_bch(&self) -> bool {
        self.bch.is_some()
    }
}

impl From<Code> for LinearCode {
    fn from(code: Code) -> Self {
        Self { code, bch: None }
    }
}
