//! GF(2^k) in the polynomial basis.

pub(crate) mod arithmetic;
#[cfg_attr(
    not(any(
        target_arch = "x86_64",
        all(target_arch = "aarch64", target_feature = "neon", target_endian = "little")
    )),
    path = "carryless/absent.rs"
)]
pub(crate) mod carryless;
mod linear;
pub(crate) mod modulus;
pub(crate) mod portable;
pub(crate) mod tables;

use crate::Error;
use arithmetic::Arithmetic;
use modulus::Modulus;
use std::{fmt, sync::Arc};
use tables::Tables;

/// How field elements are multiplied. The choice changes the speed, never a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Multiplier {
    /// Integer instructions, on any processor.
    Portable,
    /// PCLMULQDQ on x86-64 and PMULL on AArch64. Where it is missing, `Portable` stands in.
    Carryless,
}

impl Default for Multiplier {
    /// The fastest that this processor has.
    fn default() -> Self {
        if carryless::is_available() { Self::Carryless } else { Self::Portable }
    }
}

/// The field GF(2^k), for k from 2 to 128. Bit i of an element is the coefficient of x^i, and XOR adds.
///
/// The modulus is the numerically smallest irreducible trinomial of degree k, else pentanomial.
///
/// ```
/// let field = gmac_bch::Field::new(8)?;
/// assert_eq!(field.modulus(), [8, 4, 3, 1, 0]);
/// assert_eq!(field.multiply(0x57, 0x83), 0xc1);
/// assert_eq!(field.invert(0x53), Some(0xca));
/// # Ok::<(), gmac_bch::Error>(())
/// ```
#[derive(Clone)]
pub struct Field {
    pub(crate) modulus: Modulus,
    pub(crate) tables: Arc<Tables>,
    largest: u128,
    #[allow(dead_code, reason = "unread on architectures without the instruction")]
    pub(crate) carryless: Option<carryless::Constants>,
}

/// Evaluates `$body` with `$f` bound to the field's [`Arithmetic`]. It should enter a kernel to multiply.
macro_rules! with_arithmetic {
    ($field:expr, |$f:ident| $body:expr) => {
        'done: {
            let field: &$crate::Field = $field;
            let one_word = field.modulus.degree <= 64;
            #[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_feature = "neon", target_endian = "little")))]
            if let Some(constants) = &field.carryless {
                use $crate::field::carryless::{OneWord, TwoWords};
                break 'done if one_word {
                    with_arithmetic!(@run OneWord(constants), $f, $body)
                } else if constants.has_long_tail() {
                    with_arithmetic!(@run TwoWords::<true>(constants), $f, $body)
                } else {
                    with_arithmetic!(@run TwoWords::<false>(constants), $f, $body)
                };
            }
            if one_word {
                break 'done with_arithmetic!(@run $crate::field::portable::OneWord(&field.modulus), $f, $body);
            }
            with_arithmetic!(@run $crate::field::portable::TwoWords(&field.modulus), $f, $body)
        }
    };
    (@run $arithmetic:expr, $f:ident, $body:expr) => {{
        let $f = $arithmetic;
        $body
    }};
}
pub(crate) use with_arithmetic;

impl Field {
    /// Builds GF(2^k).
    pub fn new(k: usize) -> Result<Self, Error> {
        match k {
            2..=128 => Ok(Self::with_modulus(Modulus::smallest(k as u32))),
            _ => Err(Error::FieldSize(k)),
        }
    }

    pub(crate) fn with_modulus(modulus: Modulus) -> Self {
        Self {
            tables: Arc::new(Tables::new(&modulus)),
            largest: u128::MAX >> (128 - modulus.degree),
            carryless: carryless::Constants::new(&modulus),
            modulus,
        }
    }

    /// The same field with another multiplier.
    #[must_use]
    pub fn with_multiplier(self, multiplier: Multiplier) -> Self {
        match multiplier {
            Multiplier::Portable => Self { carryless: None, ..self },
            Multiplier::Carryless => {
                Self { carryless: carryless::Constants::new(&self.modulus), ..self }
            }
        }
    }

    /// The exponents of the modulus, from k down to 0.
    pub fn modulus(&self) -> Vec<u32> {
        [&[self.modulus.degree], self.modulus.middle_exponents(), &[0]].concat()
    }

    /// Whether `value` is below 2^k.
    #[inline]
    pub fn contains(&self, value: u128) -> bool {
        value <= self.largest
    }

    /// a·b.
    ///
    /// # Panics
    /// If an operand is not below 2^k.
    pub fn multiply(&self, a: u128, b: u128) -> u128 {
        self.expect_element(a);
        self.expect_element(b);
        with_arithmetic!(self, |f| {
            let (a, b) = (f.element(a), f.element(b));
            f.value(f.kernel(
                #[inline(always)]
                || f.mul(a, b),
            ))
        })
    }

    /// 1/a, or `None` for 0.
    ///
    /// # Panics
    /// If `a` is not below 2^k.
    pub fn invert(&self, a: u128) -> Option<u128> {
        self.expect_element(a);
        (a != 0).then(|| with_arithmetic!(self, |f| f.value(self.tables.invert(f, f.element(a)))))
    }

    #[inline]
    pub(crate) fn expect_element(&self, value: u128) {
        assert!(
            self.contains(value),
            "{:#x} does not fit in GF(2^{})",
            { value },
            self.modulus.degree
        );
    }
}

impl fmt::Debug for Field {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Field").field("modulus", &self.modulus()).finish_non_exhaustive()
    }
}
