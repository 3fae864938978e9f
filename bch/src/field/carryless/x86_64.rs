//! The few x86-64 vector instructions that the carry-less multiplier uses.
#![allow(unsafe_code, reason = "SIMD intrinsics")]

use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::BitXor;

/// Two 64-bit halves.
#[derive(Clone, Copy)]
pub(crate) struct Register(__m128i);

impl Register {
    #[inline(always)]
    pub(crate) const fn pack(bits: u128) -> Self {
        // SAFETY: both types are 128 bits, and any pattern is valid.
        Self(unsafe { transmute::<u128, __m128i>(bits) })
    }

    #[inline(always)]
    pub(crate) fn unpack(self) -> u128 {
        // SAFETY: both types are 128 bits, and any pattern is valid.
        unsafe { transmute::<__m128i, u128>(self.0) }
    }

    #[inline(always)]
    pub(crate) fn shift_halves_left(self, count: Self) -> Self {
        // SAFETY: SSE2 is part of x86-64.
        Self(unsafe { _mm_sll_epi64(self.0, count.0) })
    }

    #[inline(always)]
    pub(crate) fn shift_halves_right(self, count: Self) -> Self {
        // SAFETY: SSE2 is part of x86-64.
        Self(unsafe { _mm_srl_epi64(self.0, count.0) })
    }

    #[inline(always)]
    pub(crate) fn half_up(self) -> Self {
        // SAFETY: SSE2 is part of x86-64.
        Self(unsafe { _mm_slli_si128::<8>(self.0) })
    }

    #[inline(always)]
    pub(crate) fn half_down(self) -> Self {
        // SAFETY: SSE2 is part of x86-64.
        Self(unsafe { _mm_srli_si128::<8>(self.0) })
    }
}

impl BitXor for Register {
    type Output = Self;

    #[inline(always)]
    fn bitxor(self, other: Self) -> Self {
        // SAFETY: SSE2 is part of x86-64.
        Self(unsafe { _mm_xor_si128(self.0, other.0) })
    }
}

/// Proof that this processor multiplies without carries.
#[derive(Clone, Copy)]
pub(crate) struct Support(());

impl Support {
    pub(crate) fn detect() -> Option<Self> {
        (is_x86_feature_detected!("pclmulqdq")
            && is_x86_feature_detected!("sse4.1")
            && is_x86_feature_detected!("popcnt"))
        .then_some(Self(()))
    }

    #[inline(always)]
    pub(crate) fn kernel<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "pclmulqdq,sse4.1,popcnt")]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` proves that these features were detected.
        unsafe { enabled(work) }
    }

    /// Multiplies half `A` of `a` by half `B` of `b`, where 0 is the low half.
    #[inline(always)]
    pub(crate) fn multiply<const A: i32, const B: i32>(self, a: Register, b: Register) -> Register {
        // SAFETY: `self` proves that PCLMULQDQ was detected.
        Register(unsafe {
            match (A, B) {
                (0, 0) => _mm_clmulepi64_si128::<0x00>(a.0, b.0),
                (_, 0) => _mm_clmulepi64_si128::<0x01>(a.0, b.0),
                (0, _) => _mm_clmulepi64_si128::<0x10>(a.0, b.0),
                _ => _mm_clmulepi64_si128::<0x11>(a.0, b.0),
            }
        })
    }
}
