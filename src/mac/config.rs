//! The parameters of a frame, and their limits.

use super::Activity;
use super::placement::Placement;
use crate::error::ensure;
use crate::phy::SlotConfig;
use crate::{DegreeDistribution, Result};

/// The frame, its traffic and its receiver.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FrameConfig {
    /// Λ: how many replicas a user sends.
    pub lambda: DegreeDistribution,
    /// Slots in a frame.
    pub slots: usize,
    /// Active users in a frame, on average.
    pub users: f64,
    /// How the number of active users varies.
    pub activity: Activity,
    /// The most rounds of decoding, with cancellation between them. `None` runs until nothing changes.
    pub sic_rounds: Option<usize>,
}

impl Default for FrameConfig {
    fn default() -> Self {
        Self {
            lambda: DegreeDistribution::regular(2).expect("2 is a degree"),
            slots: Self::DEFAULT_LEN / SlotConfig::default().n,
            users: 50.0,
            activity: Activity::default(),
            sic_rounds: None,
        }
    }
}

impl FrameConfig {
    /// The samples in a frame of the field's benchmark.
    pub(crate) const DEFAULT_LEN: usize = 30_000;
    const MAX_SLOTS: usize = 1_000_000;
    const MAX_USERS: f64 = 1e6;
    const MAX_SAMPLES: usize = 250_000_000;
    const MAX_REPLICAS: f64 = 5e7;

    /// G: users per slot.
    pub fn load(&self) -> f64 {
        self.users / self.slots as f64
    }

    pub(crate) fn placement(&self) -> Placement {
        Placement::new(&self.lambda, self.slots)
    }

    /// Checks the frame, for slots of `n` samples.
    pub(crate) fn check(&self, n: usize) -> Result<()> {
        self.check_layout(n)?;
        self.check_users(self.users)?;
        self.activity.check(self.users)
    }

    pub(super) fn check_users(&self, users: f64) -> Result<()> {
        ensure!(
            users > 0.0 && users <= Self::MAX_USERS,
            "users = {users}: it must be above 0 and at most {}",
            Self::MAX_USERS
        );
        ensure!(
            users * self.lambda.mean() <= Self::MAX_REPLICAS,
            "{users} users of mean degree {} are too many: a frame has at most {} replicas",
            self.lambda.mean(),
            Self::MAX_REPLICAS
        );
        Ok(())
    }

    /// Checks all but the traffic.
    pub(crate) fn check_layout(&self, n: usize) -> Result<()> {
        let slots = self.slots;
        ensure!(
            (1..=Self::MAX_SLOTS).contains(&slots),
            "slots = {slots}: a frame has from 1 to {} slots",
            Self::MAX_SLOTS
        );
        ensure!(
            slots.saturating_mul(n) <= Self::MAX_SAMPLES,
            "{slots} slots of {n} samples are too many: a frame has at most {} samples",
            Self::MAX_SAMPLES
        );
        let degree = self.lambda.max_degree();
        ensure!(
            degree <= slots,
            "lambda has degree {degree}, above the number of slots, {slots}: replicas need distinct slots, so lower the degree or lengthen the frame"
        );
        ensure!(
            self.sic_rounds != Some(0),
            "sic-rounds = 0 decodes nothing: use 1 for no cancellation"
        );
        Ok(())
    }
}
