//! The degree and the slots of a message: a fixed hash, which the receiver repeats.
//!
//! The first output of the message's hash stream picks the degree, and the later ones slots.

use rand::Rng;

use crate::DegreeDistribution;
use crate::math::unit_interval;
use crate::message::WideMessage;

#[derive(Clone, Debug)]
pub(crate) struct Placement {
    slots: usize,
    /// Each degree but the largest, with the probability of it or a smaller one.
    cumulative: Vec<(usize, f64)>,
    max_degree: usize,
}

impl Placement {
    /// `lambda` has no degree above `slots`.
    pub(crate) fn new(lambda: &DegreeDistribution, slots: usize) -> Self {
        let mut sum = 0.0;
        let mut cumulative: Vec<(usize, f64)> = lambda
            .terms()
            .map(|(degree, probability)| {
                sum += probability;
                (degree, sum)
            })
            .collect();
        cumulative.pop();
        Self { slots, cumulative, max_degree: lambda.max_degree() }
    }

    /// Sets `places` to the distinct slots of `message`.
    #[inline]
    pub(crate) fn locate(&self, message: &WideMessage, places: &mut Vec<usize>) {
        places.clear();
        self.append(message, places);
    }

    /// Adds them to the end of `places`.
    #[inline(always)]
    pub(crate) fn append(&self, message: &WideMessage, places: &mut Vec<usize>) {
        let mut hash = message.hash_stream();
        let first = hash.next_u64();
        let degree = match &self.cumulative[..] {
            [] => self.max_degree,
            terms => {
                let smaller = terms.iter().filter(|term| unit_interval(first) >= term.1).count();
                terms.get(smaller).map_or(self.max_degree, |term| term.0)
            }
        };
        let start = places.len();
        // The slots so far modulo 64, which spares nearly every search.
        let mut residues = 0u64;
        while places.len() < start + degree {
            let slot = ((u128::from(hash.next_u64()) * self.slots as u128) >> 64) as usize;
            if residues >> (slot % 64) & 1 == 0 || !places[start..].contains(&slot) {
                places.push(slot);
            }
            residues |= 1 << (slot % 64);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn even_consecutive_messages_get_uniform_sets_of_slots_with_the_right_degrees() {
        const MESSAGES: u128 = 200_000;
        let placement = Placement::new(&"0.2x+0.5x^2+0.3x^5".parse().unwrap(), 6);
        let set_probability = [0.0, 0.2 / 6.0, 0.5 / 15.0, 0.0, 0.0, 0.3 / 6.0, 0.0];
        for shift in [0, 40, 64, 100] {
            let (mut counts, mut places) = ([0.0; 64], Vec::new());
            for message in 1..=MESSAGES {
                placement.locate(&(message << shift).into(), &mut places);
                counts[places.iter().map(|slot| 1 << slot).sum::<usize>()] += 1.0;
            }
            for (set, count) in counts.iter().enumerate() {
                let expected = MESSAGES as f64 * set_probability[set.count_ones() as usize];
                assert!((count - expected).abs() <= 4.0 * expected.sqrt(), "set {set:b}: {count}");
            }
        }
    }
}
