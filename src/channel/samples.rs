//! The samples of one slot.

use gmac_simd::{Aligned, Simd};

use super::baseband::{Complex, Planes, PlanesMut, add_rotated, add_scaled};

/// Above any noise that can be asked for, and low enough that energies stay finite.
pub(crate) const MAX_SAMPLE: f32 = 1e9;

/// The layout of a slot's samples.
///
/// They lie in planes of real numbers, one value for each channel use: a plane for each antenna,
/// or in complex baseband its real and then its imaginary plane. Every kernel thus runs on whole
/// vectors of one kind, and a real waveform enters each plane with one real gain. Outside the crate
/// they are *interleaved*: each channel use has its value of every plane in turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    /// n: the channel uses.
    pub(crate) uses: usize,
    pub(crate) antennas: usize,
    /// Real numbers in a sample: 1, or 2 in complex baseband.
    pub(crate) components: usize,
}

impl Shape {
    /// Real samples on one antenna.
    pub(crate) fn real(uses: usize) -> Self {
        Self { uses, antennas: 1, components: 1 }
    }

    pub(crate) fn is_complex(self) -> bool {
        self.components == 2
    }

    pub(crate) fn planes(self) -> usize {
        self.antennas * self.components
    }

    /// The real numbers in all planes.
    pub(crate) fn values(self) -> usize {
        self.planes() * self.uses
    }

    /// The planes of one slot, interleaved.
    pub(crate) fn interleave(self, planes: &[f32]) -> impl Iterator<Item = f32> {
        (0..self.uses).flat_map(move |index| planes[index..].iter().step_by(self.uses).copied())
    }
}

/// A buffer of samples, which knows its [`Shape`].
#[derive(Clone, Debug)]
pub(crate) struct Samples {
    shape: Shape,
    values: Aligned<f32>,
}

impl Default for Samples {
    fn default() -> Self {
        Self { shape: Shape::real(0), values: Aligned::default() }
    }
}

impl Samples {
    /// A copy of real samples from one antenna.
    pub(crate) fn from_real(values: &[f32]) -> Self {
        Self { shape: Shape::real(values.len()), values: values.into() }
    }

    /// A copy of the interleaved values of one slot.
    pub(crate) fn from_interleaved(shape: Shape, values: &[f32]) -> Self {
        let plane = |plane| values.iter().skip(plane).step_by(shape.planes()).copied();
        let mut planes = Aligned::zeroed(values.len());
        planes.iter_mut().zip((0..shape.planes()).flat_map(plane)).for_each(|(own, y)| *own = y);
        Self { shape, values: planes }
    }

    pub(crate) fn interleaved(&self) -> impl Iterator<Item = f32> {
        self.shape.interleave(&self.values)
    }

    pub(crate) fn shape(&self) -> Shape {
        self.shape
    }

    /// Becomes a copy of `other`, in the memory that it has.
    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.shape = other.shape;
        self.values.set(&other.values);
    }

    /// Makes this silence of the given shape, in the memory that it has.
    #[inline]
    pub(crate) fn reset(&mut self, shape: Shape) {
        self.shape = shape;
        self.values.set_zeros(shape.values());
    }

    /// All planes, back to back.
    pub(crate) fn values(&self) -> &[f32] {
        &self.values
    }

    pub(crate) fn values_mut(&mut self) -> &mut [f32] {
        &mut self.values
    }

    pub(crate) fn planes(&self) -> impl Iterator<Item = &[f32]> {
        self.values.chunks(self.shape.uses.max(1))
    }

    /// The complex samples of each antenna.
    pub(crate) fn antennas(&self) -> impl Iterator<Item = Planes<'_>> {
        debug_assert!(self.shape.is_complex());
        self.values.chunks(2 * self.shape.uses).map(Planes::of)
    }

    /// Adds a waveform at a gain, which has a value for each plane. The waveform is one plane if it
    /// is real, and two if it is complex.
    pub(crate) fn add(&mut self, simd: Simd, waveform: &[f32], gain: &[f32]) {
        let parts = self.values.chunks_mut(waveform.len());
        if waveform.len() == self.shape.uses {
            return parts.zip(gain).for_each(|(y, &gain)| add_scaled(simd, waveform, gain, y));
        }
        for (antenna, &[re, im]) in parts.zip(gain.as_chunks().0) {
            add_rotated(simd, Planes::of(waveform), Complex::new(re, im), PlanesMut::of(antenna));
        }
    }

    /// The only plane, for a receiver of real samples on one antenna.
    pub(crate) fn real(&self) -> &[f32] {
        debug_assert_eq!(self.shape.planes(), 1);
        &self.values
    }

    pub(crate) fn real_mut(&mut self) -> &mut [f32] {
        debug_assert_eq!(self.shape.planes(), 1);
        &mut self.values
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn planes_lie_back_to_back_and_a_reset_silences_them() {
        let mut samples = Samples::from_real(&[7.0; 5]);
        samples.reset(Shape { uses: 2, antennas: 3, components: 2 });
        samples.add(Simd::best(), &[0.0, 1.0], &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0]);
        assert_eq!(samples.values(), [0., 0., 0., 1., 0., 2., 0., 3., 0., 4., 0., 5.]);
        let interleaved: Vec<f32> = samples.interleaved().collect();
        assert_eq!(interleaved, [0., 0., 0., 0., 0., 0., 0., 1., 2., 3., 4., 5.]);
        assert_eq!(
            Samples::from_interleaved(samples.shape, &interleaved).values(),
            samples.values()
        );
    }
}
