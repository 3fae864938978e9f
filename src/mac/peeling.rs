//! A frame of replicas at graph level, where cancelling peels users off the graph.
//!
//! A table gives no false word, so a packet can go by its user's number. That spares the lists of
//! words, the set of messages and the second hashing that [`Graph`] needs as a medium.

use rand::Rng;

use super::placement::Placement;
use super::rounds::{Rounds, retain_branchless};
use super::{FrameConfig, Graph};
use crate::math::unit_interval;
use crate::message::WideMessage;

/// The end of a slot's list of replicas.
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Slot {
    /// The packets that are left in it.
    count: u32,
    /// The XOR of their users, which names a packet that is alone.
    users: u32,
    /// The last replica that was sent in it.
    last: u32,
    noise_quantile: f64,
    efficiency: f64,
}

impl Slot {
    const EMPTY: Self =
        Self { count: 0, users: 0, last: NONE, noise_quantile: 0.0, efficiency: 1.0 };
}

#[derive(Clone, Copy)]
struct Replica {
    user: u32,
    /// The one that was sent in the same slot before it.
    previous: u32,
}

/// The transmitter and the receiver of one thread. The limits of a frame keep its numbers in 32 bits.
pub(crate) struct Peeling<'a> {
    graph: &'a Graph,
    placement: Placement,
    rounds: Rounds,
    slots: Vec<Slot>,
    replicas: Vec<Replica>,
    /// The slot of each replica. Those of user u are from `starts[u]` to `starts[u + 1]`.
    places: Vec<usize>,
    starts: Vec<usize>,
    is_found: Vec<bool>,
    /// The users in the order of finding, with room for one more.
    found: Vec<u32>,
    decodable: Vec<usize>,
    listed: Vec<u32>,
}

impl<'a> Peeling<'a> {
    /// For a checked frame without coded slotted ALOHA.
    pub(super) fn new(graph: &'a Graph, frame: &FrameConfig) -> Self {
        Self {
            graph,
            placement: Placement::new(&frame.lambda, frame.slots),
            rounds: Rounds::new(frame.slots, frame.sic_rounds.unwrap_or(usize::MAX)),
            slots: vec![Slot::EMPTY; frame.slots],
            replicas: Vec::new(),
            places: Vec::new(),
            starts: Vec::new(),
            is_found: Vec::new(),
            found: Vec::new(),
            decodable: Vec::new(),
            listed: Vec::new(),
        }
    }

    /// Places the replicas of each user's message, and draws the noise of the slots.
    pub(crate) fn transmit(&mut self, messages: &[WideMessage], rng: &mut impl Rng) {
        let Self { placement, slots, replicas, places, starts, .. } = self;
        for slot in &mut *slots {
            *slot = Slot { noise_quantile: unit_interval(rng.next_u64()), ..Slot::EMPTY };
        }
        places.clear();
        starts.clear();
        starts.push(0);
        let slots = &mut slots[..];
        for (user, message) in (0..).zip(messages) {
            let start = places.len();
            placement.append(message, places);
            for &place in &places[start..] {
                let slot = &mut slots[place];
                (slot.count, slot.users) = (slot.count + 1, slot.users ^ user);
            }
            starts.push(places.len());
        }
        // With T = 1, only packets that are alone are ever listed.
        if self.graph.mpr() > 1 {
            replicas.clear();
            for (user, ends) in (0..).zip(starts.windows(2)) {
                replicas.extend((ends[0]..ends[1]).map(|index| {
                    let previous = std::mem::replace(&mut slots[places[index]].last, index as u32);
                    Replica { user, previous }
                }));
            }
        }
    }

    /// Receives the frame of these messages. Returns how many were found, and in how many rounds.
    pub(crate) fn receive(&mut self, messages: &[WideMessage]) -> (usize, usize) {
        self.is_found.clear();
        self.is_found.resize(messages.len(), false);
        self.found.resize(messages.len() + 1, 0);
        self.rounds.begin();
        let mut known = 0;
        while !self.rounds.due().is_empty() {
            let found = self.decode(messages, known);
            let (slots, places, starts) = (&mut self.slots[..], &self.places[..], &self.starts[..]);
            let sic_efficiency = self.graph.sic_efficiency();
            self.rounds.advance(&self.found[known..found], |&user, rounds| {
                for &place in &places[starts[user as usize]..starts[user as usize + 1]] {
                    let slot = &mut slots[place];
                    (slot.count, slot.users) = (slot.count - 1, slot.users ^ user);
                    slot.efficiency *= sic_efficiency;
                    rounds.change(place);
                }
            });
            known = found;
        }
        (known, self.rounds.fruitful())
    }

    /// Decodes the slots of a round. `found` users were found before it; returns how many are now.
    ///
    /// Its lists grow without branches, which the processor could not predict.
    fn decode(&mut self, messages: &[WideMessage], mut found: usize) -> usize {
        let (slots, decodes) = (&self.slots[..], self.graph.rule());
        self.rounds.due().clone_into(&mut self.decodable);
        retain_branchless(&mut self.decodable, |place| {
            let Slot { count, noise_quantile, efficiency, .. } = slots[place];
            decodes(count as usize, noise_quantile, efficiency)
        });
        let (is_found, order) = (&mut self.is_found[..], &mut self.found[..]);
        for &place in &self.decodable {
            let slot = &slots[place];
            let mut users = std::slice::from_ref(&slot.users);
            if slot.count > 1 {
                list_unfound(slot, &self.replicas, is_found, &mut self.listed);
                // Equal messages cancel in the XOR. They share all slots, so neither is ever found.
                let message = |&user: &u32| &messages[user as usize];
                self.listed.sort_unstable_by_key(message);
                if !self.listed.iter().map(message).is_sorted_by(|a, b| a < b) {
                    continue;
                }
                users = &self.listed;
            }
            for &user in users {
                order[found] = user;
                found += usize::from(!std::mem::replace(&mut is_found[user as usize], true));
            }
            self.rounds.resolve(place);
        }
        found
    }
}

/// Sets `users` to those who sent in `slot` and are not found yet.
fn list_unfound(slot: &Slot, replicas: &[Replica], is_found: &[bool], users: &mut Vec<u32>) {
    users.clear();
    let mut index = slot.last;
    while let Some(&Replica { user, previous }) = replicas.get(index as usize) {
        users.push(user);
        users.truncate(users.len() - usize::from(is_found[user as usize]));
        index = previous;
    }
}
