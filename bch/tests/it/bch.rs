use crate::{MULTIPLIERS, rng};
use gmac_bch::{Bch, Error};
use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

fn bit(word: &[u64], position: usize) -> bool {
    word[position / 64] >> (position % 64) & 1 == 1
}

fn flip(word: &mut [u64], position: usize) {
    word[position / 64] ^= 1 << (position % 64);
}

fn distance(a: &[u64], b: &[u64]) -> usize {
    a.iter().zip(b).map(|(a, b)| (a ^ b).count_ones() as usize).sum()
}

fn encoded(code: &Bch, message: &[u64]) -> Vec<u64> {
    let mut word = vec![u64::MAX; code.length().div_ceil(64)];
    code.encode(message, &mut word);
    word
}

/// Its bits beyond k are random too.
fn random_message(code: &Bch, rng: &mut Xoshiro256PlusPlus) -> Vec<u64> {
    (0..code.dimension().div_ceil(64)).map(|_| rng.random()).collect()
}

fn sample_codes() -> impl Iterator<Item = (Bch, Xoshiro256PlusPlus)> {
    let full =
        [(63, 36), (127, 64), (255, 207), (255, 191), (255, 9), (511, 10), (1023, 513), (4095, 1)];
    let shortened = [
        (64, 57),
        (128, 64),
        (200, 132),
        (400, 220),
        (2000, 1945),
        (7200, 7044),
        (16200, 16032),
        (32400, 32220),
        (64800, 64608),
    ];
    full.into_iter().chain(shortened).map(|(n, k)| (Bch::new(n, k).unwrap(), rng(n + k)))
}

/// Lin and Costello, Error Control Coding, the table of primitive BCH codes.
#[test]
fn dimensions_and_strengths_are_the_published_ones() {
    let codes = |n| {
        (0..=n).rev().filter_map(|k| Some((k, Bch::new(n, k).ok()?.corrects()))).collect::<Vec<_>>()
    };
    assert_eq!(codes(15), [(11, 1), (7, 2), (5, 3), (1, 7)]);
    assert_eq!(codes(31), [(26, 1), (21, 2), (16, 3), (11, 5), (6, 7), (1, 15)]);
    let at_63 = [
        (57, 1),
        (51, 2),
        (45, 3),
        (39, 4),
        (36, 5),
        (30, 6),
        (24, 7),
        (18, 10),
        (16, 11),
        (10, 13),
        (7, 15),
        (1, 31),
    ];
    assert_eq!(codes(63), at_63);
}

/// The same table gives the generators, in octal. The last message bit alone encodes to the generator.
#[test]
fn generators_are_the_published_ones() {
    for (n, k, generator) in [
        (7, 4, 0o13),
        (15, 7, 0o721),
        (31, 16, 0o107657),
        (63, 45, 0o1701317),
        (255, 207, 0o16176560567636227u64),
    ] {
        let mut message = [0; 4];
        flip(&mut message, k - 1);
        let word = encoded(&Bch::new(n, k).unwrap(), &message);
        assert_eq!(
            (0..n).fold(0, |value, i| value << 1 | u64::from(bit(&word, i))),
            generator,
            "({n}, {k})"
        );
    }
}

#[test]
fn every_word_of_a_short_code_goes_to_the_codeword_in_reach_or_stays() {
    for code in (3..=17).flat_map(|n| (1..n).filter_map(move |k| Bch::new(n, k).ok())) {
        let mut in_reach = vec![None; 1 << code.length()];
        let patterns: Vec<u64> = (0..1 << code.length())
            .filter(|e: &u64| e.count_ones() as usize <= code.corrects())
            .collect();
        for codeword in (0..1 << code.dimension()).map(|message| encoded(&code, &[message])[0]) {
            for pattern in &patterns {
                assert_eq!(
                    in_reach[(codeword ^ pattern) as usize].replace(codeword),
                    None,
                    "{code:?}"
                );
            }
        }
        for (received, expected) in (0..).zip(in_reach) {
            let mut word = [received];
            assert_eq!(
                (code.decode(&mut word), word[0]),
                (expected.is_some(), expected.unwrap_or(received)),
                "{code:?}"
            );
        }
    }
}

