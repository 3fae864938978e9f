use super::*;
use crate::Matrix;
use crate::lists::positions;
use crate::testing::{Random, WIMAX, bit};

#[test]
fn the_three_methods_agree() {
    let mut random = Random::new(1);
    // Beside a standard's code: a repeated block row, a singular parity part and leaves in the middle.
    let odd = "7 4 100\n3 14 15 -1 92 65 -1\n3 14 15 -1 92 65 -1\n35 89 79 0 32 38 -1\n46 26 43 -1 38 32 7";
    let dense_inverse = "5 3 127\n1 9 0 17 43\n70 2 5 0 99\n8 61 31 111 0";
    let mut inverts = Vec::new();
    for text in [&WIMAX.replacen("24 12 24", "24 12 90", 1), odd, "3 1 130\n1 77 5", dense_inverse]
    {
        let matrix = Matrix::parse(text).unwrap();
        let payload = matrix.columns() - matrix.rank() - 13;
        let code = Mother::new(matrix.clone(), Solver::systematic(&matrix), payload);
        let sent = &positions(code.used_columns())[7..];
        let (tables, diagonals) =
            (Tables::new(&code, sent).unwrap(), Diagonals::new(&code, sent).unwrap());
        inverts.push(diagonals.inverts_core());
        for _ in 0..20 {
            let payload = random.words(payload);
            let mut words = [(); 3].map(|()| random.words(sent.len()));
            substitute(&code.solver, &code.payload_columns, sent, &payload, &mut words[0]);
            tables.encode(&payload, &mut words[1]);
            diagonals.encode(&payload, &mut words[2]);
            assert_eq!([&words[1], &words[2]], [&words[0]; 2]);
        }
    }
    assert!(inverts[0] && !inverts[3], "both ways to the core are to be tested");
}

#[test]
fn the_accumulator_agrees_with_substitution() {
    let mut random = Random::new(3);
    for (size, layers, shortened) in [(360, 90, 0), (64, 64, 1), (7, 130, 9), (129, 2, 200)] {
        let matrix = random.dvb_matrix(size, layers, 5);
        let payload = 5 * size - shortened;
        let code = Mother::new(matrix.clone(), Solver::systematic(&matrix), payload);
        let mut sent = positions(code.used_columns());
        sent.retain(|column| column % 97 != 5);
        let (accumulator, payload) =
            (Accumulator::new(&code, &sent).unwrap(), random.words(payload));
        let mut words = [(); 2].map(|()| random.words(sent.len()));
        substitute(&code.solver, &code.payload_columns, &sent, &payload, &mut words[0]);
        accumulator.encode(&payload, &mut words[1]);
        assert_eq!(words[0], words[1], "Z = {size}");
    }
}

#[test]
fn repetition_is_periodic_for_every_period() {
    let mut random = Random::new(2);
    for period in 1..200 {
        let length = period + 1 + random.below(500);
        let mut word = random.words(length);
        word[period / 64] &= (1 << (period % 64)) - 1;
        let once = word.clone();
        repeat(&mut word, period, length);
        for index in 0..64 * word.len() {
            assert_eq!(bit(&word, index), index < length && bit(&once, index % period));
        }
    }
}
