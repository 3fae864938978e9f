//! Roots up to degree 4, each with a single inversion.

use crate::field::arithmetic::{Arithmetic, Sum};
use crate::field::tables::Tables;

pub(crate) const MAX_DEGREE: usize = 4;

/// [`find_roots`](super::find_roots) up to [`MAX_DEGREE`].
#[inline(always)]
pub(crate) fn solve<A: Arithmetic>(f: A, tables: &Tables, monic: &mut [A::Element]) -> bool {
    f.kernel(
        #[inline(always)]
        || {
            match *monic {
                [b, a] => monic.copy_from_slice(&quadratic(f, tables, a, b)?),
                [c, b, a] => monic.copy_from_slice(&cubic(f, tables, [a, b, c])?),
                [d, c, b, a] if A::is_zero(a) => {
                    monic.copy_from_slice(&affine_quartic(f, tables, [b, c, d])?)
                }
                [d, c, b, a] => monic.copy_from_slice(&quartic(f, tables, [a, b, c, d])?),
                _ => debug_assert!(monic.len() < 2),
            }
            Some(())
        },
    )
    .is_some()
}

/// The two elements with this non-zero sum whose product is `ratio` · sum².
#[inline(always)]
pub(crate) fn pair<A: Arithmetic>(
    f: A,
    tables: &Tables,
    sum: A::Element,
    ratio: A::Element,
) -> Option<[A::Element; 2]> {
    let root = f.mul(tables.solve_quadratic::<A>(ratio)?, sum);
    Some([root, root ^ sum])
}

/// x² + ax + b.
#[inline(always)]
fn quadratic<A: Arithmetic>(
    f: A,
    tables: &Tables,
    a: A::Element,
    b: A::Element,
) -> Option<[A::Element; 2]> {
    f.kernel(
        #[inline(always)]
        || {
            if A::is_zero(a) {
                None
            } else {
                pair(f, tables, a, f.mul(tables.invert(f, f.square(a)), b))
            }
        },
    )
}

/// x³ + ax² + bx + c, through y = x + a.
#[inline(always)]
fn cubic<A: Arithmetic>(
    f: A,
    tables: &Tables,
    [a, b, c]: [A::Element; 3],
) -> Option<[A::Element; 3]> {
    let p = f.square(a) ^ b;
    let [top, bottom] = depressed_cubic_root(f, tables, p, f.mul(a, b) ^ c)?;
    let inverse = tables.invert(f, f.mul(top, bottom));
    let (y, y_inverse) = (f.mul(inverse, f.square(top)), f.mul(inverse, f.square(bottom)));
    // The other two have the sum y and the product p + y².
    let [second, third] = pair(f, tables, y, f.mul(f.square(y_inverse), p) ^ f.one())?;
    Some([y ^ a, second ^ a, third ^ a])
}

/// x⁴ + ax³ + bx² + cx + d with a ≠ 0, as (x² + p₁x + q₁)(x² + p₂x + q₂).
/// The product w = p₁p₂ is a root of the resolvent cubic.
#[inline(always)]
fn quartic<A: Arithmetic>(
    f: A,
    tables: &Tables,
    [a, b, c, d]: [A::Element; 4],
) -> Option<[A::Element; 4]> {
    let (ac, a_squared) = (f.mul(a, c), f.square(a));
    let constant = f.mul_sum([ac, b], [a_squared, d]) ^ f.square(c);
    let [top, bottom] = depressed_cubic_root(f, tables, f.square(b) ^ ac, constant)?;
    let both = f.mul(top, bottom);
    let inverse = tables.invert(f, f.mul(both, a));
    let a_inverse = f.mul(inverse, both);
    let w = f.mul(inverse, f.mul(f.square(top), a));
    let w_inverse = f.mul(inverse, f.mul(f.square(bottom), a));

    let [p1, p2] = pair(f, tables, a, f.mul(f.square(a_inverse), w))?;
    let q1 = f.mul(f.mul(p1, b ^ w) ^ c, a_inverse);
    let q2 = q1 ^ b ^ w;
    let [first, second] = pair(f, tables, p1, f.mul(f.square(f.mul(p2, w_inverse)), q1))?;
    let [third, fourth] = pair(f, tables, p2, f.mul(f.square(f.mul(p1, w_inverse)), q2))?;
    Some([first, second, third, fourth])
}

