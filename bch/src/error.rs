//! Why a field or a code cannot be built.

use crate::Bpr;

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
}
