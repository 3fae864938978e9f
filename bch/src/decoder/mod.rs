//! From power sums to the elements that were summed: the core of both BPR and BCH decoding.
//!
//! Polynomials are slices with the constant term first. A *monic* one omits its leading 1.

pub(crate) mod closed_form;
mod conjugates;
pub(crate) mod locator;
mod quotient;
mod trace;

use crate::field::arithmetic::{Arithmetic, Sum};
use crate::field::tables::Tables;

/// The highest degree that [`find_roots`] takes: its workspace is on the stack.
pub(crate) const MAX_DEGREE: usize = 64;

/// The most elements that [`with_scratch`] takes from the stack.
const STACK_SCRATCH: usize = 11_000;

/// Replaces the coefficients of a monic polynomial by its roots. Returns false, leaving garbage,
/// unless they are distinct and all in the field.
#[inline(always)]
pub(crate) fn find_roots<A: Arithmetic>(f: A, tables: &Tables, monic: &mut [A::Element]) -> bool {
    if monic.len() <= closed_form::MAX_DEGREE {
        closed_form::solve(f, tables, monic)
    } else {
        trace::solve(f, tables, monic)
    }
}

/// Lends `work` that many zeros, from the stack at every size that the BPR code reaches.
#[inline(always)]
pub(crate) fn with_scratch<E: Sum, R>(len: usize, work: &mut dyn FnMut(&mut [E]) -> R) -> R {
    #[inline(never)]
    fn on_stack<E: Sum, R, const N: usize>(len: usize, work: &mut dyn FnMut(&mut [E]) -> R) -> R {
        work(&mut [E::ZERO; N][..len])
    }
    match len {
        0..=32 => on_stack::<E, R, 32>(len, work),
        33..=160 => on_stack::<E, R, 160>(len, work),
        161..=640 => on_stack::<E, R, 640>(len, work),
        641..=2560 => on_stack::<E, R, 2560>(len, work),
        2561..=STACK_SCRATCH => on_stack::<E, R, STACK_SCRATCH>(len, work),
        _ => work(&mut vec![E::ZERO; len]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::field::portable::TwoWords;

    #[test]
    fn root_finding_never_needs_the_heap() {
        for (n, k) in (5..=MAX_DEGREE).flat_map(|n| (2..=128).map(move |k| (n, k))) {
            assert!(trace::scratch_len::<TwoWords>(n, k) <= STACK_SCRATCH, "degree {n}, k = {k}");
        }
    }
}
