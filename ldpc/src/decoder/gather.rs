//! Fills vectors with bytes from given places.

use fearless_simd::prelude::*;

/// How one vector is filled.
enum Plan<S: Simd> {
    /// Its bytes lie in a few vectors from byte `start` on, each of which is permuted into place.
    /// That is about ten times as fast as moving them one by one.
    Near { start: usize, windows: usize, place_of_lane: S::u8s },
    /// The place of each lane's byte, and the lanes that have one.
    Far(Vec<u32>, S::mask8s),
}

pub(super) struct Gather<S: Simd> {
    plans: Vec<Plan<S>>,
    /// For each window of each near plan, the lanes that it fills.
    filled: Vec<S::mask8s>,
}

impl<S: Simd> Gather<S> {
    /// Byte i of the vectors is to come from `places[i]`, or else to be 0.
    pub fn new(simd: S, places: &[Option<u32>]) -> Self {
        let (lanes, mut filled) = (S::i8s::LEN, Vec::new());
        let plan = |places: &[Option<u32>]| {
            let place = |lane: usize| places.get(lane).copied().flatten().unwrap_or(0);
            let window = |place: &u32| *place as usize / lanes;
            let lanes_where = |holds: &dyn Fn(&u32) -> bool| {
                let bits = places.iter().rev().map(|place| place.as_ref().is_some_and(holds));
                S::mask8s::from_bitmask(simd, bits.fold(0, |set, bit| set << 1 | u64::from(bit)))
            };
            let first = places.iter().flatten().min().map_or(0, window);
            let end = places.iter().flatten().max().map_or(0, |last| window(last) + 1);
            if end - first > lanes / 4 + 1 {
                return Plan::Far((0..lanes).map(place).collect(), lanes_where(&|_| true));
            }
            filled.extend((first..end).map(|own| lanes_where(&|place| window(place) == own)));
            let place_of_lane = S::u8s::from_fn(simd, |lane| (place(lane) as usize % lanes) as u8);
            Plan::Near { start: first * lanes, windows: end - first, place_of_lane }
        };
        Self { plans: places.chunks(lanes).map(plan).collect(), filled }
    }

    /// Gives `each` the index and the bytes of every vector. `bytes` is padded to whole vectors.
    #[inline(always)]
    pub fn run(&self, simd: S, bytes: &[i8], mut each: impl FnMut(usize, S::i8s)) {
        let mut filled = &self.filled[..];
        for (index, plan) in self.plans.iter().enumerate() {
            let mut vector = S::i8s::splat(simd, 0);
            match plan {
                &Plan::Near { start, windows, place_of_lane } => {
                    let own;
                    (own, filled) = filled.split_at(windows);
                    for (lanes, window) in own.iter().zip(bytes[start..].chunks_exact(S::i8s::LEN))
                    {
                        let permuted = S::i8s::from_slice(simd, window).swizzle_dyn(place_of_lane);
                        vector = lanes.select(permuted, vector);
                    }
                }
                Plan::Far(places, lanes) => {
                    let mut values = [0; 64];
                    for (value, &place) in values.iter_mut().zip(&places[..S::i8s::LEN]) {
                        *value = bytes[place as usize];
                    }
                    vector = lanes.select(S::i8s::from_slice(simd, &values[..S::i8s::LEN]), vector);
                }
            }
            each(index, vector);
        }
    }
}
