//! Binary fields up to GF(2^128), the BPR code and binary BCH codes.
//!
//! The BPR code (after Bar-David, Plotnik and Rom) maps a message m in GF(2^k) to the word
//! (m, m³, …, m^(2T−1)). Any T messages or fewer can be recovered from the XOR of their words:
//!
//! ```
//! let code = gmac_bch::Bpr::new(100, 2)?;
//! let (mut first, mut second) = ([0; 2], [0; 2]);
//! code.encode(1 << 99, &mut first);
//! code.encode(12345, &mut second);
//!
//! let mut list = Vec::new();
//! assert!(code.decode(&[first[0] ^ second[0], first[1] ^ second[1]], &mut list));
//! assert_eq!(list, [12345, 1 << 99]);
//! # Ok::<(), gmac_bch::Error>(())
//! ```
//!
//! [`Bch`] is the classical code over a small [`Field`], decoded by the same algorithms.

mod bch;
mod bpr;
mod decoder;
mod error;
mod field;

pub use bch::Bch;
pub use bpr::Bpr;
pub use error::Error;
pub use field::{Field, Multiplier};
