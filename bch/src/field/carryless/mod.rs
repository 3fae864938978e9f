//! Multiplication with the processor's carry-less instruction.

#[cfg_attr(target_arch = "x86_64", path = "x86_64.rs")]
#[cfg_attr(target_arch = "aarch64", path = "aarch64.rs")]
mod register;

use super::arithmetic::{Arithmetic, Sum};
use super::modulus::Modulus;
use register::{Register, Support};
use std::ops::{BitXor, BitXorAssign};

/// The halves of a register.
const LOW: i32 = 0;
const HIGH: i32 = 1;

impl Sum for Register {
    const ZERO: Self = Self::pack(0);
}

impl BitXorAssign for Register {
    #[inline(always)]
    fn bitxor_assign(&mut self, other: Self) {
        *self = *self ^ other;
    }
}

pub(crate) fn is_available() -> bool {
    Support::detect().is_some()
}

/// The constants of one field, ready for vector registers.
#[derive(Clone, Copy)]
pub(crate) struct Constants {
    cpu: Support,
    /// The distance from plain to aligned, and 64 less that distance.
    shift: Register,
    counter_shift: Register,
    /// Half of `shift`, if that is even, and 64 less that half.
    half_shifts: Option<[Register; 2]>,
    /// The modulus without x^k, aligned.
    tail: Register,
}

impl Constants {
    /// `None` if the processor lacks the instruction.
    pub(crate) fn new(modulus: &Modulus) -> Option<Self> {
        let shift = modulus.alignment();
        Some(Self {
            cpu: Support::detect()?,
            shift: Register::pack(shift.into()),
            counter_shift: Register::pack((64 - shift).into()),
            half_shifts: shift
                .is_multiple_of(2)
                .then(|| [shift / 2, 64 - shift / 2].map(|count| Register::pack(count.into()))),
            tail: Register::pack(modulus.tail() << shift),
        })
    }

    /// Whether the aligned tail reaches into a second word.
    pub(crate) fn has_long_tail(&self) -> bool {
        self.tail.unpack() >> 64 != 0
    }
}

/// Fields of up to 64 bits. The upper half of an element's register is ignored.
#[derive(Clone, Copy)]
pub(crate) struct OneWord<'a>(pub(crate) &'a Constants);

impl Arithmetic for OneWord<'_> {
    type Element = Register;
    type Product = Register;
    const WORD_BYTES: usize = 8;

    #[inline(always)]
    fn pack(bits: u128) -> Register {
        Register::pack(bits)
    }

    #[inline(always)]
    fn unpack(element: Register) -> u128 {
        (element.unpack() as u64).into()
    }

    #[inline(always)]
    fn align(self, plain: Register) -> Register {
        plain.shift_halves_left(self.0.shift)
    }

    #[inline(always)]
    fn plain(self, aligned: Register) -> Register {
        aligned.shift_halves_right(self.0.shift)
    }

    #[inline(always)]
    fn product(self, aligned: Register, plain: Register) -> Register {
        self.0.cpu.multiply::<LOW, LOW>(aligned, plain)
    }

    #[inline(always)]
    fn reduce(self, product: Register) -> Register {
        let Constants { cpu, tail, .. } = *self.0;
        let folded = cpu.multiply::<HIGH, LOW>(product, tail);
        product ^ folded ^ cpu.multiply::<HIGH, LOW>(folded, tail)
    }

    #[inline(always)]
    fn kernel<R>(self, work: impl FnOnce() -> R) -> R {
        self.0.cpu.kernel(work)
    }
}

/// low + middle·x^64 + high·x^128.
#[derive(Clone, Copy)]
pub(crate) struct Partials {
    low: Register,
    middle: Register,
    high: Register,
}

impl Sum for Partials {
    const ZERO: Self = Self { low: Register::ZERO, middle: Register::ZERO, high: Register::ZERO };
}

impl BitXor for Partials {
    type Output = Self;

    #[inline(always)]
    fn bitxor(self, other: Self) -> Self {
        Self {
            low: self.low ^ other.low,
            middle: self.middle ^ other.middle,
            high: self.high ^ other.high,
        }
    }
}

impl BitXorAssign for Partials {
    #[inline(always)]
    fn bitxor_assign(&mut self, other: Self) {
        *self = *self ^ other;
    }
}

/// Fields of 65 to 128 bits.
#[derive(Clone, Copy)]
pub(crate) struct TwoWords<'a, const LONG_TAIL: bool>(pub(crate) &'a Constants);

impl<const LONG_TAIL: bool> Arithmetic for TwoWords<'_, LONG_TAIL> {
    type Element = Register;
    type Product = Partials;
    const WORD_BYTES: usize = 16;

    #[inline(always)]
    fn pack(bits: u128) -> Register {
        Register::pack(bits)
    }

    #[inline(always)]
    fn unpack(element: Register) -> u128 {
        element.unpack()
    }

    #[inline(always)]
    fn align(self, plain: Register) -> Register {
        plain.shift_halves_left(self.0.shift)
            ^ plain.half_up().shift_halves_right(self.0.counter_shift)
    }

    #[inline(always)]
    fn plain(self, aligned: Register) -> Register {
        aligned.shift_halves_right(self.0.shift)
            ^ aligned.half_down().shift_halves_left(self.0.counter_shift)
    }

    #[inline(always)]
    fn product(self, a: Register, b: Register) -> Partials {
        let cpu = self.0.cpu;
        Partials {
            low: cpu.multiply::<LOW, LOW>(a, b),
            middle: cpu.multiply::<HIGH, LOW>(a, b) ^ cpu.multiply::<LOW, HIGH>(a, b),
            high: cpu.multiply::<HIGH, HIGH>(a, b),
        }
    }

    /// The cross terms of a square cancel, if both factors can take half the alignment.
    #[inline(always)]
    fn lazy_square(self, a: Register) -> Partials {
        let Some([shift, counter_shift]) = self.0.half_shifts else { return self.lazy_mul(a, a) };
        let root = a.shift_halves_right(shift) ^ a.half_down().shift_halves_left(counter_shift);
        Partials { middle: Register::ZERO, ..self.product(root, root) }
    }

    #[inline(always)]
    fn reduce(self, Partials { low, middle, high }: Partials) -> Register {
        let Constants { cpu, tail, .. } = *self.0;
        if LONG_TAIL {
            let folded = self.product(high ^ middle.half_down(), tail);
            // What overflows again is shorter than the plain tail, so it fits in one word.
            let rest = folded.high ^ folded.middle.half_down();
            let middle = middle ^ folded.middle ^ cpu.multiply::<LOW, HIGH>(rest, tail);
            low ^ folded.low ^ cpu.multiply::<LOW, LOW>(rest, tail) ^ middle.half_up()
        } else {
            let middle = middle ^ cpu.multiply::<HIGH, LOW>(high, tail);
            low ^ middle.half_up() ^ cpu.multiply::<HIGH, LOW>(middle ^ high.half_up(), tail)
        }
    }

    #[inline(always)]
    fn kernel<R>(self, work: impl FnOnce() -> R) -> R {
        self.0.cpu.kernel(work)
    }
}
