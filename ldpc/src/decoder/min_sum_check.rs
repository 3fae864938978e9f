//! The update of one check in 8 bits.
//!
//! A small check combines, for each edge, all the other edges. A large one has only two sizes of
//! message, the rule known as approximate min*: the weakest edge hears all the others, and the
//! rest hear all edges, their own included.

use super::box_plus::BoxPlus;
use fearless_simd::prelude::*;

/// The largest small check. Low-rate codes consist of these, and would lose most by two sizes.
const SMALL_DEGREE: usize = 5;
const CERTAIN: u8 = i8::MAX as u8;

/// What a check knows of an edge between reading and writing it.
#[derive(Clone, Copy)]
pub(super) struct Edge<S: Simd> {
    var_to_check: S::i8s,
    /// Set in small checks only.
    size_out: S::u8s,
}

impl<S: Simd> Edge<S> {
    #[inline(always)]
    pub fn blank(simd: S) -> Self {
        Self { var_to_check: S::i8s::splat(simd, 0), size_out: S::u8s::splat(simd, 0) }
    }

    #[inline(always)]
    fn size_in(&self) -> S::u8s {
        self.var_to_check.unsigned_abs()
    }
}

/// What a check knows of all its edges together. Small checks use only the parity.
#[derive(Clone, Copy)]
pub(super) struct Summary<S: Simd> {
    parity: S::i8s,
    least: S::u8s,
    /// The two messages, with the sign for an edge that came in positive.
    to_weakest: S::i8s,
    to_rest: S::i8s,
}

/// Updates checks in two halves, so that the caller may overlap those that share no column.
pub(super) struct Updater<'a, S: Simd> {
    pub box_plus: BoxPlus<S>,
    /// The other lanes still hold the messages of their last words. Ignoring them saves clearing.
    pub is_old: S::mask8s,
    pub posteriors: &'a mut [S::i8s],
}

impl<S: Simd> Updater<'_, S> {
    /// Reads a check, whose degree is the length of `edges`, and works out its new messages.
    #[inline(always)]
    pub fn read(&self, columns: &[u32], messages: &[S::i8s], edges: &mut [Edge<S>]) -> Summary<S> {
        let zero = S::i8s::splat(self.is_old.token(), 0);
        let mut parity = zero;
        for (i, edge) in edges.iter_mut().enumerate() {
            let posterior = self.posteriors[columns[i] as usize];
            edge.var_to_check =
                self.is_old.select(posterior.saturating_sub(messages[i]), posterior);
            parity ^= edge.var_to_check;
        }
        if edges.len() <= SMALL_DEGREE {
            combine_others(self.box_plus, edges);
            return Summary {
                parity,
                least: zero.cast_unsigned(),
                to_weakest: zero,
                to_rest: zero,
            };
        }
        let (least, others) = weakest_and_others(self.box_plus, edges);
        let to_weakest = with_sign::<S>(others.cast_signed(), parity);
        let to_rest = with_sign::<S>(self.box_plus.exact(least, others).cast_signed(), parity);
        Summary { parity, least, to_weakest, to_rest }
    }

    /// Stores the new messages and posteriors of a check that has been read.
    #[inline(always)]
    pub fn write(
        &mut self,
        columns: &[u32],
        messages: &mut [S::i8s],
        edges: &[Edge<S>],
        summary: Summary<S>,
    ) {
        let Summary { parity, least, to_weakest, to_rest } = summary;
        for (i, edge) in edges.iter().enumerate() {
            let new = if edges.len() <= SMALL_DEGREE {
                with_sign::<S>(edge.size_out.cast_signed(), parity ^ edge.var_to_check)
            } else {
                let new = edge.size_in().simd_eq(least).select(to_weakest, to_rest);
                with_sign::<S>(new, edge.var_to_check)
            };
            (self.posteriors[columns[i] as usize], messages[i]) =
                absorb::<S>(edge.var_to_check, new);
        }
    }
}

/// Gives each edge the combined size of all the others, by a forward and a backward pass.
#[inline(always)]
fn combine_others<S: Simd>(box_plus: BoxPlus<S>, edges: &mut [Edge<S>]) {
    match edges {
        [] => {}
        [only] => only.size_out = S::u8s::splat(only.size_in().token(), CERTAIN),
        [a, b] => (a.size_out, b.size_out) = (b.size_in().min(CERTAIN), a.size_in().min(CERTAIN)),
        [first, middle @ .., last] => {
            let (mut earlier, mut later) = (first.size_in(), last.size_in());
            for edge in middle.iter_mut() {
                edge.size_out = earlier;
                earlier = box_plus.exact(earlier, edge.size_in());
            }
            for edge in middle.iter_mut().rev() {
                edge.size_out = box_plus.exact(edge.size_out, later);
                later = box_plus.exact(later, edge.size_in());
            }
            (first.size_out, last.size_out) = (later, earlier);
        }
    }
}

/// The least size, and the combined size of all other edges, of which there are at least two.
#[inline(always)]
fn weakest_and_others<S: Simd>(box_plus: BoxPlus<S>, edges: &[Edge<S>]) -> (S::u8s, S::u8s) {
    let (a, b) = (edges[0].size_in(), edges[1].size_in());
    let (mut least, mut others) = (a.min(b), a.max(b));
    for edge in &edges[2..] {
        others = box_plus.rough(others, least.max(edge.size_in()));
        least = least.min(edge.size_in());
    }
    (least, others)
}

/// `value`, negated where `sign` is negative.
#[inline(always)]
fn with_sign<S: Simd>(value: S::i8s, sign: S::i8s) -> S::i8s {
    sign.simd_lt(0).select(-value, value)
}

/// The new posterior, and the message to take out of it in the next iteration.
///
/// A saturated posterior has lost part of the message. Taking all of it out again would wear down
/// exactly the surest bits, and that causes an error floor; so nothing is taken out.
#[inline(always)]
fn absorb<S: Simd>(var_to_check: S::i8s, message: S::i8s) -> (S::i8s, S::i8s) {
    let posterior = var_to_check.saturating_add(message);
    let fits = posterior.simd_eq(var_to_check + message);
    (posterior, fits.select(message, S::i8s::splat(message.token(), 0)))
}
