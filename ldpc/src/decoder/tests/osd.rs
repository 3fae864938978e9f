use super::channel::{Channel, FrontEnd};
use super::*;

/// The sizes of the LLRs that a payload's word contradicts.
fn cost(code: &Code, payload: &[u64], llrs: &[f32]) -> f32 {
    let word = encoded(code, payload);
    llrs.iter()
        .enumerate()
        .filter(|&(i, &llr)| bit(&word, i) != (llr < 0.0))
        .map(|(_, llr)| llr.abs())
        .sum()
}

fn noisy(code: &Code, payload: &[u64], snr_db: f64, random: &mut Random) -> Vec<f32> {
    let mut llrs = Vec::new();
    Channel::new(FrontEnd::Exact(1), snr_db).send(code, payload, random, &mut llrs);
    llrs
}

#[test]
fn each_order_lists_its_flips_once_and_likeliest_first() {
    let mut random = Random::new(13);
    // With puncturing, with repetition, and with neither.
    for code in [nr(5, 30), nr(5, 300), Code::peg(5, 70, 0).unwrap()] {
        let llrs = noisy(&code, &[21], -5.0, &mut random);
        for (order, patterns) in [1, 6, 16, 26, 31].into_iter().enumerate() {
            let mut list = OsdDecoder::new(&code, order as u32).unwrap().list(&llrs).to_vec();
            assert!(
                list.is_sorted_by(
                    |&a, &b| cost(&code, &[a], &llrs) <= cost(&code, &[b], &llrs) + 1e-3
                )
            );
            list.sort_unstable();
            list.dedup();
            assert_eq!(list.len(), patterns, "{code:?}");
        }
    }
}

#[test]
fn order_three_finds_the_likeliest_word_of_a_short_code() {
    let (code, mut random) = (Code::peg(10, 24, 0).unwrap(), Random::new(14));
    let channel = Channel::new(FrontEnd::Exact(1), 0.0);
    let mut decoders: Vec<_> = Simd::available()
        .into_iter()
        .map(|simd| OsdDecoder::with_simd(&code, 3, simd).unwrap())
        .collect();
    for _ in 0..200 {
        let mut llrs = Vec::new();
        channel.send(&code, &payload(&code, &mut random), &mut random, &mut llrs);
        let least =
            (0..1024).map(|payload| cost(&code, &[payload], &llrs)).fold(f32::MAX, f32::min);
        let lists: Vec<_> =
            decoders.iter_mut().map(|decoder| decoder.list(&llrs).to_vec()).collect();
        assert_eq!(lists[0].len(), 32);
        assert_eq!(cost(&code, &lists[0][..1], &llrs), least);
        assert!(lists.iter().all(|list| *list == lists[0]));
    }
}

#[test]
fn certain_erased_and_missing_llrs_are_taken() {
    let (code, mut random) = (nr(116, 200), Random::new(15));
    let payload = payload(&code, &mut random);
    let mut decoder = OsdDecoder::new(&code, 1).unwrap();
    for size in [1e-30, 1.0, f32::INFINITY] {
        let mut llrs = noiseless(&code, &payload, size);
        llrs.iter_mut().step_by(8).for_each(|llr| *llr = f32::NAN);
        assert_eq!(decoder.list(&llrs)[..2], payload);
    }
    assert_eq!(decoder.list(&[0.0; 200]).len(), 2 * 32);
}

#[test]
fn order_two_with_a_crc_gains_three_tenths_of_a_decibel() {
    const WORDS: usize = 30_000;
    // The last 16 of 116 bits are the remainder of the first 100 by the CCITT polynomial.
    let crc = |payload: &[u64]| {
        (0..100).fold(0u16, |crc, i| {
            crc << 1 ^ if (crc >> 15 == 1) != bit(payload, i) { 0x1021 } else { 0 }
        })
    };
    let passes = |payload: &&[u64]| u64::from(crc(payload)) == payload[1] >> 36;
    let (code, mut random) = (nr(116, 200), Random::new(16));
    let reference =
        Channel::new(FrontEnd::Exact(1), 3.4).errors(&code, &config(Algorithm::SumProduct), WORDS);

    let (channel, mut llrs) = (Channel::new(FrontEnd::Exact(1), 3.1), Vec::new());
    let mut payloads = vec![Vec::new(); WORDS];
    for payload in &mut payloads {
        *payload = random.words(100);
        payload[1] = payload[1] & ((1 << 36) - 1) | u64::from(crc(payload)) << 36;
        channel.send(&code, payload, &mut random, &mut llrs);
    }
    let outcomes =
        decode(&code, &DecoderConfig { osd: Some(2), ..DecoderConfig::default() }, &llrs);
    let mut errors = 0;
    for (outcome, payload) in outcomes.iter().zip(&payloads) {
        assert_eq!(outcome.converged, outcome.candidates.is_empty());
        let picked = outcome.payload.chunks(2).chain(outcome.candidates.chunks(2)).find(passes);
        errors += usize::from(picked != Some(payload));
    }
    assert!(reference > 250 && errors < reference, "{errors} errors against {reference}");
}

#[test]
fn work_beyond_the_limits_is_refused() {
    let refusal = |code, order| OsdDecoder::new(&code, order).unwrap_err().to_string();
    assert!(refusal(nr(116, 200), 5).contains("use order 4 or less"));
    assert!(refusal(nr(116, 200), u32::MAX).contains("use order 4 or less"));
    assert!(refusal(nr(1000, 2000), 3).contains("use order 2 or less"));
    assert!(refusal(nr(8448, 16896), 0).contains("shorter code"));
    assert!(OsdDecoder::new(&nr(216, 400), 4).is_ok());
}

#[test]
fn the_last_words_of_a_batch_get_the_same_lists_one_by_one() {
    let (code, mut random) = (nr(90, 400), Random::new(17));
    let llrs: Vec<f32> = [-8.0, 3.0, 3.0, 3.0]
        .repeat(5)
        .into_iter()
        .flat_map(|snr_db| noisy(&code, &payload(&code, &mut random), snr_db, &mut random))
        .collect();
    for algorithm in [Algorithm::MinSum, Algorithm::BoxPlus] {
        let config = |simd| DecoderConfig { simd, osd: Some(1), ..config(algorithm) };
        let expected = decode(&code, &config(Simd::Portable), &llrs);
        assert!(!expected[0].candidates.is_empty());
        for simd in Simd::available().into_iter().skip(1) {
            assert!(Decoder::new(&code, &config(simd)).unwrap().single.is_some());
            assert!(decode(&code, &config(simd), &llrs) == expected, "{algorithm:?} with {simd}");
        }
    }
}
