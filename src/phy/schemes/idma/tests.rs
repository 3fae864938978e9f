use gmac_simd::Simd;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::channel::Shape;
use crate::channel::noise::Noise;
use crate::phy::slot_code::Slot;
use crate::phy::{Message, Scheme};

fn code(change: impl FnOnce(&mut SlotConfig)) -> IdmaCode {
    let mut config =
        SlotConfig { scheme: Scheme::Idma, n: 4000, mpr: 16, crc: 6, ..SlotConfig::default() };
    config.decoder.osd = Some(2);
    change(&mut config);
    IdmaCode::new(&config).unwrap()
}

fn messages(rng: &mut impl Rng, count: usize) -> Vec<Message> {
    (0..count)
        .map(|_| (u128::from(rng.next_u64()) << 64 | u128::from(rng.next_u64())) >> 28)
        .collect()
}

#[derive(Default)]
struct OneSlot {
    slot: Slot,
    is_taken: bool,
    outcome: (Vec<Message>, usize, bool),
}

impl SlotQueue for OneSlot {
    fn next(&mut self) -> Option<usize> {
        (!std::mem::replace(&mut self.is_taken, true)).then_some(0)
    }

    fn slot(&self, _: usize) -> &Slot {
        &self.slot
    }

    fn finish(&mut self, _: usize, outcome: Outcome<'_>) {
        self.outcome = (
            outcome.messages.iter().map(WideMessage::low).collect(),
            outcome.count,
            outcome.resolved,
        );
    }
}

/// The list, the count, and whether the slot is resolved.
fn receive(code: &IdmaCode, sent: &[Message], ebn0_db: f64) -> (Vec<Message>, usize, bool) {
    let snr = Snr::from_db(ebn0_db - code.config.ebn0_offset_db(1.0)).unwrap();
    let mut queue = OneSlot::default();
    queue.slot.reset(Shape::real(code.config.n), None);
    for &message in sent {
        code.encoder().add(&message.into(), 1.0, queue.slot.samples.real_mut());
    }
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(sent[0] as u64);
    Noise::new(Simd::best(), &mut rng).add(snr.deviation() as f32, queue.slot.samples.real_mut());
    code.decoder(snr).unwrap().run(&mut queue);
    queue.outcome
}

fn resolved(sent: &[Message]) -> (Vec<Message>, usize, bool) {
    let mut list = sent.to_vec();
    list.sort_unstable();
    list.dedup();
    (list, sent.len(), true)
}

#[test]
fn every_waveform_has_a_mean_power_of_one() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for n in [400, 4001, 30_000] {
        let code = code(|config| config.n = n);
        for message in messages(&mut rng, 20) {
            let mut samples = vec![0.0; n];
            code.encoder().add(&message.into(), 1.0, &mut samples);
            let energy: f64 = samples.iter().map(|&x| f64::from(x) * f64::from(x)).sum();
            assert!((energy / n as f64 - 1.0).abs() < 2e-7, "{message:x} in {n}");
        }
    }
}

#[test]
fn messages_with_a_structure_are_decoded_like_any_others() {
    for shift in [0, 16, 90] {
        let sent: Vec<Message> = (1..=16).map(|message| message << shift).collect();
        assert_eq!(receive(&code(|_| ()), &sent, 4.0), resolved(&sent), "shift {shift}");
    }
}

#[test]
fn equal_messages_are_counted_and_listed_once() {
    let mut sent = messages(&mut Xoshiro256PlusPlus::seed_from_u64(2), 5);
    sent.extend([sent[0], sent[1], sent[1]]);
    for ebn0_db in [5.0, 300.0] {
        assert_eq!(receive(&code(|_| ()), &sent, ebn0_db), resolved(&sent), "{ebn0_db} dB");
    }
}

