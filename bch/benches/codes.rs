//! Time per word of the BPR and BCH encoders and decoders, over many different words.
#![allow(missing_docs, reason = "criterion's macros define public items")]

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use gmac_bch::{Bch, Bpr, Multiplier};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::hint::black_box;

const WORDS: usize = 256;
const BATCH: usize = 16;

fn bpr(criterion: &mut Criterion) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    for multiplier in [Multiplier::Carryless, Multiplier::Portable] {
        for (k, t) in [64, 100].into_iter().flat_map(|k| [2, 3, 4, 8, 16].map(|t| (k, t))) {
            let code = Bpr::new(k, t).unwrap().with_multiplier(multiplier);
            let messages: Vec<_> =
                (0..WORDS * t).map(|_| rng.random::<u128>() >> (128 - k)).collect();
            let (mut words, mut word, mut list) = (vec![0; WORDS * t], vec![0; t], Vec::new());
            for (i, &message) in messages.iter().enumerate() {
                code.encode(message, &mut word);
                words[i / t * t..].iter_mut().zip(&word).for_each(|(sum, element)| *sum ^= element);
            }

            let mut group = criterion.benchmark_group(format!("bpr/{multiplier:?}/k{k}/t{t}"));
            let (mut messages, mut singles) = (messages.iter().cycle(), words.chunks(t).cycle());
            let mut batches = words.chunks(BATCH * t).cycle();
            group.throughput(Throughput::Elements(1));
            group.bench_function("encode", |b| {
                b.iter(|| code.encode(*messages.next().unwrap(), black_box(&mut word)))
            });
            group.bench_function("decode", |b| {
                b.iter(|| assert!(code.decode(singles.next().unwrap(), &mut list)))
            });
            group.throughput(Throughput::Elements(BATCH as u64));
            group.bench_function("decode_batch", |b| {
                b.iter(|| {
                    code.decode_batch(batches.next().unwrap(), |_, list| {
                        assert!(black_box(list).is_some())
                    })
                });
            });
        }
    }
}

fn bch(criterion: &mut Criterion) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let code = Bch::new(255, 207).unwrap();
    let mut group = criterion.benchmark_group("bch/255,207");
    let (message, mut sent) = (rng.random::<[u64; 4]>(), [0; 4]);
    code.encode(&message, &mut sent);
    group.bench_function("encode", |b| {
        b.iter(|| code.encode(black_box(&message), black_box(&mut sent)))
    });
    for errors in [0, 2, 4, 6] {
        let mut words = [sent; WORDS];
        for word in &mut words {
            // One error in each stretch, so that none cancel.
            for position in (0..errors).map(|i| 42 * i + rng.random_range(0..42)) {
                word[position / 64] ^= 1 << (position % 64);
            }
        }
        let mut words = words.iter().copied().cycle();
        group.bench_function(format!("decode/{errors}"), |b| {
            b.iter(|| assert!(code.decode(&mut words.next().unwrap())))
        });
    }
}

criterion_group!(benches, bpr, bch);
criterion_main!(benches);
