//! The few AArch64 vector instructions that the carry-less multiplier uses.
#![allow(unsafe_code, reason = "SIMD intrinsics")]

use std::arch::aarch64::*;
use std::mem::transmute;
use std::ops::BitXor;

/// Two 64-bit halves.
#[derive(Clone, Copy)]
pub(crate) struct Register(uint64x2_t);

impl Register {
    #[inline(always)]
    pub(crate) const fn pack(bits: u128) -> Self {
        // SAFETY: both types are 128 bits, and any pattern is valid.
        Self(unsafe { transmute::<u128, uint64x2_t>(bits) })
    }

    #[inline(always)]
    pub(crate) fn unpack(self) -> u128 {
        // SAFETY: both types are 128 bits, and any pattern is valid.
        unsafe { transmute::<uint64x2_t, u128>(self.0) }
    }

    #[inline(always)]
    fn count(self) -> int64x2_t {
        // SAFETY: NEON is part of the target.
        unsafe { vreinterpretq_s64_u64(vdupq_laneq_u64::<0>(self.0)) }
    }

    #[inline(always)]
    pub(crate) fn shift_halves_left(self, count: Self) -> Self {
        // SAFETY: NEON is part of the target.
        Self(unsafe { vshlq_u64(self.0, count.count()) })
    }

    #[inline(always)]
    pub(crate) fn shift_halves_right(self, count: Self) -> Self {
        // SAFETY: NEON is part of the target.
        Self(unsafe { vshlq_u64(self.0, vnegq_s64(count.count())) })
    }

    #[inline(always)]
    pub(crate) fn half_up(self) -> Self {
        // SAFETY: NEON is part of the target.
        Self(unsafe { vextq_u64::<1>(vdupq_n_u64(0), self.0) })
    }

    #[inline(always)]
    pub(crate) fn half_down(self) -> Self {
        // SAFETY: NEON is part of the target.
        Self(unsafe { vextq_u64::<1>(self.0, vdupq_n_u64(0)) })
    }
}

impl BitXor for Register {
    type Output = Self;

    #[inline(always)]
    fn bitxor(self, other: Self) -> Self {
        // SAFETY: NEON is part of the target.
        Self(unsafe { veorq_u64(self.0, other.0) })
    }
}

/// Proof that this processor multiplies without carries.
#[derive(Clone, Copy)]
pub(crate) struct Support(());

impl Support {
    pub(crate) fn detect() -> Option<Self> {
        // Rust's feature "aes" includes PMULL.
        std::arch::is_aarch64_feature_detected!("aes").then_some(Self(()))
    }

    #[inline(always)]
    pub(crate) fn kernel<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "aes")]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` proves that the feature was detected.
        unsafe { enabled(work) }
    }

    /// Multiplies half `A` of `a` by half `B` of `b`, where 0 is the low half.
    #[inline(always)]
    pub(crate) fn multiply<const A: i32, const B: i32>(self, a: Register, b: Register) -> Register {
        #[inline]
        #[target_feature(enable = "neon,aes")]
        fn pmull<const A: i32, const B: i32>(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
            vreinterpretq_u64_p128(vmull_p64(vgetq_lane_u64::<A>(a), vgetq_lane_u64::<B>(b)))
        }
        // SAFETY: `self` proves that PMULL was detected.
        Register(unsafe { pmull::<A, B>(a.0, b.0) })
    }
}
