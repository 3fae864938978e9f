//! SIMD levels chosen at run time, and an exp and ln that give the same bits on each.
//!
//! The functions come in two precisions. Take [`fast`] for probabilities and LLRs, and [`precise`]
//! for random variates. Both use IEEE sums, products and quotients only, with no fused
//! multiply-add, and work on an `f32` or on any `fearless_simd` vector of them.
//!
//! ```
//! use gmac_simd::{Simd, fast};
//!
//! let mut llrs = [0.0, 1.0, -2.0];
//! Simd::best().vectorize(
//!     #[inline(always)]
//!     || llrs.iter_mut().for_each(|llr: &mut f32| *llr = fast::ln(fast::exp(*llr) + 1.0)),
//! );
//! assert!((llrs[0] - std::f32::consts::LN_2).abs() < 1e-4);
//! ```

mod aligned;
mod float;
mod level;
mod mask;
mod math;

#[doc(hidden)]
pub use aligned::Aligned;
pub use float::Float;
pub use level::{Simd, baseline};
#[doc(hidden)]
pub use mask::lanes_of;
pub use math::{fast, precise};
