//! The polynomial that defines a field, and the search for it.

use super::arithmetic::Arithmetic;
use super::portable::TwoWords;

/// x^degree + 1 and the middle terms, whose exponents are at most (degree + 1) / 2.
#[derive(Clone, Debug)]
pub(crate) struct Modulus {
    pub(crate) degree: u32,
    middle: Vec<u32>,
}

impl Modulus {
    /// `middle` descends.
    pub(crate) fn new(degree: u32, middle: &[u32]) -> Self {
        debug_assert!(middle.iter().all(|e| 2 * e <= degree + 1));
        Self { degree, middle: middle.to_vec() }
    }

    /// The numerically smallest irreducible trinomial, else pentanomial.
    pub(crate) fn smallest(degree: u32) -> Self {
        // A polynomial is irreducible when its mirror image is, so half the trinomials suffice.
        let trinomials = (1..=degree / 2).map(|a| Self::new(degree, &[a]));
        let pentanomials = (3..=degree / 2).flat_map(|a| {
            (2..a).flat_map(move |b| (1..b).map(move |c| Self::new(degree, &[a, b, c])))
        });
        trinomials
            .chain(pentanomials)
            .find(Self::is_irreducible)
            .expect("every degree from 2 to 128 has one")
    }

    /// The numerically smallest modulus in which x generates every non-zero element, for degrees 2 to 16.
    pub(crate) fn smallest_primitive(degree: u32) -> Self {
        let order = |tail| powers_of_x(degree, tail).skip(1).position(|power| power == 1);
        let tail = (3..)
            .step_by(2)
            .find(|&tail| order(tail) == Some((1 << degree) - 2))
            .expect("every degree has one");
        Self::new(degree, &(1..degree).rev().filter(|e| tail >> e & 1 == 1).collect::<Vec<_>>())
    }

    #[inline(always)]
    pub(crate) fn middle_exponents(&self) -> &[u32] {
        &self.middle
    }

    /// The modulus without its leading term.
    pub(crate) fn tail(&self) -> u128 {
        self.middle.iter().fold(1, |tail, e| tail | 1 << e)
    }

    /// How far an element is shifted up to end on a word boundary.
    pub(crate) fn alignment(&self) -> u32 {
        self.degree.next_multiple_of(64) - self.degree
    }

    /// Rabin's test. Once x^(2^k) = x, the ring is a product of subfields of GF(2^k), so u is
    /// coprime to the modulus exactly when u^(2^k − 1) = 1.
    fn is_irreducible(&self) -> bool {
        let (ring, k) = (TwoWords(self), self.degree);
        let x = ring.element(2);
        let conjugate = |times| (0..times).fold(x, |power, _| ring.square(power));
        let is_unit = |u| (1..k).fold(u, |power, _| ring.mul(ring.square(power), u)) == ring.one();
        conjugate(k) == x && (1..k).filter(|d| k % d == 0).all(|d| is_unit(conjugate(d) ^ x))
    }
}

/// 1, x, x², … modulo x^degree + tail, in a small field.
pub(crate) fn powers_of_x(degree: u32, tail: u32) -> impl Iterator<Item = u32> {
    let modulus = 1 << degree | tail;
    std::iter::successors(Some(1), move |power: &u32| Some((power << 1).min(power << 1 ^ modulus)))
}
