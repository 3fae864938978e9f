//! Sets of lanes, as the bits of a number.

/// The lanes of a set, lowest first.
#[inline(always)]
pub fn lanes_of(mut set: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (set != 0).then_some(set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        lane
    })
}
