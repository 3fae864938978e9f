//! Slots at graph level: no samples, only a table of error probabilities.

use rand::Rng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::medium::{Link, Medium};
use super::rounds::retain_branchless;
use super::{FrameConfig, Peeling};
use crate::Result;
use crate::error::ensure;
use crate::math::unit_interval;
use crate::message::{WideMessage, check_message_bits};
use crate::phy::SlotConfig;
use crate::phy::slot_code::{Outcome, SlotDecoder, SlotQueue};

/// A slot described by its error probabilities alone.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GraphConfig {
    /// P_E|t for t from 1 to T.
    pub errors: Vec<f64>,
    /// γ: each packet cancelled from a slot multiplies its chance of decoding by this.
    pub sic_efficiency: f64,
    /// Message bits: messages set the placement, and equal ones are lost. A [`Csa`](super::Csa)
    /// brings its own.
    pub k: usize,
}

impl GraphConfig {
    /// Ideal cancellation and the default message size, with P_E|t for t from 1 to T.
    pub fn new(errors: &[f64]) -> Self {
        Self { errors: errors.to_vec(), sic_efficiency: 1.0, k: SlotConfig::default().k }
    }
}

/// A checked [`GraphConfig`].
#[derive(Clone, Debug)]
pub(crate) struct Graph {
    config: GraphConfig,
    /// For t from 0 to T + 1, the chance that a slot of t packets gives words.
    chances: Vec<f64>,
}

impl Graph {
    pub(crate) fn new(config: &GraphConfig) -> Result<Self> {
        check_message_bits(config.k)?;
        ensure!(
            !config.errors.is_empty(),
            "the list of P_E|t is empty: give one value for each t from 1 to T"
        );
        for (t, error) in (1..).zip(&config.errors) {
            ensure!(
                (0.0..=1.0).contains(error),
                "P_E|{t} = {error} is no probability: it must be from 0 to 1"
            );
        }
        let efficiency = config.sic_efficiency;
        ensure!(
            (0.0..=1.0).contains(&efficiency),
            "sic-efficiency = {efficiency}: it must be from 0 to 1"
        );
        let chances = config.errors.iter().map(|error| 1.0 - error);
        let chances = [0.0].into_iter().chain(chances).chain([0.0]).collect();
        Ok(Self { config: config.clone(), chances })
    }

    /// T.
    pub(super) fn mpr(&self) -> usize {
        self.config.errors.len()
    }

    /// γ.
    pub(super) fn sic_efficiency(&self) -> f64 {
        self.config.sic_efficiency
    }

    /// Whether a slot decodes, given its number of packets, its noise quantile and its efficiency.
    #[inline]
    pub(super) fn rule(&self) -> impl Fn(usize, f64, f64) -> bool {
        let (chances, overloaded) = (&self.chances[..], self.chances.len() - 1);
        move |count, quantile, efficiency| quantile < chances[count.min(overloaded)] * efficiency
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct GraphSlot {
    packets: Vec<WideMessage>,
    /// One uniform draw stands for the slot's noise: it decodes if this is below its chance.
    noise_quantile: f64,
    /// γ to the number of packets cancelled.
    efficiency: f64,
}

impl Link for Graph {
    type Slot = GraphSlot;

    fn message_bits(&self) -> usize {
        self.config.k
    }

    fn slot_len(&self) -> usize {
        0
    }

    fn samples(_: &GraphSlot) -> &[f32] {
        &[]
    }

    /// Fragments must be sorted out by their tags, so coded slotted ALOHA needs the words.
    fn peeling(&self, frame: &FrameConfig) -> Option<Peeling<'_>> {
        frame.csa.is_none().then(|| Peeling::new(self, frame))
    }

    fn medium(&self) -> impl Medium<Slot = GraphSlot> {
        self
    }

    fn decoder(&self) -> Result<Box<dyn SlotDecoder<GraphSlot> + '_>> {
        Ok(Box::new(self))
    }
}

impl Medium for &Graph {
    type Slot = GraphSlot;

    fn clear(&self, slots: &mut [GraphSlot]) {
        for slot in slots {
            slot.packets.clear();
            slot.efficiency = 1.0;
        }
    }

    fn send(
        &mut self,
        message: &WideMessage,
        places: &[usize],
        slots: &mut [GraphSlot],
        _: &mut Xoshiro256PlusPlus,
    ) {
        places.iter().for_each(|&place| slots[place].packets.push(message.clone()));
    }

    fn add_noise(&self, slots: &mut [GraphSlot], rng: &mut Xoshiro256PlusPlus) {
        slots.iter_mut().for_each(|slot| slot.noise_quantile = unit_interval(rng.next_u64()));
    }

    fn cancel(&mut self, message: &WideMessage, places: &[usize], slots: &mut [GraphSlot]) {
        for &place in places {
            slots[place].packets.retain(|packet| packet != message);
            slots[place].efficiency *= self.config.sic_efficiency;
        }
    }

    fn drop_undecodable(&self, places: &mut Vec<usize>, slots: &[GraphSlot]) {
        let decodes = self.rule();
        retain_branchless(places, |place| {
            let GraphSlot { packets, noise_quantile, efficiency } = &slots[place];
            decodes(packets.len(), *noise_quantile, *efficiency)
        });
    }
}

impl SlotDecoder<GraphSlot> for &Graph {
    fn run(&mut self, queue: &mut dyn SlotQueue<GraphSlot>) {
        let (decodes, mut messages) = (self.rule(), Vec::new());
        while let Some(ticket) = queue.next() {
            let slot = queue.slot(ticket);
            let count = slot.packets.len();
            let mut outcome = Outcome::unresolved(count);
            if decodes(count, slot.noise_quantile, slot.efficiency) {
                messages.clone_from(&slot.packets);
                messages.sort_unstable();
                // Equal messages cancel in the XOR, and leave a list that is too short.
                if messages.is_sorted_by(|a, b| a < b) {
                    outcome = Outcome { count, messages: &messages, resolved: true };
                }
            }
            queue.finish(ticket, outcome);
        }
    }
}
