//! Berlekamp's trace algorithm.
//!
//! The trace of βx is 0 on about half the roots and 1 on the rest, so a greatest common divisor
//! splits them. The conjugates x^(2^j) are computed once, modulo the whole polynomial; the trace
//! for each β is a combination of them, and splits every factor that is still too large.

use super::conjugates::Conjugates;
use super::{MAX_DEGREE, closed_form, with_scratch};
use crate::field::arithmetic::{Arithmetic, Sum};
use crate::field::tables::Tables;

pub(super) fn scratch_len<A: Arithmetic>(n: usize, k: usize) -> usize {
    3 * (n + 1) + Conjugates::<A>::scratch_len(n, k)
}

/// [`find_roots`](super::find_roots) above the closed forms.
#[inline(always)]
pub(super) fn solve<A: Arithmetic>(f: A, tables: &Tables, monic: &mut [A::Element]) -> bool {
    let (n, k) = (monic.len(), tables.degree);
    with_scratch(scratch_len::<A>(n, k), &mut |scratch| {
        let (own, rest) = scratch.split_at_mut(3 * (n + 1));
        let conjugates = f.kernel(
            #[inline(always)]
            || Conjugates::new(f, tables, monic, rest),
        );
        conjugates.is_some_and(|conjugates| split(f, tables, monic, conjugates, own))
    })
}

/// Factors `monic` in place until the closed forms can turn each piece into roots.
#[inline(always)]
fn split<A: Arithmetic>(
    f: A,
    tables: &Tables,
    monic: &mut [A::Element],
    mut conjugates: Conjugates<A>,
    scratch: &mut [A::Element],
) -> bool {
    f.kernel(
        #[inline(always)]
        || {
            let n = monic.len();
            let (trace, scratch) = scratch.split_at_mut(n);
            // The degree of the unsolved factor that starts at each position, or 0.
            let mut degrees = [0u8; MAX_DEGREE];
            degrees[0] = n as u8;
            for powers in tables.probe_conjugates.chunks_exact(tables.degree) {
                conjugates.trace(powers, trace);
                // Downwards, so that a new factor waits for the next trace.
                for start in (0..n).rev() {
                    let degree = usize::from(std::mem::take(&mut degrees[start]));
                    if degree == 0 {
                        continue;
                    }
                    let first =
                        split_factor(f, tables, &mut monic[start..][..degree], trace, scratch);
                    for (start, degree) in [(start, first), (start + first, degree - first)] {
                        if degree > closed_form::MAX_DEGREE {
                            degrees[start] = degree as u8;
                        } else if !closed_form::solve(f, tables, &mut monic[start..][..degree]) {
                            return false;
                        }
                    }
                }
                if degrees == [0; MAX_DEGREE] {
                    return true;
                }
            }
            false
        },
    )
}

/// Replaces `factor` by its greatest common divisor with `trace` followed by the cofactor, both
/// monic, and returns the degree of the first. `scratch` holds two polynomials of the full degree.
#[inline(always)]
fn split_factor<A: Arithmetic>(
    f: A,
    tables: &Tables,
    factor: &mut [A::Element],
    trace: &[A::Element],
    scratch: &mut [A::Element],
) -> usize {
    let degree = factor.len();
    let (a, b) = scratch.split_at_mut(trace.len() + 1);
    b[..trace.len()].copy_from_slice(trace);
    divide(f, &mut b[..trace.len()], factor);
    a[..degree].copy_from_slice(factor);
    a[degree] = f.one();
    let divisor = gcd(f, &mut a[..=degree], &mut b[..degree]);
    let first = divisor.len() - 1;
    if first == 0 || first == degree {
        return first;
    }
    let inverse = tables.invert(f, divisor[first]);
    let mut dividend = [f.one(); MAX_DEGREE + 1];
    dividend[..degree].copy_from_slice(factor);
    for (monic, &coefficient) in factor.iter_mut().zip(&divisor[..first]) {
        *monic = f.mul(coefficient, inverse);
    }
    divide(f, &mut dividend[..=degree], &factor[..first]);
    factor[first..].copy_from_slice(&dividend[first..degree]);
    first
}

/// Leaves the remainder in the lowest `monic.len()` coefficients and the quotient above them.
#[inline(always)]
fn divide<A: Arithmetic>(f: A, dividend: &mut [A::Element], monic: &[A::Element]) {
    let degree = monic.len();
    let quotient_len = dividend.len() - degree;
    for i in (0..dividend.len()).rev() {
        let mut sum = A::Product::ZERO;
        for j in (i + 1).saturating_sub(degree)..quotient_len.min(i + 1) {
            sum ^= f.lazy_mul(dividend[degree + j], monic[i - j]);
        }
        dividend[i] ^= f.reduce(sum);
    }
}

#[inline(always)]
fn trimmed<A: Arithmetic>(polynomial: &mut [A::Element]) -> &mut [A::Element] {
    let len = polynomial
        .iter()
        .rposition(|&coefficient| !A::is_zero(coefficient))
        .map_or(0, |top| top + 1);
    &mut polynomial[..len]
}

/// Euclid's algorithm without division, so up to a constant factor. `a` has a non-zero top.
#[inline(always)]
fn gcd<'a, A: Arithmetic>(
    f: A,
    mut a: &'a mut [A::Element],
    b: &'a mut [A::Element],
) -> &'a [A::Element] {
    let mut b = trimmed::<A>(b);
    while let Some((&b_top, b_rest)) = b.split_last() {
        if a.len() < b.len() {
            std::mem::swap(&mut a, &mut b);
            continue;
        }
        let (a_top, len) = (a[a.len() - 1], a.len() - 1);
        let (below, beside) = a[..len].split_at_mut(len - b_rest.len());
        for coefficient in below {
            *coefficient = f.mul(*coefficient, b_top);
        }
        for (coefficient, &other) in beside.iter_mut().zip(b_rest) {
            *coefficient = f.mul_sum([*coefficient, b_top], [other, a_top]);
        }
        a = trimmed::<A>(&mut a[..len]);
    }
    a
}