#[test]
fn words_are_systematic_and_satisfy_independent_checks() {
    for (code, mut rng) in sample_codes() {
        let (n, k, checks) = (code.length(), code.dimension(), code.parity_checks());
        let message = random_message(&code, &mut rng);
        let word = encoded(&code, &message);
        assert!((0..k).all(|i| bit(&word, i) == bit(&message, i)), "{code:?}");
        assert!((n..64 * word.len()).all(|i| !bit(&word, i)), "{code:?}");
        assert!(checks.iter().map(|row| row[row.len() - 1] as usize).eq(k..n), "{code:?}");
        for row in checks {
            assert!(row.is_sorted());
            assert_eq!(row.iter().filter(|&&i| bit(&word, i as usize)).count() % 2, 0, "{code:?}");
        }
    }
}

#[test]
fn long_codes_correct_up_to_their_strength_and_never_further() {
    for (code, mut rng) in sample_codes() {
        let (n, t) = (code.length(), code.corrects());
        for (errors, multiplier) in
            (0..t.min(7)).chain([t / 2, t, t + 1, t + 2]).flat_map(|e| MULTIPLIERS.map(|m| (e, m)))
        {
            let mut sent = encoded(&code, &random_message(&code, &mut rng));
            (n..64 * sent.len()).for_each(|padding| flip(&mut sent, padding));
            let mut received = sent.clone();
            while distance(&sent, &received) < errors {
                let position = rng.random_range(0..n);
                if bit(&received, position) == bit(&sent, position) {
                    flip(&mut received, position);
                }
            }
            let mut word = received.clone();
            let found = code.clone().with_multiplier(multiplier).decode(&mut word);
            assert_eq!(found && word == sent, errors <= t, "{code:?}, {errors} errors");
            assert!(distance(&word, &received) <= if found { t } else { 0 });
            let reencoded = encoded(&code, &word);
            assert_eq!(
                (0..n).all(|i| bit(&word, i) == bit(&reencoded, i)),
                found,
                "{code:?}, {errors} errors"
            );
        }
    }
}

/// The rates are from AFF3CT's error_rate_references, with 1,000 errors each.
#[test]
fn hard_decoding_of_255_207_follows_the_published_curve() {
    let (code, mut rng) = (Bch::new(255, 207).unwrap(), rng(0));
    for (ebn0_db, published, trials) in [(5.0, 0.0334, 60_000), (6.0, 5.81e-4, 700_000)] {
        let crossover = 0.5 * libm::erfc(libm::sqrt(207.0 / 255.0 * libm::exp10(ebn0_db / 10.0)));
        let mut errors = 0.0;
        for _ in 0..trials {
            let sent = encoded(&code, &random_message(&code, &mut rng));
            let mut word = sent.clone();
            let mut gap =
                || (libm::log(1.0 - rng.random::<f64>()) / libm::log1p(-crossover)) as usize;
            let mut position = gap();
            while position < 255 {
                flip(&mut word, position);
                position += 1 + gap();
            }
            errors += f64::from(!code.decode(&mut word) || word != sent);
        }
        let expected = published * f64::from(trials);
        let deviation = f64::sqrt(1.0 / expected + 1.0 / 1000.0);
        println!("{ebn0_db} dB: {errors} errors in {trials} words");
        assert!(f64::abs(errors / expected - 1.0) < 3.0 * deviation);
    }
}

#[test]
fn refusals_name_the_way_out() {
    let refusal = |n, k| Bch::new(n, k).unwrap_err().to_string();
    assert_eq!(refusal(255, 200), "no BCH code of length 255 has dimension 200: try 199 or 207");
    assert_eq!(refusal(255, 255), "no BCH code of length 255 has dimension 255: try 247");
    assert_eq!(refusal(200, 0), "no BCH code of length 200 has dimension 0: try 8");
    assert!(refusal(4, usize::MAX).ends_with("try 1"));
    for n in [0, 2, 65536, usize::MAX] {
        assert_eq!(Bch::new(n, 1).unwrap_err(), Error::Length(n));
    }
    assert_eq!(Bch::new(65535, 1).unwrap_err(), Error::ParityBits(65534));
}
