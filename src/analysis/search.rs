//! Searches in one variable, and a small linear-program solver.

/// A local minimum of `f` inside (low, high), as (x, f(x)), by Brent's method.
pub(super) fn minimize(
    mut low: f64,
    mut high: f64,
    tolerance: f64,
    mut f: impl FnMut(f64) -> f64,
) -> (f64, f64) {
    const GOLDEN: f64 = 0.381_966_011_250_105;
    let start = low + GOLDEN * (high - low);
    let [mut best, mut second, mut third] = [(start, f(start)); 3];
    let (mut step, mut earlier_step) = (0.0_f64, 0.0_f64);
    for _ in 0..200 {
        let x = best.0;
        if (x - low).max(high - x) <= 2.0 * tolerance {
            break;
        }
        let r = (x - second.0) * (best.1 - third.1);
        let q = (x - third.0) * (best.1 - second.1);
        let to_vertex = ((x - second.0) * r - (x - third.0) * q) / (2.0 * (q - r));
        let wider_side = if x - low < high - x { high - x } else { low - x };
        // A degenerate parabola gives NaN, which fails these tests.
        if to_vertex.abs() < 0.5 * earlier_step.abs() && (low..high).contains(&(x + to_vertex)) {
            let near_end = (x + to_vertex - low).min(high - x - to_vertex) < 2.0 * tolerance;
            earlier_step = step;
            step = if near_end { tolerance.copysign(wider_side) } else { to_vertex };
        } else {
            earlier_step = wider_side;
            step = GOLDEN * wider_side;
        }
        let next = x + step.abs().max(tolerance).copysign(step);
        let next = (next, f(next));
        if next.1 <= best.1 {
            if next.0 < x {
                high = x
            } else {
                low = x
            }
            (third, second, best) = (second, best, next);
        } else {
            if next.0 < x {
                low = next.0
            } else {
                high = next.0
            }
            if next.1 <= second.1 || second.0 == x {
                (third, second) = (second, next);
            } else if next.1 <= third.1 || third.0 == x || third.0 == second.0 {
                third = next;
            }
        }
    }
    best
}

/// The minimum of `f` on [low, high]: the best of `steps` + 1 even points, refined.
pub(super) fn scan_and_minimize(
    (low, high): (f64, f64),
    steps: u32,
    tolerance: f64,
    mut f: impl FnMut(f64) -> f64,
) -> (f64, f64) {
    let step = (high - low) / f64::from(steps);
    let lower = |a: (f64, f64), b: (f64, f64)| if b.1 < a.1 { b } else { a };
    let points = (0..=steps).map(|i| low + step * f64::from(i));
    let coarse = points.map(|x| (x, f(x))).fold((low, f64::INFINITY), lower);
    lower(coarse, minimize((coarse.0 - step).max(low), (coarse.0 + step).min(high), tolerance, f))
}

/// Moves `good`, where the condition holds, to within `tolerance` of where it stops holding.
pub(super) fn bisect(
    mut good: f64,
    mut bad: f64,
    tolerance: f64,
    mut holds: impl FnMut(f64) -> bool,
) -> f64 {
    while (good - bad).abs() > tolerance {
        let middle = good.midpoint(bad);
        if middle == good || middle == bad {
            break;
        }
        if holds(middle) { good = middle } else { bad = middle }
    }
    good
}

/// The largest x in [0, high] where the condition holds, or 0. It need not hold on one interval.
pub(super) fn last_true(high: f64, steps: u32, mut holds: impl FnMut(f64) -> bool) -> f64 {
    let at = |i: u32| high * f64::from(i) / f64::from(steps);
    let last = (1..steps).rev().find(|&i| holds(at(i))).unwrap_or(0);
    bisect(at(last), at(last + 1), 1e-12, holds)
}

/// The y ≥ 0 with the largest `gain`·y under `row`·y ≤ `limit` for each constraint.
///
/// No limit may be negative, so that the simplex method can start from y = 0.
pub(super) fn linear_program(gain: &[f64], constraints: Vec<(Vec<f64>, f64)>) -> Vec<f64> {
    const ZERO: f64 = 1e-10;
    let width = gain.len();
    let mut rows = constraints;
    let objective = rows.len();
    rows.push((gain.to_vec(), 0.0));
    // The variable of each column, then of each row; those from `width` on are slacks.
    let mut variables: Vec<usize> = (0..width + objective).collect();
    // Every step is feasible, so the cap against cycling can cost optimality only.
    for _ in 0..20 * variables.len() {
        let gains = &rows[objective].0;
        let gaining = (0..width).filter(|&j| gains[j] > ZERO);
        let Some(column) = gaining.max_by(|&a, &b| gains[a].total_cmp(&gains[b])) else { break };
        let room = |i: usize| rows[i].1.max(0.0) / rows[i].0[column];
        let binding = (0..objective).filter(|&i| rows[i].0[column] > ZERO);
        let Some(row) = binding.min_by(|&a, &b| room(a).total_cmp(&room(b))) else { break };

        let (mut pivot_row, limit) = std::mem::take(&mut rows[row]);
        let pivot = std::mem::replace(&mut pivot_row[column], 1.0);
        pivot_row.iter_mut().for_each(|entry| *entry /= pivot);
        for (entries, other_limit) in rows.iter_mut().filter(|other| !other.0.is_empty()) {
            let factor = std::mem::take(&mut entries[column]);
            entries.iter_mut().zip(&pivot_row).for_each(|(entry, by)| *entry -= factor * by);
            *other_limit -= factor * limit / pivot;
        }
        rows[row] = (pivot_row, limit / pivot);
        variables.swap(column, width + row);
    }
    let mut solution = vec![0.0; width];
    for (row, &variable) in rows.iter().zip(&variables[width..]).filter(|pair| *pair.1 < width) {
        solution[variable] = row.1.max(0.0);
    }
    solution
}
