//! The channel: all that happens to the users' waveforms on their way to the receiver.
//!
//! A slot of n channel uses receives y = Σ_j h_j x_j + z. The waveform x_j of a replica has the
//! mean power P = 1, its gain is h_j ~ N(1, δ²) for a gain error δ, and the noise is z ~ N(0, σ² I).
//! With δ = 0 this is the Gaussian multiple access channel of Tralli and Paolini.
//!
//! Under fading, a slot on M antennas is Y = Σ_j x_j h_jᵀ + Z in complex baseband, with
//! Z ~ CN(0, N0) and the gains of a [`Propagation`]. N0 then takes the place of σ² in the SNR.
//!
//! Every experiment draws its gains and its noise here, from the stream of its trial: first the
//! gain of each replica, and then the noise of all slots. A [`plugin`] may replace either law.

pub(crate) mod baseband;
mod batch;
pub(crate) mod noise;
pub(crate) mod plugin;
mod propagation;
mod samples;
mod seed;
mod snr;

use std::f64::consts::TAU;

use gmac_simd::Simd;
use rand::Rng;
use rand_xoshiro::Xoshiro256PlusPlus;

pub use batch::Batch;
pub use propagation::{Coherence, Fading, Propagation};
pub(crate) use samples::{MAX_SAMPLE, Samples, Shape};
pub(crate) use seed::stream_apart_from_codes;
pub(crate) use snr::Snr;

use crate::Result;
use crate::error::ensure;
use crate::math::unit_interval;
use crate::user_code::Guarded;
use noise::Noise;
use plugin::Stream;

/// A user's own channel.
pub(crate) type Plugin = Guarded<dyn plugin::Channel>;

/// The laws of the gains and of the noise at one operating point. Each thread has a clone.
#[derive(Clone, Debug)]
pub(crate) struct Channel {
    snr: Snr,
    /// δ.
    gain_error: f64,
    simd: Simd,
    propagation: Propagation,
    plugin: Option<Plugin>,
    /// That of one channel use.
    shape: Shape,
    /// The gains of this trial, if they are drawn at its beginning, and how many values are used.
    gains: Vec<f32>,
    used: usize,
}

impl Channel {
    /// The Gaussian channel at P/σ² = `snr_db`, on which every gain is 1.
    pub(crate) fn gaussian(snr_db: f64, simd: Simd) -> Result<Self> {
        Ok(Self {
            snr: Snr::from_db(snr_db)?,
            gain_error: 0.0,
            simd,
            propagation: Propagation::default(),
            plugin: None,
            shape: Shape::real(1),
            gains: Vec::new(),
            used: 0,
        })
    }

    /// The same with gains of this standard deviation, which [`check_gain_error`] has passed.
    pub(crate) fn with_gain_error(self, gain_error: f64) -> Self {
        Self { gain_error, ..self }
    }

    /// The same with fading or unequal powers, which have passed [`Propagation::check`].
    pub(crate) fn with_propagation(self, propagation: Propagation) -> Self {
        Self { propagation, shape: shape(&propagation, self.plugin.as_ref(), 1), ..self }
    }

    /// The same with the laws of a user's plug-in, if there is one.
    pub(crate) fn with_plugin(self, plugin: Option<Plugin>) -> Self {
        Self { shape: shape(&self.propagation, plugin.as_ref(), 1), plugin, ..self }
    }

    /// Fails if the plug-in has, and then nothing that passed through since is of use.
    pub(crate) fn check(&self) -> Result<()> {
        self.plugin.iter().try_for_each(Guarded::check)
    }

    pub(crate) fn snr(&self) -> Snr {
        self.snr
    }

    /// The shape in which a slot of `uses` channel uses is received.
    pub(crate) fn shape(&self, uses: usize) -> Shape {
        Shape { uses, ..self.shape }
    }

    /// Begins a trial. `degrees` gives the replicas of each user, in the order in which they will
    /// be added. It is called only where the gains of a user are drawn together.
    #[inline]
    pub(crate) fn begin(
        &mut self,
        rng: &mut Xoshiro256PlusPlus,
        degrees: impl FnOnce() -> Vec<usize>,
    ) {
        if self.plugin.is_some() || self.shape.is_complex() || !self.propagation.has_equal_powers()
        {
            self.draw_users(rng, degrees());
        }
    }

