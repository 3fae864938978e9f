//! The candidates: the signatures that may be in use, and the SIMD lane of each.
//!
//! A signature's log-odds of being in use are its level's prior plus the log-likelihood ratio of its
//! samples. The thresholds here trade time, which grows with the number of candidates, against
//! users who are never found. Their measurements are explained in [the scheme's module](super).

use fearless_simd::Simd;

use super::adder::{Detection, SignalEstimator};
use super::codebook::Codebook;
use super::group::{Candidate, Group, Workspace};
use super::inner::MAX_STAGES;
use super::lanes::LANES;
use super::tuning::Tuning;

/// A signature becomes a candidate above these log-odds, a probability of 8%. With −1 a second
/// frame fails at heavy load, and −3.5 gains nothing there.
const ADMIT_LOG_ODDS: f32 = -2.5;
/// A candidate is dropped under these log-odds. They are lower than those of admission, so that one
/// near the threshold keeps its decoder's state. From −2.5 to −6 the loss is the same.
const DROP_LOG_ODDS: f32 = -3.5;
/// Bounds the candidates, and so time and memory, to this many for each of the T packets. It leaves
/// room for false ones, and is loose: 1 loses the same at both loads.
const CANDIDATES_PER_PACKET: usize = 3;

/// Where a candidate is kept.
#[derive(Clone, Copy)]
pub(super) struct LaneIndex {
    pub(super) group: usize,
    pub(super) lane: usize,
}

pub(super) struct Candidates<'a, S: Simd> {
    simd: S,
    book: &'a Codebook,
    tuning: Tuning,
    pub(super) groups: Vec<Group<'a, S>>,
    work: Workspace<S>,
    capacity: usize,
    /// The a-priori log-odds that a user who is not yet decoded has a given signature, for each level.
    prior_log_odds: Vec<f32>,
    detections: Vec<Detection>,
}

