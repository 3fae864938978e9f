use crate::{MULTIPLIERS, random_element, rng};
use gmac_bch::{Error, Field};

/// Shift and add, one bit at a time.
fn schoolbook(modulus: &[u32], a: u128, b: u128) -> u128 {
    let top = 1 << (modulus[0] - 1);
    let tail = modulus[1..].iter().fold(0, |tail, e| tail | 1 << e);
    (0..modulus[0]).rev().fold(0, |sum, bit| {
        let doubled = if sum & top == 0 { sum << 1 } else { (sum ^ top) << 1 ^ tail };
        doubled ^ (a * (b >> bit & 1))
    })
}

#[test]
fn moduli_are_the_published_ones() {
    let moduli: [&[u32]; 6] = [
        &[8, 4, 3, 1, 0],
        &[32, 7, 3, 2, 0],
        &[64, 4, 3, 1, 0],
        &[100, 15, 0],
        &[127, 1, 0],
        &[128, 7, 2, 1, 0],
    ];
    for modulus in moduli {
        assert_eq!(Field::new(modulus[0] as usize).unwrap().modulus(), modulus);
    }
}

#[test]
fn small_moduli_are_the_first_that_trial_division_accepts() {
    let remainder = |mut a: u32, b: u32| {
        while a != 0 && a.ilog2() >= b.ilog2() {
            a ^= b << (a.ilog2() - b.ilog2());
        }
        a
    };
    for k in 2..=20 {
        let irreducible = |&p: &u32| (2..2 << (k / 2)).all(|divisor| remainder(p, divisor) != 0);
        let first =
            |terms| (1u32 << k..2 << k).filter(|p| p.count_ones() == terms).find(irreducible);
        let modulus = Field::new(k).unwrap().modulus().iter().map(|e| 1 << e).sum();
        assert_eq!(first(3).or_else(|| first(5)), Some(modulus), "k = {k}");
    }
}

#[test]
fn every_field_multiplies_and_inverts_like_the_schoolbook() {
    for k in 2..=128 {
        let (mut rng, field) = (rng(k), Field::new(k).unwrap());
        let mut elements = vec![0, 1, 1 << (k - 1), u128::MAX >> (128 - k)];
        elements.extend((0..16).map(|_| random_element(&mut rng, k)));
        let modulus = field.modulus();
        for multiplier in MULTIPLIERS {
            let field = field.clone().with_multiplier(multiplier);
            for &a in &elements {
                for &b in &elements {
                    assert_eq!(
                        field.multiply(a, b),
                        schoolbook(&modulus, a, b),
                        "k = {k}, {multiplier:?}"
                    );
                }
                let product = field.invert(a).map(|inverse| schoolbook(&modulus, a, inverse));
                assert_eq!(product, (a != 0).then_some(1), "k = {k}, {multiplier:?}");
            }
        }
    }
}

#[test]
fn sizes_out_of_range_are_refused() {
    for k in [0, 1, 129, usize::MAX] {
        assert_eq!(Field::new(k).unwrap_err(), Error::FieldSize(k));
    }
}

#[test]
#[should_panic(expected = "0x100 does not fit in GF(2^8)")]
fn an_oversized_operand_is_not_truncated() {
    Field::new(8).unwrap().multiply(1, 256);
}