/// Six messages, of which the first two have one signature.
fn with_signature_collision(code: &IdmaCode, seed: u64) -> Vec<Message> {
    let mut sent = messages(&mut Xoshiro256PlusPlus::seed_from_u64(seed), 6);
    let signature = |message: Message| {
        code.book.encode(&message.into(), &mut bits::zeroed(code.book.inner.length()))
    };
    let low_bits = sent[1] % code.book.signatures() as u128;
    sent[1] = (0..code.book.signatures() as u128)
        .map(|low| sent[1] - low_bits + low)
        .find(|&message| signature(message) == signature(sent[0]))
        .unwrap();
    sent
}

#[test]
fn a_code_of_low_rate_tells_two_users_of_one_signature_apart() {
    let code = code(|config| {
        (config.code_len, config.chips, config.signature_bits) = (Some(400), Some(400), Some(10))
    });
    for seed in 0..10 {
        let sent = with_signature_collision(&code, seed);
        for ebn0_db in [7.0, 300.0] {
            assert_eq!(receive(&code, &sent, ebn0_db), resolved(&sent), "{seed} at {ebn0_db} dB");
        }
    }
}

#[test]
fn a_code_of_high_rate_loses_those_two_alone_and_knows_it() {
    // The two words agree in about 60 bits, too few to fix 90.
    let code = code(|config| {
        (config.code_len, config.chips, config.signature_bits) = (Some(120), Some(360), Some(10))
    });
    for seed in 0..10 {
        let sent = with_signature_collision(&code, seed);
        let (list, _, is_resolved) = receive(&code, &sent, 7.0);
        assert_eq!((list, is_resolved), (resolved(&sent[2..]).0, false), "{seed}");
    }
}

#[test]
fn the_energy_follows_the_level_and_has_a_mean_of_one_over_all_messages() {
    // Three levels do not divide 16 signatures evenly.
    let code = code(|config| {
        (config.k, config.signature_bits, config.n) = (9, Some(4), 400);
        config.power_levels_db = vec![0.0, 10.0, -10.0];
    });
    let mean = (6.0 * 1.0 + 5.0 * 10.0 + 5.0 * 0.1) / 16.0;
    let mut counts = [0; 3];
    for message in 0..512 {
        let mut samples = vec![0.0; 400];
        code.encoder().add(&message.into(), 1.0, &mut samples);
        let power = samples.iter().map(|&x| f64::from(x * x)).sum::<f64>() / 400.0;
        let level = [1.0, 10.0, 0.1].iter().position(|p| (power * mean / p - 1.0).abs() < 1e-6);
        counts[level.unwrap()] += 1;
    }
    assert_eq!(counts, [6 * 32, 5 * 32, 5 * 32]);
}

#[test]
fn the_llr_of_a_bit_is_the_sum_over_its_chips_in_their_order() {
    // The code repeats bits itself, and the pattern repeats the code two and a half times.
    let code =
        code(|config| (config.k, config.code_len, config.chips) = (20, Some(600), Some(1500)));
    let (book, simd, signature) = (&code.book, gmac_simd::baseline(), 777);
    let mut samples = vec![0.0; book.n];
    Noise::new(Simd::best(), &mut Xoshiro256PlusPlus::seed_from_u64(3)).add(1.0, &mut samples);
    book.chips_of(signature).for_each(|chip| samples[chip.position as usize] += chip.sign);
    let mut ese = adder::SignalEstimator::new(simd, book, 1.0);
    ese.load(book, &samples);

    let mut expected = vec![0.0; 600];
    for (chip, bit) in book.chips_of(signature).zip(book.inner.columns(book.chips)) {
        let residual = ese.moments[chip.position as usize][0] * chip.sign;
        expected[bit as usize] += 2.0 * residual * (1.0 / ese.background_variance);
    }
    let mut likelihoods = evidence::BitLikelihoods::new(simd, book);
    likelihoods.demodulate(book, signature, std::iter::repeat([0.0; 2]), &ese);
    assert_eq!(likelihoods.llrs(), expected);
}