impl<'a, S: Simd> Candidates<'a, S> {
    pub(super) fn new(simd: S, book: &'a Codebook, tuning: Tuning, mpr: usize) -> Self {
        Self {
            simd,
            book,
            tuning,
            groups: Vec::new(),
            work: Workspace::new(simd, book),
            capacity: CANDIDATES_PER_PACKET * mpr + tuning.shortlist_len,
            prior_log_odds: vec![0.0; book.levels.all().len()],
            detections: Vec::new(),
        }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (LaneIndex, Candidate)> {
        lanes(&self.groups).filter_map(|(index, candidate)| Some((index, candidate?)))
    }

    /// The candidate in a lane that has one.
    pub(super) fn get(&mut self, index: LaneIndex) -> &mut Candidate {
        self.groups[index.group].candidates[index.lane].as_mut().expect("the lane is not idle")
    }

    pub(super) fn prior_log_odds(&self, signature: usize) -> f32 {
        self.prior_log_odds[self.book.levels.index(signature)]
    }

    /// K, the expected number of users not yet decoded: Σ p over the candidates, and the background's.
    pub(super) fn expected_users(&self, ese: &SignalEstimator<S>) -> f32 {
        let detected: f32 = self.iter().map(|(_, candidate)| candidate.probability).sum();
        detected + ese.undetected_users(self.book)
    }

    /// Estimates the background variance anew, and from it each level's prior: the logarithm of its
    /// users, at least 1, over its signatures, at most 1/2. Returns the harmonic mean of the samples' variances.
    pub(super) fn estimate_load(&mut self, ese: &mut SignalEstimator<S>) -> f32 {
        let variance = ese.estimate_background();
        let levels = &self.book.levels;
        let mut detected = vec![0.0; levels.all().len()];
        for (_, candidate) in self.iter() {
            detected[levels.index(candidate.signature)] += candidate.probability;
        }
        let undetected = ese.undetected_users(self.book) / detected.len() as f32;
        for (index, prior) in self.prior_log_odds.iter_mut().enumerate() {
            let users = detected[index] + undetected;
            let share = users.max(1.0) / levels.signatures(index).len() as f32;
            *prior = libm::logf(share.min(0.5));
        }
        variance
    }

    /// Drops the unlikely candidates, and admits the likeliest other signatures.
    pub(super) fn update(&mut self, ese: &mut SignalEstimator<S>) {
        let kept = self.prune(ese);
        self.estimate_load(ese);
        self.detect_new(&kept, ese);
        self.admit_detections(kept.len(), ese);
    }

    /// Drops the candidates under their threshold. Returns the others' signatures, ascending.
    fn prune(&mut self, ese: &mut SignalEstimator<S>) -> Vec<usize> {
        let mut ranked: Vec<_> = self.iter().collect();
        ranked.sort_by(|a, b| b.1.log_odds.total_cmp(&a.1.log_odds));
        let mut kept = Vec::new();
        for (rank, (index, candidate)) in ranked.into_iter().enumerate() {
            let threshold = if rank < self.tuning.shortlist_len {
                self.tuning.shortlist_log_odds
            } else {
                DROP_LOG_ODDS
            };
            if candidate.log_odds < threshold {
                self.remove(index, ese);
            } else {
                kept.push(candidate.signature);
            }
        }
        kept.sort_unstable();
        kept
    }

    /// Lists the signatures to admit beside the `kept`, likeliest first: those above the threshold
    /// as far as there is room, and more if the shortlist is not full.
    fn detect_new(&mut self, kept: &[usize], ese: &mut SignalEstimator<S>) {
        let Self { detections: found, tuning, .. } = self;
        found.clear();
        for (level, &prior) in self.prior_log_odds.iter().enumerate() {
            let min_llr = (tuning.shortlist_log_odds - prior).max(tuning.min_detection_llr);
            ese.detect(self.book, level, min_llr, prior, found);
        }
        found.retain(|detection| kept.binary_search(&detection.signature).is_err());
        let likely = found.iter().filter(|detection| detection.log_odds > ADMIT_LOG_ODDS).count();
        let room = |total: usize| total.saturating_sub(kept.len());
        let admitted = likely.clamp(room(tuning.shortlist_len), room(self.capacity));
        // No two detections rank alike, so selecting first gives the head of the sorted list.
        let order = |a: &Detection, b: &Detection| {
            b.log_odds.total_cmp(&a.log_odds).then(a.signature.cmp(&b.signature))
        };
        if admitted < found.len() {
            found.select_nth_unstable_by(admitted, order);
            found.truncate(admitted);
        }
        found.sort_unstable_by(order);
    }

    fn admit_detections(&mut self, kept: usize, ese: &mut SignalEstimator<S>) {
        while self.groups.len() * LANES < kept + self.detections.len() {
            self.groups.push(Group::new(self.simd, self.book));
        }
        for (index, detection) in idle_lanes(&self.groups).into_iter().zip(&self.detections) {
            let log_odds = detection.log_odds;
            let candidate = Candidate {
                signature: detection.signature,
                log_odds,
                probability: 1.0 / (1.0 + libm::expf(-log_odds)),
                information_at_last_try: [0.0; MAX_STAGES],
            };
            self.groups[index.group].insert(index.lane, candidate, self.book, ese);
        }
    }

    /// Moves the candidates into as few groups as can hold them, and returns that number.
    pub(super) fn compact(&mut self) -> usize {
        let needed = self.iter().count().div_ceil(LANES);
        let moving: Vec<_> =
            self.iter().map(|(index, _)| index).filter(|index| index.group >= needed).collect();
        let (kept, emptied) = self.groups.split_at_mut(needed);
        for (to, from) in idle_lanes(kept).into_iter().zip(moving) {
            kept[to.group].move_from(to.lane, &mut emptied[from.group - needed], from.lane);
        }
        needed
    }

    /// One iteration between the signal estimator and the decoders of a group.
    pub(super) fn iterate(&mut self, group: usize, ese: &mut SignalEstimator<S>) {
        let priors = self.groups[group].candidates.map(|candidate| {
            candidate.map_or(0.0, |candidate| self.prior_log_odds(candidate.signature))
        });
        self.simd.vectorize(
            #[inline(always)]
            || self.groups[group].iterate(ese, &mut self.work, priors),
        );
    }

    pub(super) fn remove(&mut self, index: LaneIndex, ese: &mut SignalEstimator<S>) {
        self.groups[index.group].remove(index.lane, ese);
    }

    pub(super) fn clear(&mut self, ese: &mut SignalEstimator<S>) {
        for (index, _) in self.iter().collect::<Vec<_>>() {
            self.remove(index, ese);
        }
    }
}

fn lanes<S: Simd>(groups: &[Group<'_, S>]) -> impl Iterator<Item = (LaneIndex, Option<Candidate>)> {
    let all = groups.iter().flat_map(|group| group.candidates).enumerate();
    all.map(|(i, candidate)| (LaneIndex { group: i / LANES, lane: i % LANES }, candidate))
}

fn idle_lanes<S: Simd>(groups: &[Group<'_, S>]) -> Vec<LaneIndex> {
    lanes(groups).filter(|(_, candidate)| candidate.is_none()).map(|(index, _)| index).collect()
}
