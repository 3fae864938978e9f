//! Why a field or a code cannot be built.

use crate::{Bch, Bpr};

/// Parameters that describe no field or code of this crate.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The field GF(2^k) is too small or too large.
    #[error("k = {0} is out of range: messages are elements of GF(2^k), so choose k from 2 to 128")]
    FieldSize(usize),
    /// The BPR code cannot be built for this many messages.
    #[error("T = {0} is out of range: choose a BPR code for 1 to {max} messages", max = Bpr::MAX_MESSAGES)]
    ListSize(usize),
    /// The BCH code is too short or too long.
    #[error("a BCH code cannot have length {0}: choose a length from 3 to {max}", max = Bch::MAX_LENGTH)]
    Length(usize),
    /// No BCH code of this length has this dimension.
    #[error(
        "no BCH code of length {length} has dimension {dimension}: try {}",
        alternatives(nearest)
    )]
    #[non_exhaustive]
    Dimension {
        /// The length asked for.
        length: usize,
        /// The dimension asked for.
        dimension: usize,
        /// The valid dimensions next below and next above, where they exist.
        nearest: Vec<usize>,
    },
    /// The BCH code has more parity bits than are supported.
    #[error("{0} parity bits are too many for a BCH code: keep length - dimension at most {max}", max = Bch::MAX_PARITY_BITS)]
    ParityBits(usize),
}

fn alternatives(dimensions: &[usize]) -> String {
    dimensions.iter().map(usize::to_string).collect::<Vec<_>>().join(" or ")
}
