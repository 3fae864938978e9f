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

    #[inline(always)]
    pub(crate) fn middle_exponents(&self) -> &[u32] {
        &self.middle
    }

    /// The modulus without its leading term.
    #[cfg(target_arch = "x86_64")]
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
