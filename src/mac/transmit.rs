//! The users' side of a frame: from messages to slots.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::FrameConfig;
use super::medium::{Adder, Link, Medium};
use super::placement::Placement;
use crate::Result;
use crate::error::ensure;
use crate::phy::slot_code::Slot;
use crate::phy::{Message, Phy, Snr, bits};

/// The samples of a frame in which each of `messages` is sent, slot after slot.
///
/// With `snr_db`, which is P/σ², noise is drawn from `seed` and added. The frame's traffic
/// (`users` and `activity`) plays no part.
///
/// ```
/// use gmac_phy::mac::{self, FrameConfig};
/// use gmac_phy::phy::{Phy, SlotConfig};
///
/// let (phy, frame) = (Phy::new(&SlotConfig::default())?, FrameConfig::default());
/// let samples = mac::transmit(&phy, &frame, &[0xc0ffee, 0xbeef], Some(6.0), 1)?;
/// let reception = mac::receive(&phy, &frame, &samples, Some(6.0))?;
/// assert_eq!(reception.messages, [0xbeef, 0xc0ffee]);
/// # Ok::<(), gmac_phy::Error>(())
/// ```
pub fn transmit(
    phy: &Phy,
    frame: &FrameConfig,
    messages: &[Message],
    snr_db: Option<f64>,
    seed: u64,
) -> Result<Vec<f32>> {
    let link = Adder { phy: phy.clone(), snr: Snr::from_db(snr_db.unwrap_or(0.0))? };
    frame.check_layout(link.slot_len())?;
    frame.check_users(messages.len().max(1) as f64)?;
    check_messages(messages, link.message_bits())?;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut slots = vec![Slot::default(); frame.slots];
    let mut transmitter = Transmitter::new(&link, frame);
    transmitter.send(messages, &mut slots);
    if snr_db.is_some() {
        transmitter.disturb(&mut slots, &mut rng);
    }
    Ok(slots.into_iter().flat_map(|slot| slot.samples).collect())
}

pub(crate) fn check_messages(messages: &[Message], k: usize) -> Result<()> {
    for &message in messages {
        ensure!(message != 0, "0 is no message, since it would leave no trace: use 1 to 2^k − 1");
        ensure!(
            message <= bits::low_mask(k),
            "the message {message:#x} has {} bits, but k = {k}: shorten it or raise k",
            message.ilog2() + 1
        );
    }
    Ok(())
}

/// All users of a frame, and their channel.
pub(crate) struct Transmitter<'a, S> {
    placement: Placement,
    medium: Box<dyn Medium<Slot = S> + 'a>,
    places: Vec<usize>,
}

impl<'a, S> Transmitter<'a, S> {
    pub(crate) fn new(link: &'a impl Link<Slot = S>, frame: &FrameConfig) -> Self {
        Self { placement: frame.placement(), medium: Box::new(link.medium()), places: Vec::new() }
    }

    /// Makes the slots hold the replicas of `messages`, and nothing else.
    pub(crate) fn send(&mut self, messages: &[Message], slots: &mut [S]) {
        self.medium.clear(slots);
        for &message in messages {
            self.placement.locate(message, &mut self.places);
            self.medium.send(message, &self.places, slots);
        }
    }

    pub(crate) fn disturb(&self, slots: &mut [S], rng: &mut Xoshiro256PlusPlus) {
        self.medium.disturb(slots, rng);
    }
}
