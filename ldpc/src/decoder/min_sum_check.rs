//! The update of a check in 8 bits.
//!
//! As in the approximate min* rule, a check combines all its edges but the weakest, and then all
//! of them. The first is the message to the weakest edge. For an edge that is stronger by δ, both
//! the second and the first less δ are lower bounds of the true message, and it gets the larger.

use super::box_plus::BoxPlus;
use fearless_simd::prelude::*;

/// The largest check that uses the exact rule. Low-rate codes consist of these, and their LLRs
/// are too small for the rough one.
const EXACT_DEGREE: usize = 5;
/// The largest message. A bit that is surer than this without a check takes no confirmation.
///
/// So a posterior never saturates. One that did would forget part of a message and later have all
/// of it taken out, which wears down exactly the surest bits and causes an error floor.
const SURE: u8 = 63;
/// The largest message against a sure bit. With none, a bit that became sure by mistake would stay
/// so. A full one would topple right bits, whose confirmations were not counted.
const OBJECTION: u8 = 16;

/// What a check knows of an edge between reading and writing it.
#[derive(Clone, Copy)]
pub(super) struct Edge<S: Simd> {
    var_to_check: S::i8s,
    size: S::u8s,
}

impl<S: Simd> Edge<S> {
    #[inline(always)]
    pub fn blank(simd: S) -> Self {
        Self { var_to_check: S::i8s::splat(simd, 0), size: S::u8s::splat(simd, 0) }
    }
}

/// What a check knows of the edges read so far.
#[derive(Clone, Copy)]
struct Tally<S: Simd> {
    parity: S::i8s,
    least: S::u8s,
    /// The combined size of all edges but the weakest.
    others: S::u8s,
}

/// What a check sends: to an edge of size a, the size `total` − min(a, `knee`).
#[derive(Clone, Copy)]
struct Verdict<S: Simd> {
    parity: S::i8s,
    total: S::u8s,
    knee: S::u8s,
    /// The size for sure bits instead.
    to_sure: S::u8s,
}

/// Updates runs of checks, given as the columns and the messages of their edges.
pub(super) struct Updater<'a, S: Simd> {
    box_plus: BoxPlus<S>,
    /// The other lanes still hold the messages of their last words. Ignoring them saves clearing.
    is_old: S::mask8s,
    posteriors: &'a mut [S::i8s],
    mask: usize,
}

impl<'a, S: Simd> Updater<'a, S> {
    /// The length of `posteriors` must be a power of two.
    #[inline(always)]
    pub fn new(box_plus: BoxPlus<S>, fresh: S::mask8s, posteriors: &'a mut [S::i8s]) -> Self {
        assert!(posteriors.len().is_power_of_two());
        Self { box_plus, is_old: !fresh, mask: posteriors.len() - 1, posteriors }
    }

    /// One check after the other. `edges` is scratch space of their degree.
    #[inline(always)]
    pub fn in_turn(mut self, columns: &[u32], messages: &mut [S::i8s], edges: &mut [Edge<S>]) {
        let degree = edges.len();
        for (columns, messages) in
            columns.chunks_exact(degree).zip(messages.chunks_exact_mut(degree))
        {
            let verdict = self.read_all(columns, messages, edges);
            for i in 0..degree {
                messages[i] = self.write(columns[i], edges[i], verdict);
            }
        }
    }

    /// Reads each check while the last, with which it must share no column, is written. Reading is
    /// one long chain of dependent operations, whose gaps the writing then fills.
    #[inline(always)]
    pub fn overlapped<const DEGREE: usize>(mut self, columns: &[u32], messages: &mut [S::i8s]) {
        let mut checks =
            columns.as_chunks::<DEGREE>().0.iter().zip(messages.as_chunks_mut::<DEGREE>().0);
        let Some((mut last_columns, mut last_messages)) = checks.next() else { return };
        let mut edges = [Edge::blank(self.is_old.token()); DEGREE];
        let mut verdict = self.read_all(last_columns, last_messages, &mut edges);
        for (columns, messages) in checks {
            let mut tally = self.empty_tally();
            for i in 0..DEGREE {
                let edge = self.read(columns[i], messages[i]);
                tally = self.count(tally, edge, i, DEGREE);
                last_messages[i] = self.write(last_columns[i], edges[i], verdict);
                edges[i] = edge;
            }
            verdict = self.conclude(tally, DEGREE);
            (last_columns, last_messages) = (columns, messages);
        }
        for i in 0..DEGREE {
            last_messages[i] = self.write(last_columns[i], edges[i], verdict);
        }
    }

    #[inline(always)]
    fn read_all(
        &mut self,
        columns: &[u32],
        messages: &[S::i8s],
        edges: &mut [Edge<S>],
    ) -> Verdict<S> {
        let mut tally = self.empty_tally();
        for i in 0..edges.len() {
            edges[i] = self.read(columns[i], messages[i]);
            tally = self.count(tally, edges[i], i, edges.len());
        }
        self.conclude(tally, edges.len())
    }

    #[inline(always)]
    fn posterior(&mut self, column: u32) -> &mut S::i8s {
        // The mask changes no column. It replaces a bounds check, whose branch would keep the
        // compiler from interleaving the two checks.
        &mut self.posteriors[column as usize & self.mask]
    }

    #[inline(always)]
    fn read(&mut self, column: u32, message: S::i8s) -> Edge<S> {
        let posterior = *self.posterior(column);
        let var_to_check = self.is_old.select(posterior.saturating_sub(message), posterior);
        Edge { var_to_check, size: var_to_check.unsigned_abs() }
    }

    #[inline(always)]
    fn empty_tally(&self) -> Tally<S> {
        let simd = self.is_old.token();
        let none = S::u8s::splat(simd, u8::MAX);
        Tally { parity: S::i8s::splat(simd, 0), least: none, others: none }
    }

    /// Adds the edge of this index to its check's tally.
    #[inline(always)]
    fn count(&self, tally: Tally<S>, edge: Edge<S>, index: usize, degree: usize) -> Tally<S> {
        let stronger = tally.least.max(edge.size);
        Tally {
            parity: tally.parity ^ edge.var_to_check,
            least: tally.least.min(edge.size),
            others: if index < 2 { stronger } else { self.combine(tally.others, stronger, degree) },
        }
    }

    #[inline(always)]
    fn combine(&self, a: S::u8s, b: S::u8s, degree: usize) -> S::u8s {
        if degree <= EXACT_DEGREE { self.box_plus.exact(a, b) } else { self.box_plus.rough(a, b) }
    }

    #[inline(always)]
    fn conclude(&self, Tally { parity, least, others }: Tally<S>, degree: usize) -> Verdict<S> {
        let others = others.min(SURE);
        let total = others + least;
        let all = self.combine(least, others, degree);
        // A failing check opposes all its bits, and a satisfied one confirms them all.
        let to_sure = parity.simd_lt(0).select(all.min(OBJECTION), S::u8s::splat(all.token(), 0));
        Verdict { parity, total, knee: total - all, to_sure }
    }

    /// Stores an edge's new posterior, and returns its message.
    #[inline(always)]
    fn write(&mut self, column: u32, edge: Edge<S>, verdict: Verdict<S>) -> S::i8s {
        let size = verdict.total - edge.size.min(verdict.knee);
        let size = edge.size.simd_le(SURE).select(size, verdict.to_sure).cast_signed();
        let message = (verdict.parity ^ edge.var_to_check).simd_lt(0).select(-size, size);
        *self.posterior(column) = edge.var_to_check + message;
        message
    }
}
