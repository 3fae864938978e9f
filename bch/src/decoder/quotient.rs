//! Polynomials modulo a monic one of degree n, each held as n coefficients.

use crate::field::arithmetic::{Arithmetic, Sum};

pub(super) struct Quotient<'a, A: Arithmetic> {
    f: A,
    /// The squares of the monomials from x^⌈n/2⌉ on, which need reduction.
    squares: &'a [A::Element],
    weights: &'a mut [A::Element],
}

impl<'a, A: Arithmetic> Quotient<'a, A> {
    pub(super) const fn scratch_len(n: usize) -> usize {
        n * (n / 2 + 1)
    }

    #[inline(always)]
    pub(super) fn new(f: A, monic: &[A::Element], scratch: &'a mut [A::Element]) -> Self {
        let n = monic.len();
        let (power, squares) = scratch.split_at_mut(n);
        power.copy_from_slice(monic);
        for exponent in n..=2 * n - 2 {
            if exponent % 2 == 0 {
                squares[(exponent - n) / 2 * n..][..n].copy_from_slice(power);
            }
            multiply_by_x(f, power, monic);
        }
        Self { f, squares, weights: power }
    }

    #[inline(always)]
    pub(super) fn square(&mut self, polynomial: &mut [A::Element]) {
        let (f, n) = (self.f, polynomial.len());
        f.kernel(
            #[inline(always)]
            || {
                let weights = &mut self.weights[..n / 2];
                for (weight, &coefficient) in weights.iter_mut().zip(&polynomial[n.div_ceil(2)..]) {
                    *weight = f.plain(f.square(coefficient));
                }
                // From the top, so that each coefficient is read before it is overwritten.
                for i in (0..n).rev() {
                    let low = if i % 2 == 0 {
                        f.lazy_square(polynomial[i / 2])
                    } else {
                        A::Product::ZERO
                    };
                    polynomial[i] = f.reduce(
                        low ^ column_sum(f, &self.squares[i..], n, weights.iter().copied()),
                    );
                }
            },
        );
    }

    /// Sets `sum` to the combination of the polynomials in `rows` with these aligned weights.
    #[inline(always)]
    pub(super) fn combine(
        &mut self,
        rows: &[A::Element],
        weights: &[A::Element],
        sum: &mut [A::Element],
    ) {
        let (f, n) = (self.f, sum.len());
        f.kernel(
            #[inline(always)]
            || {
                self.weights
                    .iter_mut()
                    .zip(weights)
                    .for_each(|(plain, &aligned)| *plain = f.plain(aligned));
                for (i, coefficient) in sum.iter_mut().enumerate() {
                    *coefficient =
                        f.reduce(column_sum(f, &rows[i..], n, self.weights.iter().copied()));
                }
            },
        );
    }
}

/// Σ matrix[j·n] · weights[j], for plain weights.
#[inline(always)]
pub(super) fn column_sum<A: Arithmetic>(
    f: A,
    matrix: &[A::Element],
    n: usize,
    weights: impl Iterator<Item = A::Element>,
) -> A::Product {
    let mut sum = A::Product::ZERO;
    for (j, weight) in weights.enumerate() {
        sum ^= f.product(matrix[j * n], weight);
    }
    sum
}

#[inline(always)]
pub(super) fn multiply_by_x<A: Arithmetic>(
    f: A,
    polynomial: &mut [A::Element],
    monic: &[A::Element],
) {
    let (top, mut below) = (polynomial[monic.len() - 1], A::Element::ZERO);
    for (coefficient, &m) in polynomial.iter_mut().zip(monic) {
        below = std::mem::replace(coefficient, below ^ f.mul(m, top));
    }
}
