//! List decoding of several words around one shared inversion.

use super::Bpr;
use crate::decoder::{self, closed_form, locator, with_scratch};
use crate::field::arithmetic::{Arithmetic, Sum};
use crate::field::tables::Tables;

/// Receives the index of each word and its list.
pub(super) type Sink<'a> = &'a mut dyn FnMut(usize, Option<&[u128]>);

/// Decodes `GROUP` words at a time.
#[inline(always)]
pub(super) fn decode<A: Arithmetic, const GROUP: usize>(
    f: A,
    code: &Bpr,
    words: &[u128],
    each: Sink,
) {
    let t = code.t_max;
    if t <= 2 {
        return f.kernel(
            #[inline(always)]
            || decode_groups::<A, GROUP>(f, code, words, &mut [], each),
        );
    }
    let locators_len = words.len().min(GROUP * t) / t * (t + 1);
    with_scratch(locators_len + locator::scratch_len(t), &mut |scratch| {
        f.kernel(
            #[inline(always)]
            || decode_groups::<A, GROUP>(f, code, words, scratch, each),
        );
    });
}

/// Montgomery's trick: inverts the product of a group's denominators, and peels them off one by
/// one. For T > 2, `scratch` is the locator's workspace followed by a locator for each word.
#[inline(always)]
fn decode_groups<A: Arithmetic, const GROUP: usize>(
    f: A,
    code: &Bpr,
    mut words: &[u128],
    scratch: &mut [A::Element],
    each: Sink,
) {
    let (t, tables) = (code.t_max, &*code.field.tables);
    let (workspace, locators) = scratch.split_at_mut(locator::scratch_len(t).min(scratch.len()));
    let mut first_index = 0;
    while !words.is_empty() {
        let count = if GROUP == 1 { 1 } else { GROUP.min(words.len() / t) };
        // For each word: its locator's degree, and from degree 2 a fraction that it needs. For a
        // pair that is the product over the squared sum; above, it makes the locator monic.
        let mut degrees: [Option<u8>; GROUP] = [None; GROUP];
        let mut numerators = [A::Element::ZERO; GROUP];
        let mut denominators = [A::Element::ZERO; GROUP];
        let (mut product, mut last) = (f.one(), None);
        for i in (0..count).rev() {
            let word = &words[i * t..][..t];
            if !word.iter().all(|&element| code.field.contains(element)) {
                continue;
            }
            let (degree, [numerator, denominator]) = match *word {
                [0] | [0, 0] => (Some(0), [A::Element::ZERO; 2]),
                [_] => (Some(1), [A::Element::ZERO; 2]),
                [0, _] => continue,
                [sum, cubes] => prepare_two(f, sum, cubes),
                _ => prepare_many(f, word, workspace, &mut locators[i * (t + 1)..]),
            };
            degrees[i] = degree;
            if degree >= Some(2) {
                denominators[i] = denominator;
                (numerators[i], product) = match last {
                    Some(_) => (f.mul(numerator, product), f.mul(denominator, product)),
                    None => (numerator, denominator),
                };
                last = last.or(Some(i));
            }
        }

        if let Some(last) = last {
            let mut inverse = tables.invert(f, product);
            for i in (0..last).filter(|&i| degrees[i] >= Some(2)) {
                (numerators[i], inverse) =
                    (f.mul(numerators[i], inverse), f.mul(denominators[i], inverse));
            }
            numerators[last] = f.mul(inverse, numerators[last]);
        }

        for (i, (&degree, &fraction)) in degrees[..count].iter().zip(&numerators).enumerate() {
            let (index, sum) = (first_index + i, words[i * t]);
            match degree {
                None => each(index, None),
                Some(0) => each(index, Some(&[])),
                Some(1) => each(index, Some(&[sum])),
                Some(2) => match closed_form::pair(f, tables, f.element(sum), fraction) {
                    Some([root, _]) => {
                        let (a, b) = (f.value(root), f.value(root) ^ sum);
                        each(index, Some(&[a.min(b), a.max(b)]));
                    }
                    None => each(index, None),
                },
                Some(degree) => {
                    let locator = &mut locators[i * (t + 1)..][..=degree.into()];
                    report_roots(f, tables, locator::make_monic(f, locator, fraction), index, each);
                }
            }
        }
        first_index += count;
        words = &words[count * t..];
    }
}

/// For T = 2 the locator is known outright: (a + b)³ + (a³ + b³) = ab(a + b).
#[inline(always)]
fn prepare_two<A: Arithmetic>(f: A, sum: u128, cubes: u128) -> (Option<u8>, [A::Element; 2]) {
    let sum = f.element(sum);
    let denominator = f.mul(f.square(sum), sum);
    let numerator = denominator ^ f.element(cubes);
    (Some(if A::is_zero(numerator) { 1 } else { 2 }), [numerator, denominator])
}

#[inline(always)]
fn prepare_many<A: Arithmetic>(
    f: A,
    word: &[u128],
    workspace: &mut [A::Element],
    kept: &mut [A::Element],
) -> (Option<u8>, [A::Element; 2]) {
    let degree = f.kernel(
        #[inline(always)]
        || {
            let locator = locator::find(f, word.iter().copied(), workspace)?;
            kept[..locator.len()].copy_from_slice(locator);
            Some(locator.len() as u8 - 1)
        },
    );
    match degree {
        // Λ_1 is Λ_0 times the sum of the roots, so zero means a double root.
        Some(2) => ((word[0] != 0).then_some(2), [f.mul(kept[0], kept[2]), f.square(kept[1])]),
        _ => (degree, [f.one(), kept[0]]),
    }
}

#[inline(always)]
fn report_roots<A: Arithmetic>(
    f: A,
    tables: &Tables,
    monic: &mut [A::Element],
    index: usize,
    each: Sink,
) {
    if !decoder::find_roots(f, tables, monic) {
        return each(index, None);
    }
    with_scratch(monic.len(), &mut |list: &mut [u128]| {
        for (message, &root) in list.iter_mut().zip(&*monic) {
            *message = f.value(root);
        }
        list.sort_unstable();
        each(index, Some(list));
    });
}
