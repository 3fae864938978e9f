//! The instruction sets that the kernels run on, chosen at run time.

use fearless_simd::{Level, Simd as _};
use std::fmt;

/// An instruction set. Every level gives the same bits: it changes only the time taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Simd {
    /// Plain Rust for any processor: the specification of the other levels.
    Portable,
    /// x86 with AVX2, BMI2 and FMA (Haswell, Zen and later).
    Avx2,
    /// x86 with AVX-512, VBMI2 and GFNI (Ice Lake, Zen 4 and later).
    Avx512,
    /// 64-bit Arm.
    Neon,
}

impl Simd {
    const SLOWEST_FIRST: [Self; 4] = [Self::Portable, Self::Neon, Self::Avx2, Self::Avx512];

    /// The fastest level of this processor.
    pub fn best() -> Self {
        Self::SLOWEST_FIRST
            .into_iter()
            .rfind(|level| level.is_available())
            .unwrap_or(Self::Portable)
    }

    /// The levels of this processor, slowest first.
    pub fn available() -> Vec<Self> {
        Self::SLOWEST_FIRST.into_iter().filter(|level| level.is_available()).collect()
    }

    /// Whether this processor has the level.
    pub fn is_available(self) -> bool {
        match self {
            Self::Portable => true,
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx2 => Level::new().as_avx2().is_some(),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx512 => Level::new().as_avx512().is_some(),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => Level::new().as_neon().is_some(),
            _ => false,
        }
    }

    /// Runs `f` compiled for this level, so that its loops are vectorised with it.
    ///
    /// Mark the closure, and all that it calls, `#[inline(always)]`. A level that the processor
    /// lacks runs as [`Simd::Portable`].
    ///
    /// ```
    /// let values = [1u32, 2, 3];
    /// let sum = gmac_ldpc::Simd::best().vectorize(
    ///     #[inline(always)]
    ///     || values.iter().sum::<u32>(),
    /// );
    /// assert_eq!(sum, 6);
    /// ```
    #[inline(always)]
    pub fn vectorize<R>(self, f: impl FnOnce() -> R) -> R {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        match (self, Level::new().as_avx512(), Level::new().as_avx2()) {
            (Self::Avx512, Some(token), _) => return token.vectorize(f),
            (Self::Avx2, _, Some(token)) => return token.vectorize(f),
            _ => {}
        }
        #[cfg(target_arch = "aarch64")]
        if let (Self::Neon, Some(token)) = (self, Level::new().as_neon()) {
            return token.vectorize(f);
        }
        f()
    }
}

impl Default for Simd {
    fn default() -> Self {
        Self::best()
    }
}

impl fmt::Display for Simd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Portable => "portable",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
            Self::Neon => "neon",
        })
    }
}
