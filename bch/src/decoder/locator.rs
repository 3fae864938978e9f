//! The Berlekamp–Massey algorithm, for binary codes and without division.

use crate::field::arithmetic::{Arithmetic, Sum};

/// The workspace that [`find`] needs for t power sums.
pub(crate) const fn scratch_len(t: usize) -> usize {
    2 * t + 3 * (t + 1)
}

/// Given S_1, S_3, …, S_(2t−1), finds Λ_0 … Λ_L with Λ_0, Λ_L ≠ 0 and L ≤ t, such that the sums
/// are those of the roots of Λ_0 x^L + … + Λ_L, provided it has L distinct ones.
///
/// The sums then need no second check: the recurrence makes S_j = Σ y_i m_i^j, and S_2j = S_j²
/// forces every y_i to be 1.
#[inline(always)]
pub(crate) fn find<A: Arithmetic>(
    f: A,
    odd_sums: impl ExactSizeIterator<Item = u128>,
    scratch: &mut [A::Element],
) -> Option<&mut [A::Element]> {
    let t = odd_sums.len();
    let (sums, rest) = scratch.split_at_mut(2 * t);
    let (mut current, rest) = rest.split_at_mut(t + 1);
    let (mut previous, mut next) = rest.split_at_mut(t + 1);
    (current[0], previous[0]) = (f.one(), f.one());
    let (mut length, mut previous_length, mut gap) = (0, 0, 1);
    let mut previous_discrepancy = f.one();

    // Every second discrepancy of a binary code is zero, so a step takes two sums.
    for (step, sum) in odd_sums.enumerate() {
        sums[2 * step] = f.element(sum);
        if step > 0 {
            sums[2 * step - 1] = f.square(sums[step - 1]);
        }
        let mut discrepancy = A::Product::ZERO;
        for (&coefficient, &sum) in current[..=length].iter().zip(sums[..=2 * step].iter().rev()) {
            discrepancy ^= f.lazy_mul(coefficient, sum);
        }
        let discrepancy = f.reduce(discrepancy);
        if !A::is_zero(discrepancy) {
            let next_length = length.max(gap + previous_length);
            if next_length > t {
                return None;
            }
            for (i, coefficient) in next[..=next_length].iter_mut().enumerate() {
                let mut sum = A::Product::ZERO;
                if i <= length {
                    sum = f.lazy_mul(current[i], previous_discrepancy);
                }
                if (gap..=gap + previous_length).contains(&i) {
                    sum ^= f.lazy_mul(previous[i - gap], discrepancy);
                }
                *coefficient = f.reduce(sum);
            }
            std::mem::swap(&mut current, &mut next);
            if next_length > length {
                std::mem::swap(&mut previous, &mut next);
                (previous_length, length) = (length, next_length);
                (previous_discrepancy, gap) = (discrepancy, 0);
            }
        }
        gap += 2;
    }
    (!A::is_zero(current[length])).then_some(&mut current[..=length])
}

/// Turns the result of [`find`] into a monic polynomial, given 1/Λ_0.
#[inline(always)]
pub(crate) fn make_monic<A: Arithmetic>(
    f: A,
    locator: &mut [A::Element],
    inverse: A::Element,
) -> &mut [A::Element] {
    let monic = &mut locator[1..];
    monic.reverse();
    for coefficient in monic.iter_mut() {
        *coefficient = f.mul(*coefficient, inverse);
    }
    monic
}
