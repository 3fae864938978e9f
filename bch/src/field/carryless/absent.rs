//! Stands in on architectures without a carry-less multiplier.

pub(crate) fn is_available() -> bool {
    false
}

#[derive(Clone, Copy)]
pub(crate) enum Constants {}

impl Constants {
    pub(crate) fn new(_: &super::Modulus) -> Option<Self> {
        None
    }
}
