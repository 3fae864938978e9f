//! Packs the checks of one word into the lanes of vectors.
//!
//! With a lifting size Z = W · S, offset S·l + t of a block lies in lane l of the block's vector t.
//! Every S-th row of a block row then meets the same vectors, each rotated by some number of lanes.
//! Such rows form a *step*, which is updated like one check. A vector is stored as its last step
//! rotated it, so that an edge costs one permutation.
//!
//! A row joins a step only if that keeps the order of the rows on each of its bits. So the result is
//! that of updating the rows one by one, whatever the matrix: a row that fits no pattern, as next
//! to shortened bits, just gets a step of its own.

use std::collections::HashMap;

use super::graph::Graph;
use crate::Code;

/// An edge is its vector, with its rotation from this bit on.
pub(super) const ROTATION_SHIFT: u32 = 24;

/// A vector and a rotation r of it, in which lane l holds what was in lane (l + r) mod W.
type Rotated = (usize, usize);

struct Step {
    /// The vector of each edge, with the rotation that aligns it with the first.
    pattern: Vec<Rotated>,
    lanes: u64,
}

/// Consecutive steps of one degree and in the same lanes, each sharing no vector with the next.
pub(super) struct Run {
    pub degree: usize,
    pub edges: std::ops::Range<usize>,
    pub lanes: u64,
    /// If there are any, the run has one step.
    pub copies: Vec<Duplicate>,
}

/// A step that meets a vector twice works on a copy the second time.
pub(super) struct Duplicate {
    pub original: usize,
    pub spare: usize,
    /// After the step, the original takes these `lanes` from the copy in this rotation.
    pub rotation: usize,
    pub lanes: u64,
}

pub(super) struct Packing {
    /// W: the lanes in use.
    pub width: usize,
    /// The vectors, with the spare ones.
    pub vectors: usize,
    /// Where each column is between iterations: its vector times the lanes of a vector, plus its lane.
    pub places: Vec<u32>,
    /// The edges of all steps, each with the rotation since its vector's last step.
    pub edges: Vec<u32>,
    /// The same with the rotation since the end of an iteration, and with no copies.
    resting_edges: Vec<u32>,
    pub runs: Vec<Run>,
}

impl Packing {
    /// For vectors of `lanes`, unless the code has no lifting or the steps have more than `max_edges`.
    pub fn new(code: &Code, graph: &Graph, lanes: usize, max_edges: usize) -> Option<Self> {
        let lifting = code.lifting()?;
        let width = lifting.width(lanes);
        let stride = lifting.size / width;
        let home = |&column: &u32| {
            let (block, offset) = lifting.column(code.mother_column(column as usize));
            (block * stride + offset % stride, offset / stride)
        };
        let homes: Vec<(usize, usize)> = graph.origins.iter().map(home).collect();
        let steps = steps(graph, &homes, width, max_edges)?;
        let vectors = homes.iter().map(|home| home.0 + 1).max()?;

        let mut resting = vec![0; vectors];
        for step in &steps {
            step.pattern.iter().rev().for_each(|&(vector, rotation)| resting[vector] = rotation);
        }
        let place = |&(vector, lane): &(usize, usize)| {
            (vector * lanes + (lane + width - resting[vector]) % width) as u32
        };
        let places = homes.iter().map(place).collect();
        let (edges, resting_edges, runs) = (Vec::new(), Vec::new(), Vec::new());
        let mut packing = Self { width, vectors, places, edges, resting_edges, runs };
        packing.lay_out(&steps, &resting);
        Some(packing)
    }

    /// Fills in the edges and runs. `resting` is the rotation of each vector between iterations.
    fn lay_out(&mut self, steps: &[Step], resting: &[usize]) {
        let width = self.width;
        let between = |from: usize, to: usize| (to + width - from) % width;
        let edge = |vector: usize, rotation: usize| (vector | rotation << ROTATION_SHIFT) as u32;
        let (mut current, mut previous) = (resting.to_vec(), &[][..]);
        for &Step { ref pattern, lanes } in steps {
            let (start, mut copies) = (self.edges.len(), Vec::new());
            for (i, &(vector, rotation)) in pattern.iter().enumerate() {
                let mut used = vector;
                if let Some(&(_, first)) = pattern[..i].iter().find(|other| other.0 == vector) {
                    used = resting.len() + copies.len();
                    let rotation = between(rotation, first);
                    let lanes = rotate(lanes, rotation, width);
                    copies.push(Duplicate { original: vector, spare: used, rotation, lanes });
                }
                self.vectors = self.vectors.max(used + 1);
                self.edges.push(edge(used, between(current[vector], rotation)));
                self.resting_edges.push(edge(vector, between(resting[vector], rotation)));
            }
            pattern.iter().rev().for_each(|&(vector, rotation)| current[vector] = rotation);
            let is_in = |other: &Rotated| pattern.iter().any(|own| own.0 == other.0);
            let may_join = copies.is_empty() && !previous.iter().any(is_in);
            let (degree, end) = (pattern.len(), self.edges.len());
            match self.runs.last_mut().filter(|run| may_join && run.copies.is_empty()) {
                Some(run) if (run.degree, run.lanes) == (degree, lanes) => run.edges.end = end,
                _ => self.runs.push(Run { degree, edges: start..end, lanes, copies }),
            }
            previous = pattern;
        }
    }

    /// The edges of each step of a run, as they are between iterations.
    #[inline(always)]
    pub fn resting_steps(&self, run: &Run) -> impl Iterator<Item = &[u32]> {
        self.resting_edges[run.edges.clone()].chunks_exact(run.degree)
    }
}

/// Sorts the checks into steps, given the vector and the lane of each column.
fn steps(
    graph: &Graph,
    homes: &[(usize, usize)],
    width: usize,
    max_edges: usize,
) -> Option<Vec<Step>> {
    let (mut steps, mut edges) = (Vec::<Step>::new(), 0);
    let mut latest_with = HashMap::<Vec<Rotated>, usize>::new();
    // For each column, the first step that comes after all its checks so far.
    let mut earliest = vec![0; graph.columns];
    let mut pattern = Vec::new();
    for check in graph.runs().flat_map(|(degree, range)| graph.edges[range].chunks_exact(degree)) {
        let lane = homes[check[0] as usize].1;
        let homes = check.iter().map(|&column| homes[column as usize]);
        pattern.clear();
        pattern.extend(homes.map(|(vector, own)| (vector, (own + width - lane) % width)));
        let step = match latest_with.get(&pattern) {
            Some(&step) if check.iter().all(|&column| earliest[column as usize] <= step) => step,
            _ => {
                edges += pattern.len();
                if edges > max_edges {
                    return None;
                }
                latest_with.insert(pattern.clone(), steps.len());
                steps.push(Step { pattern: pattern.clone(), lanes: 0 });
                steps.len() - 1
            }
        };
        steps[step].lanes |= 1 << lane;
        check.iter().for_each(|&column| earliest[column as usize] = step + 1);
    }
    Some(steps)
}

/// A set of the lowest `width` lanes after a rotation.
fn rotate(set: u64, rotation: usize, width: usize) -> u64 {
    (set >> rotation | set << 1 << (width - 1 - rotation)) & u64::MAX >> (64 - width)
}
