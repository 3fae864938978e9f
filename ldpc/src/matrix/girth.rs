//! The shortest cycle of a Tanner graph.
//!
//! A breadth-first search from a check finds the shortest cycle through it. The check is then
//! removed, with every node that this leaves on no cycle, so trees and long rings cost linear time.

use super::Matrix;

/// Columns are nodes `0..columns`, and rows follow them.
struct Graph<'a> {
    matrix: &'a Matrix,
    /// Neighbours that are left; 0 for a removed node.
    degree: Vec<usize>,
}

fn neighbours(matrix: &Matrix, node: usize) -> impl ExactSizeIterator<Item = usize> {
    let (list, offset) = match node.checked_sub(matrix.columns()) {
        Some(row) => (matrix.row(row), 0),
        None => (matrix.column(node), matrix.columns()),
    };
    list.iter().map(move |&other| other as usize + offset)
}

impl Graph<'_> {
    fn remove(&mut self, node: usize) {
        let mut pending = vec![node];
        while let Some(node) = pending.pop() {
            self.degree[node] = 0;
            for other in neighbours(self.matrix, node) {
                if self.degree[other] == 2 {
                    pending.push(other);
                }
                self.degree[other] = self.degree[other].saturating_sub(1);
            }
        }
    }

    /// The length of a cycle near `root`, if below `bound`, and no longer than any through `root`.
    fn search(&self, root: usize, bound: usize, reached_from: &mut [usize]) -> Option<usize> {
        reached_from[root] = root;
        let mut level = vec![(root, root)];
        for length in (2..bound).step_by(2) {
            let mut next = Vec::new();
            for (node, parent) in level {
                for other in
                    neighbours(self.matrix, node).filter(|&o| o != parent && self.degree[o] > 0)
                {
                    if std::mem::replace(&mut reached_from[other], root) == root {
                        return Some(length);
                    }
                    next.push((other, node));
                }
            }
            if next.is_empty() {
                break;
            }
            level = next;
        }
        None
    }
}

pub(super) fn girth(matrix: &Matrix) -> Option<usize> {
    let nodes = matrix.columns() + matrix.rows();
    let mut graph =
        Graph { matrix, degree: (0..nodes).map(|node| neighbours(matrix, node).len()).collect() };
    for node in 0..nodes {
        if graph.degree[node] == 1 {
            graph.remove(node);
        }
    }
    let mut reached_from = vec![usize::MAX; nodes];
    let mut shortest = None;
    for root in matrix.columns()..nodes {
        if graph.degree[root] > 0 && shortest != Some(4) {
            shortest =
                graph.search(root, shortest.unwrap_or(usize::MAX), &mut reached_from).or(shortest);
            graph.remove(root);
        }
    }
    shortest
}
