//! Time per encoded word, on payloads that change from word to word.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use gmac_ldpc::{Code, Error, Matrix};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

fn main() -> Result<(), Error> {
    let wimax = Matrix::parse(include_str!("../../examples/codes/wimax-576-288.qc"))?;
    let codes = [
        ("nr-216-400", Code::nr(216, 400)?),
        ("wimax-288-576", Code::from_matrix(&wimax, None)?),
        ("nr-1616-3200", Code::nr(1616, 3200)?),
        ("nr-8448-16896", Code::nr(8448, 16896)?),
        ("peg-32400-64800", Code::peg(32400, 64800, 0)?),
    ];
    let mut criterion = Criterion::default().configure_from_args();
    let mut group = criterion.benchmark_group("encode");
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    for (name, code) in codes {
        let words = code.payload_bits().div_ceil(64);
        let pool: Vec<u64> = (0..256 * words).map(|_| random.next_u64()).collect();
        let mut payloads = pool.chunks(words).cycle();
        let mut word = vec![0; code.length().div_ceil(64)];
        group.throughput(Throughput::Bits(code.length() as u64));
        group.bench_function(name, |bencher| {
            bencher.iter(|| code.encode(payloads.next().unwrap_or(&pool), black_box(&mut word)));
        });
    }
    group.finish();
    criterion.final_summary();
    Ok(())
}
