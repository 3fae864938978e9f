use crate::{MULTIPLIERS, random_element, rng};
use gmac_bch::{Bpr, Error};
use std::collections::{BTreeSet, HashMap};

fn sum_of_words(code: &Bpr, t: usize, messages: &[u128]) -> Vec<u128> {
    let (mut sum, mut word) = (vec![0; t], vec![0; t]);
    for &message in messages {
        code.encode(message, &mut word);
        sum.iter_mut().zip(&word).for_each(|(sum, element)| *sum ^= element);
    }
    sum
}

fn decoded(code: &Bpr, word: &[u128]) -> Option<Vec<u128>> {
    let mut list = vec![7];
    let found = code.decode(word, &mut list);
    assert!(found || list.is_empty());
    found.then_some(list)
}

fn decoded_batch(code: &Bpr, words: &[u128]) -> Vec<Option<Vec<u128>>> {
    let mut lists = Vec::new();
    code.decode_batch(words, |index, list| {
        assert_eq!(index, lists.len());
        lists.push(list.map(<[u128]>::to_vec));
    });
    lists
}

/// Ascending, distinct and non-zero.
fn random_messages(seed: usize, k: usize, count: usize) -> Vec<u128> {
    let (mut rng, mut messages) = (rng(seed), BTreeSet::new());
    while messages.len() < count {
        messages.insert(random_element(&mut rng, k).max(1));
    }
    messages.into_iter().collect()
}

/// Every set of at most `t` messages.
fn all_lists(k: usize, t: usize) -> Vec<Vec<u128>> {
    let mut lists = vec![vec![]];
    for message in 1..1 << k {
        let longer: Vec<_> = lists
            .iter()
            .filter(|list| list.len() < t)
            .map(|list| [list, &[message][..]].concat())
            .collect();
        lists.extend(longer);
    }
    lists
}

#[test]
fn words_match_the_reference_values() {
    let at_64 = [0x0123456789abcdef, 0xdb5dd622259e63cc, 0xd348f4ac1ca09a0d, 0x2059e59c3a72d3da];
    let at_100 = [
        0x123456789abcdef0123456789,
        0xf1fb5e91c842ecb61faed7f54,
        0x9151b9f6b1efa0213bff1522e,
        0xafcd50fa1c0fc0414c15148f1,
    ];
    for (k, word) in [(64, at_64), (100, at_100)] {
        for multiplier in MULTIPLIERS {
            let code = Bpr::new(k, 4).unwrap().with_multiplier(multiplier);
            assert_eq!(sum_of_words(&code, 4, &word[..1]), word);
        }
    }
}

#[test]
fn every_word_of_a_small_field_decodes_as_brute_force_says() {
    for (k, t) in [
        (2, 1),
        (2, 2),
        (2, 3),
        (2, 7),
        (3, 2),
        (3, 3),
        (3, 5),
        (4, 3),
        (4, 4),
        (5, 3),
        (6, 3),
        (7, 2),
        (8, 2),
    ] {
        let code = Bpr::new(k, t).unwrap();
        let lists: HashMap<_, _> =
            all_lists(k, t).into_iter().map(|list| (sum_of_words(&code, t, &list), list)).collect();
        let words: Vec<u128> = (0..1 << (k * t))
            .flat_map(|bits| (0..t).map(move |i| (bits >> (k * i)) % (1 << k)))
            .collect();
        for multiplier in MULTIPLIERS {
            let code = code.clone().with_multiplier(multiplier);
            for (word, list) in words.chunks(t).zip(decoded_batch(&code, &words)) {
                assert_eq!(list.as_ref(), lists.get(word), "k = {k}, {word:?}");
                assert_eq!(decoded(&code, word), list, "k = {k}, {word:?}");
            }
        }
    }
}

#[test]
fn every_list_of_a_small_field_is_recovered_even_when_t_exceeds_the_field() {
    for (k, t, most) in [(2, 64, 3), (3, 7, 7), (3, 32, 7), (4, 7, 7), (4, 16, 15), (5, 4, 4)] {
        let code = Bpr::new(k, t).unwrap();
        for list in all_lists(k, most) {
            assert_eq!(
                decoded(&code, &sum_of_words(&code, t, &list)),
                Some(list),
                "k = {k}, T = {t}"
            );
        }
    }
}

#[test]
fn every_field_recovers_every_count() {
    for k in 4..=128 {
        for t in [2, 9] {
            let code = Bpr::new(k, t).unwrap();
            let lists: Vec<_> =
                (0..20).map(|i| Some(random_messages(100 * k + i, k, i % (t + 1)))).collect();
            let words: Vec<_> =
                lists.iter().flatten().flat_map(|list| sum_of_words(&code, t, list)).collect();
            for multiplier in MULTIPLIERS {
                let code = code.clone().with_multiplier(multiplier);
                assert_eq!(decoded_batch(&code, &words), lists, "k = {k}, {multiplier:?}");
            }
        }
    }
}

#[test]
fn long_and_structured_lists_are_recovered() {
    for (k, t) in [(7, 64), (64, 16), (65, 17), (100, 16), (100, 32), (128, 64)] {
        let code = Bpr::new(k, t).unwrap();
        let top_bits = (k.saturating_sub(t)..k).map(|bit| 1 << bit).collect();
        let zero_sums = [vec![1, 2, 3], vec![1, 2, 4, 7], (1..16).collect()];
        for list in [random_messages(k, k, t), (1..=t as u128).collect(), top_bits]
            .into_iter()
            .chain(zero_sums)
        {
            for multiplier in MULTIPLIERS {
                let code = code.clone().with_multiplier(multiplier);
                assert_eq!(
                    decoded(&code, &sum_of_words(&code, t, &list)).as_ref(),
                    Some(&list),
                    "k = {k}"
                );
            }
        }
    }
}

#[test]
fn overload_gives_a_consistent_wrong_list_once_in_t_factorial() {
    let trials = 6000;
    for (t, factorial) in [(1, 1.0), (2, 2.0), (3, 6.0), (4, 24.0), (5, 120.0)] {
        let code = Bpr::new(100, t).unwrap();
        let mut wrong = 0.0;
        for trial in 0..trials {
            let word = sum_of_words(&code, t, &random_messages(trial, 100, t + 1));
            if let Some(list) = decoded(&code, &word) {
                assert_eq!(sum_of_words(&code, t, &list), word);
                wrong += 1.0;
            }
        }
        let mean = trials as f64 / factorial;
        let deviation = f64::sqrt(mean * (1.0 - 1.0 / factorial));
        assert!(f64::abs(wrong - mean) <= 4.0 * deviation, "T = {t}: {wrong} wrong lists");
    }
}

#[test]
fn equal_messages_cancel() {
    let code = Bpr::new(100, 3).unwrap();
    assert_eq!(decoded(&code, &sum_of_words(&code, 3, &[5, 9, 5])), Some(vec![9]));
}

#[test]
fn a_word_with_bits_beyond_k_has_no_list() {
    let code = Bpr::new(100, 2).unwrap();
    assert_eq!(
        decoded_batch(&code, &[1 << 100 | 1, 1, 1, 1, 1, 1 << 127 | 1]),
        [None, Some(vec![1]), None]
    );
    assert_eq!(decoded_batch(&code, &[]), []);
}

#[test]
fn list_sizes_out_of_range_are_refused() {
    for t in [0, 65, usize::MAX] {
        assert_eq!(Bpr::new(100, t).unwrap_err(), Error::ListSize(t));
    }
}
