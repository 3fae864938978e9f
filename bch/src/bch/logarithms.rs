//! Between positions in a word and elements of a small field.

use crate::field::modulus::{Modulus, powers_of_x};

/// The powers of α = x under a primitive modulus, and their inverse.
#[derive(Clone)]
pub(super) struct Logarithms {
    powers: Vec<u16>,
    logarithms: Vec<u16>,
}

impl Logarithms {
    pub(super) fn new(primitive: &Modulus) -> Self {
        let order = (1 << primitive.degree) - 1;
        let powers: Vec<_> = powers_of_x(primitive.degree, primitive.tail() as u32)
            .take(order)
            .map(|p| p as u16)
            .collect();
        let mut logarithms = vec![0; order + 1];
        for (exponent, &power) in powers.iter().enumerate() {
            logarithms[usize::from(power)] = exponent as u16;
        }
        Self { powers, logarithms }
    }

    /// The sum of two exponents, each below the order of α, reduced.
    pub(super) fn add(&self, a: usize, b: usize) -> usize {
        (a + b).min((a + b).wrapping_sub(self.powers.len()))
    }

    pub(super) fn power(&self, exponent: usize) -> u16 {
        self.powers[exponent]
    }

    /// Of a non-zero element.
    pub(super) fn logarithm(&self, element: u16) -> usize {
        self.logarithms[usize::from(element)].into()
    }

    /// element · α^exponent.
    pub(super) fn scale(&self, element: u16, exponent: usize) -> u16 {
        if element == 0 { 0 } else { self.power(self.add(self.logarithm(element), exponent)) }
    }
}
