//! List decoding of several words around one shared inversion.

use super::Bpr;
use crate::decoder::{self, closed_form, locator, with_scratch};
use crate::field::arithmetic::{Arithmetic, Sum};
use crate::field::tables::Tables;

/// Receives the index of each word and its list.
pub(super) type Sink<'a> = &'a mut dyn FnMut(usize, Option<&[u128]>);

/// What is known of a word before the inversion.
#[derive(Clone, Copy)]
enum Pending<E> {
    Invalid,
    Empty,
    Single,
    /// Two messages, whose product over their squared sum is numerator / denominator.
    Pair {
        numerator: E,
        denominator: E,
    },
    /// Three messages or more, with a locator of this many coefficients.
    Many {
        len: usize,
        denominator: E,
    },
}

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
        return decode_groups::<A, GROUP>(f, code, words, &mut [], each);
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
        let mut pending = [Pending::Invalid; GROUP];
        let mut inverses = [A::Element::ZERO; GROUP];
        let (mut count, mut product) = (0, None);
        while count < GROUP && count * t < words.len() {
            let word = &words[count * t..][..t];
            if word.iter().all(|&element| code.field.contains(element)) {
                pending[count] = match *word {
                    [0] | [0, 0] => Pending::Empty,
                    [_] => Pending::Single,
                    [0, _] => Pending::Invalid,
                    [sum, cubes] => prepare_two(f, sum, cubes),
                    _ => prepare_many(f, word, workspace, &mut locators[count * (t + 1)..]),
                };
            }
            if let Pending::Pair { denominator, .. } | Pending::Many { denominator, .. } =
                pending[count]
            {
                (inverses[count], product) = match product {
                    Some(earlier) => (earlier, Some(f.mul(earlier, denominator))),
                    None => (f.one(), Some(denominator)),
                };
            }
            count += 1;
        }

        if let Some(product) = product {
            let mut inverse = tables.invert(f, product);
            for i in (1..count).rev() {
                if let Pending::Pair { denominator, .. } | Pending::Many { denominator, .. } =
                    pending[i]
                {
                    inverses[i] = f.mul(inverse, inverses[i]);
                    inverse = f.mul(inverse, denominator);
                }
            }
            inverses[0] = inverse;
        }

        for i in 0..count {
            let (index, sum) = (first_index + i, words[i * t]);
            match pending[i] {
                Pending::Invalid => each(index, None),
                Pending::Empty => each(index, Some(&[])),
                Pending::Single => each(index, Some(&[sum])),
                Pending::Pair { numerator, .. } => {
                    match closed_form::pair(
                        f,
                        tables,
                        f.element(sum),
                        f.mul(inverses[i], numerator),
                    ) {
                        Some([root, _]) => {
                            let (a, b) = (f.value(root), f.value(root) ^ sum);
                            each(index, Some(&[a.min(b), a.max(b)]));
                        }
                        None => each(index, None),
                    }
                }
                Pending::Many { len, .. } => {
                    let monic =
                        locator::make_monic(f, &mut locators[i * (t + 1)..][..len], inverses[i]);
                    report_roots(f, tables, monic, index, each);
                }
            }
        }
        first_index += count;
        words = &words[count * t..];
    }
}

/// For T = 2 the locator is known outright: (a + b)³ + (a³ + b³) = ab(a + b).
#[inline(always)]
fn prepare_two<A: Arithmetic>(f: A, sum: u128, cubes: u128) -> Pending<A::Element> {
    let sum = f.element(sum);
    let denominator = f.mul(f.square(sum), sum);
    let numerator = denominator ^ f.element(cubes);
    if A::is_zero(numerator) { Pending::Single } else { Pending::Pair { numerator, denominator } }
}

#[inline(always)]
fn prepare_many<A: Arithmetic>(
    f: A,
    word: &[u128],
    workspace: &mut [A::Element],
    kept: &mut [A::Element],
) -> Pending<A::Element> {
    f.kernel(
        #[inline(always)]
        || match locator::find(f, word.iter().copied(), workspace).as_deref() {
            None | Some([]) => Pending::Invalid,
            Some([_]) => Pending::Empty,
            Some([_, _]) => Pending::Single,
            Some([_, b, _]) if A::is_zero(*b) => Pending::Invalid,
            Some(&[a, b, c]) => Pending::Pair { numerator: f.mul(a, c), denominator: f.square(b) },
            Some(locator) => {
                kept[..locator.len()].copy_from_slice(locator);
                Pending::Many { len: locator.len(), denominator: locator[0] }
            }
        },
    )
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
