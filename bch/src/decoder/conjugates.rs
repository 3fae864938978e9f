//! The conjugates x^(2^j) modulo a polynomial, and the traces that are made of them.
//!
//! In a large field only every eighth conjugate is kept. Eight squarings then take one table
//! look-up per coefficient and one matrix product, which costs what two squarings do.

use super::quotient::{Quotient, column_sum, multiply_by_x};
use crate::field::arithmetic::Arithmetic;
use crate::field::tables::Tables;

const LEAP_LEVEL: usize = 3;
const LEAP: usize = 1 << LEAP_LEVEL;

pub(super) struct Conjugates<'a, A: Arithmetic> {
    f: A,
    ring: Quotient<'a, A>,
    /// The squarings from one row to the next.
    stride: usize,
    rows: &'a [A::Element],
    spare: &'a mut [A::Element],
}

/// Building the matrix for leaps takes n³ products, which only a large k repays.
fn stride(n: usize, k: usize) -> usize {
    if 5 * n <= k { LEAP } else { 1 }
}

impl<'a, A: Arithmetic> Conjugates<'a, A> {
    pub(super) fn scratch_len(n: usize, k: usize) -> usize {
        let matrices = if stride(n, k) == LEAP { 2 * n * n } else { 0 };
        Quotient::<A>::scratch_len(n) + n * (k / stride(n, k) + 1) + 2 * n + matrices
    }

    /// `None` unless `monic` has distinct roots, all in the field. `scratch` must be zero.
    #[inline(always)]
    pub(super) fn new(
        f: A,
        tables: &Tables,
        monic: &[A::Element],
        scratch: &'a mut [A::Element],
    ) -> Option<Self> {
        let (n, k) = (monic.len(), tables.degree);
        let stride = stride(n, k);
        let (for_ring, rest) = scratch.split_at_mut(Quotient::<A>::scratch_len(n));
        let (rows, rest) = rest.split_at_mut(n * (k / stride + 1));
        let (spare, matrices) = rest.split_at_mut(2 * n);
        let mut ring = Quotient::new(f, monic, for_ring);
        let power = &mut spare[..n];

        (rows[1], power[1]) = (f.one(), f.one());
        for (j, row) in rows.chunks_exact_mut(n).enumerate().skip(1) {
            if stride == LEAP && j > 1 {
                for coefficient in power.iter_mut() {
                    *coefficient = tables.frobenius(f, LEAP_LEVEL, *coefficient);
                }
                ring.combine(matrices, power, row);
                power.copy_from_slice(row);
            } else {
                (0..stride).for_each(|_| ring.square(power));
                row.copy_from_slice(power);
                if stride == LEAP {
                    fill_powers(f, &mut ring, monic, power, matrices);
                }
            }
        }

        // x^(2^k) − x is the product of all linear factors, each once.
        (0..k % stride).for_each(|_| ring.square(power));
        let splits = power.iter().zip(&*rows).all(|(&a, &b)| A::is_zero(a ^ b));
        splits.then_some(Self { f, ring, stride, rows, spare })
    }

    /// Sets `trace` to the sum of the k conjugates of βx, given those of β, plain.
    #[inline(always)]
    pub(super) fn trace(&mut self, beta: &[u128], trace: &mut [A::Element]) {
        let (f, n, stride) = (self.f, trace.len(), self.stride);
        let (whole, rest) = (beta.len() / stride, beta.len() % stride);
        let (sum, last) = self.spare.split_at_mut(n);
        for i in 0..n {
            let weights = (0..whole).map(|j| A::pack(beta[j * stride]));
            sum[i] = f.reduce(column_sum(f, &self.rows[i..], n, weights));
            if rest > 0 {
                last[i] = sum[i]
                    ^ f.reduce(f.product(self.rows[whole * n + i], A::pack(beta[whole * stride])));
            }
        }
        // Horner's rule supplies the conjugates between the rows.
        trace.copy_from_slice(sum);
        for squarings in (0..stride - 1).rev() {
            self.ring.square(trace);
            let terms = if squarings < rest { &*last } else { &*sum };
            trace.iter_mut().zip(terms).for_each(|(coefficient, &term)| *coefficient ^= term);
        }
    }
}

/// Fills the first of two zeroed n × n matrices with the powers of `base`.
#[inline(always)]
fn fill_powers<A: Arithmetic>(
    f: A,
    ring: &mut Quotient<A>,
    monic: &[A::Element],
    base: &[A::Element],
    matrices: &mut [A::Element],
) {
    let n = monic.len();
    let (powers, multiples) = matrices.split_at_mut(n * n);
    multiples[..n].copy_from_slice(base);
    for i in 1..n {
        multiples.copy_within((i - 1) * n..i * n, i * n);
        multiply_by_x(f, &mut multiples[i * n..][..n], monic);
    }
    powers[0] = f.one();
    powers[n..2 * n].copy_from_slice(base);
    for i in 2..n {
        let (earlier, power) = powers[..(i + 1) * n].split_at_mut(i * n);
        if i % 2 == 0 {
            power.copy_from_slice(&earlier[i / 2 * n..][..n]);
            ring.square(power);
        } else {
            ring.combine(multiples, &earlier[(i - 1) * n..], power);
        }
    }
}