    /// The same for any channel.
    pub(crate) fn draw_users(&mut self, rng: &mut Xoshiro256PlusPlus, degrees: Vec<usize>) {
        self.gains.clear();
        self.used = 0;
        let Some(plugin) = &self.plugin else {
            let draw = |degree| self.propagation.draw_user(rng, degree, &mut self.gains);
            return degrees.into_iter().for_each(draw);
        };
        let (stream, planes) = (Stream { rng, simd: self.simd }, self.shape.planes());
        let shape = degrees.iter().max().map(|&most| (degrees.len(), self.shape(most)));
        let gains = shape.and_then(|shape| plugin.gains(stream, shape));
        let rows = gains.iter().flat_map(Batch::rows).zip(&degrees);
        self.gains.extend(rows.flat_map(|(gains, degree)| &gains[..degree * planes]));
        // After a failure of the plug-in, the trial runs empty.
        self.gains.resize(degrees.iter().sum::<usize>() * planes, 0.0);
    }

    /// The gains of so many users with one replica each.
    pub(crate) fn draw_singles(&mut self, rng: &mut Xoshiro256PlusPlus, users: usize) -> Vec<f32> {
        self.begin(rng, || vec![1; users]);
        (0..users * self.shape.planes()).map(|_| self.draw_gain(rng)).collect()
    }

    /// The gains that [`Self::begin`] has drawn: for each replica, a value for each plane.
    pub(crate) fn gains(&self) -> &[f32] {
        &self.gains
    }

    /// The next of them.
    pub(crate) fn next_gain(&mut self) -> &[f32] {
        let start = self.used;
        self.used += self.shape.planes();
        &self.gains[start..self.used]
    }

    /// Draws the gain of one replica on the real channel, and has `add` put its waveform there.
    #[inline]
    pub(crate) fn add_replica(
        &mut self,
        rng: &mut impl Rng,
        samples: &mut Samples,
        add: impl FnOnce(f32, &mut [f32]),
    ) {
        add(self.draw_gain(rng), samples.real_mut());
    }

    /// Adds noise to the slots of one trial. Each part of a complex sample gets half of it.
    #[inline]
    pub(crate) fn add_noise<'a>(
        &self,
        rng: &mut Xoshiro256PlusPlus,
        slots: impl IntoIterator<Item = &'a mut Samples>,
    ) {
        if let Some(plugin) = &self.plugin {
            let slots: Vec<_> = slots.into_iter().collect();
            let (stream, shape) = (Stream { rng, simd: self.simd }, slots[0].shape());
            let noise = plugin.noise(stream, self.snr.variance(), (slots.len(), shape));
            for (slot, noise) in slots.into_iter().zip(noise.iter().flat_map(Batch::rows)) {
                let noise = Samples::from_interleaved(shape, noise);
                baseband::add_scaled(self.simd, noise.values(), 1.0, slot.values_mut());
            }
            return;
        }
        let deviation = self.snr.variance_per_plane(self.shape).sqrt() as f32;
        let mut noise = Noise::new(self.simd, rng);
        slots.into_iter().for_each(|samples| noise.add(deviation, samples.values_mut()));
    }

    /// Without a gain error nothing is drawn.
    #[inline]
    fn draw_gain(&mut self, rng: &mut impl Rng) -> f32 {
        match self.gain_error {
            _ if self.used < self.gains.len() => {
                self.used += 1;
                self.gains[self.used - 1]
            }
            0.0 => 1.0,
            gain_error => (1.0 + gain_error * standard_normal(rng)) as f32,
        }
    }
}

/// The shape in which a slot of `uses` channel uses is received under these laws.
pub(crate) fn shape(propagation: &Propagation, plugin: Option<&Plugin>, uses: usize) -> Shape {
    let is_complex =
        propagation.fading != Fading::None || plugin.is_some_and(|own| own.plugin().is_complex());
    Shape { uses, antennas: propagation.antennas, components: 1 + usize::from(is_complex) }
}

/// By the Box–Muller transform.
fn standard_normal(rng: &mut impl Rng) -> f64 {
    let radius = (-2.0 * libm::log(1.0 - unit_interval(rng.next_u64()))).sqrt();
    radius * libm::cos(TAU * unit_interval(rng.next_u64()))
}

pub(crate) fn check_gain_error(gain_error: f64) -> Result<()> {
    ensure!(
        (0.0..=0.5).contains(&gain_error),
        "gain-error = {gain_error}: it is the deviation of a gain around 1, and must be from 0 to 0.5"
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn gains_have_mean_one_and_the_stated_deviation() {
        let mut channel = Channel::gaussian(0.0, Simd::best()).unwrap().with_gain_error(0.2);
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
        let errors: Vec<f64> =
            (0..40_000).map(|_| f64::from(channel.draw_gain(&mut rng)) - 1.0).collect();
        assert!((errors.iter().sum::<f64>() / 40_000.0).abs() < 0.004);
        assert!((errors.iter().map(|e| e * e).sum::<f64>() / 40_000.0 - 0.04).abs() < 0.0012);
    }
}
