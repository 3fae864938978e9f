//! What is computed once per field, and the operations that rest on it.

use super::arithmetic::Arithmetic;
use super::linear::{LinearMap, right_inverse};
use super::modulus::Modulus;
use super::portable::TwoWords;
use std::iter::successors;

/// The same for every multiplier, and polynomial in k: 320 kB at k = 128.
pub(crate) struct Tables {
    pub(crate) degree: usize,
    /// Entry i squares 2^(i + 1) times.
    frobenius: Vec<LinearMap>,
    /// Takes u to a solution of y² + y = u, if there is one.
    quadratic: LinearMap,
    /// The aligned monomials of trace 1. The equation has solutions when the trace of u is 0.
    trace_mask: u128,
    /// An aligned basis of the field. Any two elements differ in the trace of their product with
    /// some member. The members are dense, so that small messages split as soon as random ones.
    pub(crate) probes: Vec<u128>,
    /// Row i holds the k conjugates of probe i, plain.
    pub(crate) probe_conjugates: Vec<u128>,
}

impl Tables {
    pub(crate) fn new(modulus: &Modulus) -> Self {
        let (f, k, alignment) = (TwoWords(modulus), modulus.degree, modulus.alignment());
        let powers = |first, ratio| -> Vec<u128> {
            let all = successors(Some(first), |&power| Some(f.mul(power, ratio)));
            all.take(k as usize).map(|power| f.value(power)).collect()
        };
        let x = f.element(2);
        let frobenius = (1..k.next_power_of_two().ilog2())
            .map(|level| (0..1 << level).fold(x, |power, _| f.square(power)))
            .map(|conjugate| LinearMap::new(&powers(f.one(), conjugate), alignment))
            .collect();
        let squares = powers(f.one(), f.square(x));
        let square_plus_self: Vec<_> =
            squares.iter().enumerate().map(|(i, square)| square ^ 1 << i).collect();
        let solutions = right_inverse(&square_plus_self);
        let trace_mask = (solutions.iter().enumerate())
            .filter(|&(i, &y)| f.value(f.square(f.element(y))) ^ y != 1 << i)
            .fold(0, |mask, (i, _)| mask | 1 << i);
        let golden_ratio = 0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835_u128;
        let probes = powers(f.element(golden_ratio), x);
        let conjugates = |&probe| {
            successors(Some(f.element(probe)), |&power| Some(f.square(power))).take(k as usize)
        };
        Self {
            probe_conjugates: probes
                .iter()
                .flat_map(conjugates)
                .map(|power| f.value(power))
                .collect(),
            degree: k as usize,
            frobenius,
            quadratic: LinearMap::new(&solutions, alignment),
            trace_mask: trace_mask << alignment,
            probes: probes.iter().map(|probe| probe << alignment).collect(),
        }
    }

    /// Squares `a` 2^level times, for 2^level < k.
    #[inline(always)]
    pub(crate) fn frobenius<A: Arithmetic>(&self, f: A, level: usize, a: A::Element) -> A::Element {
        if level == 0 { f.square(a) } else { self.frobenius[level - 1].apply::<A>(a) }
    }

    /// 1/a, or 0 for 0, as a^(2^k − 2) after Itoh and Tsujii.
    #[inline(always)]
    pub(crate) fn invert<A: Arithmetic>(&self, f: A, a: A::Element) -> A::Element {
        f.kernel(
            #[inline(always)]
            || {
                // `run` is the product of 2^level successive conjugates of a². The runs that the
                // bits of k − 1 select are joined on the side, off the critical path.
                let (mut run, mut joined) = (f.square(a), None);
                let (mut level, length) = (0, self.degree - 1);
                loop {
                    if length >> level & 1 == 1 {
                        let product = match joined {
                            Some(earlier) => f.mul(self.frobenius(f, level, earlier), run),
                            None => run,
                        };
                        if length >> level == 1 {
                            return product;
                        }
                        joined = Some(product);
                    }
                    run = f.mul(self.frobenius(f, level, run), run);
                    level += 1;
                }
            },
        )
    }

    /// One solution y of y² + y = u. The other is y + 1.
    #[inline(always)]
    pub(crate) fn solve_quadratic<A: Arithmetic>(&self, u: A::Element) -> Option<A::Element> {
        let trace = (A::unpack(u) & self.trace_mask).count_ones() % 2;
        if trace == 0 { Some(self.quadratic.apply::<A>(u)) } else { None }
    }
}