/// x⁴ + bx² + cx + d, as (x² + px + q₁)(x² + px + q₂) with p³ + bp + c = 0. It is rare in a large
/// field, so its inversions are not shared.
#[inline(always)]
fn affine_quartic<A: Arithmetic>(
    f: A,
    tables: &Tables,
    [b, c, d]: [A::Element; 3],
) -> Option<[A::Element; 4]> {
    let [top, bottom] = depressed_cubic_root(f, tables, b, c)?;
    let p = f.mul(top, tables.invert(f, bottom));
    let [q1, q2] = quadratic(f, tables, f.square(p) ^ b, d)?;
    let ([first, second], [third, fourth]) =
        (quadratic(f, tables, p, q1)?, quadratic(f, tables, p, q2)?);
    Some([first, second, third, fourth])
}

/// A root of y³ + py + q as a fraction of non-zero elements. It is found whenever the field holds
/// three distinct roots, and never when there is a repeated one (q = 0).
///
/// With 0, the roots form a plane over GF(2), on which y⁴ = py² + qy. There every y^(2^j), and so
/// the trace of βy, has the form uy + vy². Unless that trace vanishes on the whole plane, as it
/// does for one β in four, it vanishes on exactly one root: u/v.
#[inline(always)]
fn depressed_cubic_root<A: Arithmetic>(
    f: A,
    tables: &Tables,
    p: A::Element,
    q: A::Element,
) -> Option<[A::Element; 2]> {
    f.kernel(
        #[inline(always)]
        || {
            if A::is_zero(q) {
                return None;
            }
            let plane = Plane::new(f, tables, p, q);
            for &probe in &tables.probes {
                let [u, v] = plane.trace(A::pack(probe));
                if !(A::is_zero(u) && A::is_zero(v)) {
                    let residue =
                        f.mul_sum([f.square(u), u], [f.square(v), f.mul_sum([u, p], [v, q])]);
                    return A::is_zero(residue).then_some([u, v]);
                }
            }
            None
        },
    )
}

/// The function uy + vy² on the roots of a depressed cubic.
type Form<A> = [<A as Arithmetic>::Element; 2];

/// Repeated squaring of forms, in a number of steps that is logarithmic in k.
struct Plane<'a, A: Arithmetic> {
    f: A,
    tables: &'a Tables,
    /// Entry i holds y and y², squared 2^i times.
    images: [[Form<A>; 2]; 7],
}

impl<'a, A: Arithmetic> Plane<'a, A> {
    #[inline(always)]
    fn new(f: A, tables: &'a Tables, p: A::Element, q: A::Element) -> Self {
        let mut plane = Self { f, tables, images: [[[A::Element::ZERO, f.one()], [q, p]]; 7] };
        for level in 1..tables.degree.next_power_of_two().ilog2() as usize {
            let [u, v] = if level == 1 {
                [q, p]
            } else {
                plane.frobenius(level - 1, plane.images[level - 1][0])
            };
            let v_squared = f.square(v);
            plane.images[level] =
                [[u, v], [f.mul(v_squared, q), f.mul_sum([u, u], [v_squared, p])]];
        }
        plane
    }

    /// Squares `form` 2^level times.
    #[inline(always)]
    fn frobenius(&self, level: usize, [u, v]: Form<A>) -> Form<A> {
        let (f, [y, y_squared]) = (self.f, self.images[level]);
        let (u, v) = (self.tables.frobenius(f, level, u), self.tables.frobenius(f, level, v));
        [f.mul_sum([u, y[0]], [v, y_squared[0]]), f.mul_sum([u, y[1]], [v, y_squared[1]])]
    }

    /// `run` + `rest` squared 2^level times.
    #[inline(always)]
    fn join(&self, level: usize, run: Form<A>, rest: Form<A>) -> Form<A> {
        let [u, v] = self.frobenius(level, rest);
        [run[0] ^ u, run[1] ^ v]
    }

    /// The sum of the k conjugates of βy, from runs of 1, 2, 4, … of them.
    #[inline(always)]
    fn trace(&self, beta: A::Element) -> Form<A> {
        let k = self.tables.degree;
        let (mut run, mut joined) = ([beta, self.f.square(beta)], None);
        if k % 2 == 1 {
            joined = Some([beta, A::Element::ZERO]);
        }
        let mut level = 1;
        loop {
            if k >> level & 1 == 1 {
                let sum = match joined {
                    Some(earlier) => self.join(level, run, earlier),
                    None => run,
                };
                if k >> level == 1 {
                    return sum;
                }
                joined = Some(sum);
            }
            run = self.join(level, run, run);
            level += 1;
        }
    }
}
