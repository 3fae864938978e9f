//! The generator polynomial of a BCH code, and division by it.

use super::logarithms::Logarithms;

/// The exponents of α that each step of t adds to the generator's roots: entry t − 1 holds the
/// conjugates of α^(2t−1), and is empty if an earlier entry has them.
pub(super) fn cosets(order: usize) -> Vec<Vec<usize>> {
    let mut taken = vec![false; order];
    let coset = |first: usize| {
        let conjugates = std::iter::successors(Some(first), |exponent| Some(2 * exponent % order));
        conjugates.take_while(|&exponent| !std::mem::replace(&mut taken[exponent], true)).collect()
    };
    (1..order).step_by(2).map(coset).collect()
}

/// A shift register that divides by the generator. Bit j of a remainder is the coefficient of
/// x^(r−1−j), as in a reflected CRC, so that remainders and words share their bit order.
#[derive(Clone)]
pub(super) struct Generator {
    /// x^r modulo the generator.
    feedback: Vec<u64>,
    /// What the register holds after each of the 256 bytes.
    byte_table: Vec<u64>,
}

impl Generator {
    /// The polynomial whose roots are α to the exponents in `cosets`.
    pub(super) fn new(field: &Logarithms, cosets: &[Vec<usize>]) -> Self {
        // The highest power comes first.
        let mut coefficients = vec![1];
        for &exponent in cosets.iter().flatten() {
            coefficients.push(0);
            for i in (1..coefficients.len()).rev() {
                coefficients[i] ^= field.scale(coefficients[i - 1], exponent);
            }
        }
        let pack =
            |bits: &[u16]| bits.iter().rev().fold(0, |word, &bit| word << 1 | u64::from(bit));
        let mut generator = Self {
            feedback: coefficients[1..].chunks(64).map(pack).collect(),
            byte_table: Vec::new(),
        };
        for byte in 0..256 {
            let mut register = vec![0; generator.words()];
            (0..8).for_each(|bit| generator.push_bit(&mut register, byte >> bit));
            generator.byte_table.extend(register);
        }
        generator
    }

    /// The length of the register.
    pub(super) fn words(&self) -> usize {
        self.feedback.len()
    }

    /// Multiplies by x, and adds x^r if the lowest bit of `bit` is set.
    pub(super) fn push_bit(&self, register: &mut [u64], bit: u64) {
        let mask = ((register[0] ^ bit) & 1).wrapping_neg();
        shift_and_add::<1>(register, &self.feedback, mask);
    }

    /// Leaves in the zeroed `register` the parity of the first `bits` bits of `message`.
    pub(super) fn parity(&self, message: &[u64], bits: usize, register: &mut [u64]) {
        for i in 0..bits / 8 {
            let byte = (register[0] ^ message[i / 8] >> (i % 8 * 8)) as u8;
            shift_and_add::<8>(
                register,
                &self.byte_table[usize::from(byte) * self.words()..],
                u64::MAX,
            );
        }
        for i in bits / 8 * 8..bits {
            self.push_bit(register, message[i / 64] >> (i % 64));
        }
    }
}

#[inline(always)]
fn shift_and_add<const BITS: u32>(register: &mut [u64], addend: &[u64], mask: u64) {
    if let [only] = register {
        *only = *only >> BITS ^ addend[0] & mask;
        return;
    }
    let mut carry = 0;
    for (word, added) in register.iter_mut().zip(addend).rev() {
        (*word, carry) = ((*word >> BITS | carry) ^ added & mask, *word << (64 - BITS));
    }
}
