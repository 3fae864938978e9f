use super::*;
use crate::Code;
use crate::testing::{CCSDS, Random, WIMAX, all_words, assert_round_trip};

const ALIST: &str =
    "6 3\n2 3\n1 1 2 2 1 1\n2 3 3\n1 0\n2 0\n1 3\n2 3\n2 0\n3 0\n1 3 0\n2 4 5\n3 4 6\n";
const QC: &str = "4 2 3\n\n1 2 0 -1\n0 -1 2 0\n\n0 1 1 1\n";

fn parse(text: &str) -> Matrix {
    Matrix::parse(text).unwrap_or_else(|error| panic!("{error} in {text:?}"))
}

#[track_caller]
fn assert_refused(text: &str, cause: &str) {
    let message = Matrix::parse(text).expect_err(text).to_string();
    assert!(message.contains(cause), "{text:?} gave: {message}");
}

fn transposed(matrix: &Matrix) -> String {
    let text = Matrix::new(matrix.rows(), matrix.by_column.clone()).to_alist();
    text.replace("# gmac-ldpc 1 columns-first\n", "")
}

#[test]
fn alist_is_read_and_written_as_mackay_defines_it() {
    let matrix = Matrix::from_rows(6, [&[2, 0][..], &[1, 3, 4], &[2, 3, 5]]).unwrap();
    assert_eq!(parse(ALIST), matrix);
    assert_eq!(matrix.to_alist(), ALIST);
    assert_eq!((matrix.row(0), matrix.column(3)), (&[0, 2][..], &[1, 2][..]));
}

#[test]
fn qc_shifts_move_the_identity_to_the_right() {
    let matrix = parse(QC);
    assert_eq!([0, 2, 3].map(|row| matrix.row(row)), [[1, 5, 6], [0, 4, 8], [0, 8, 9]]);
    assert_eq!(positions((0..12).map(|column| matrix.is_punctured(column))), [0, 1, 2]);
    assert_eq!(matrix.to_qc().unwrap(), QC);
    assert!(matrix.to_alist().contains("\n# gmac-ldpc 1 punctured 1-3\n"));
}

#[test]
fn files_as_users_have_them_give_the_same_matrix() {
    for clean in [ALIST, QC, &parse(QC).to_alist()] {
        let variants = [
            format!("\u{feff}{clean}"),
            format!("# 1 2 3\n% a title\n\n{clean}\n\n\u{1a}"),
            clean.replace('\n', "\r\n"),
            clean.replace('\n', "\r\r\n"),
            clean.replace('\n', "\r"),
            clean.replace('\n', "  \n\n \t"),
            clean.replacen('\n', " # sizes\n", 1),
            clean.replace(' ', "\t"),
            clean.replace(' ', "\u{a0}"),
            clean.replace(' ', ", "),
            clean.replace(' ', ";").replace('\n', ";;\n"),
            clean.replace(" -1", " \u{2212}1"),
            clean.replace("\n2 ", "\n2.000000e+00 ").replace("\n1 ", "\n1.0 "),
            clean.to_uppercase(),
            clean.trim_end().to_string(),
        ];
        for variant in variants {
            assert_eq!(parse(&variant), parse(clean), "{variant:?}");
        }
    }
    for variant in
        [ALIST.replace(" 0", ""), ALIST.replace('\n', " "), ALIST.replace("2 4 5", "5 2\n4")]
    {
        assert_eq!(parse(&variant), parse(ALIST), "{variant:?}");
    }
    assert_eq!(parse(&QC.replace("4 2 3", "2 4 3")), parse(QC));
}

#[test]
fn a_transposed_alist_is_turned_back_unless_that_is_a_guess() {
    let wimax = parse(WIMAX);
    assert_eq!(parse(&transposed(&wimax)), wimax);
    let deficient = Matrix::from_rows(576, wimax.by_row.iter().chain([wimax.row(0)])).unwrap();
    assert_eq!(parse(&transposed(&deficient)), deficient);

    // All seven checks of the Hamming code, and one of them again.
    let rows = (0..8).map(|shift| [0, 2, 3, 4].map(|column| (column + shift) % 7));
    let redundant = Matrix::from_rows(7, rows).unwrap();
    assert_eq!(parse(&redundant.to_alist()), redundant);
    let bare = redundant.to_alist().replace("# gmac-ldpc 1 columns-first\n", "");
    assert_refused(&bare, "add the line `# gmac-ldpc 1 columns-first`");
    assert_eq!(parse(&format!("# gmac-ldpc 1 rows-first\n{bare}")).columns(), 8);
}

#[test]
fn no_truncated_alist_is_misread() {
    let matrix = Code::nr(12, 30).unwrap().matrix().clone();
    let text = matrix.to_alist();
    let end = text.trim_end_matches(['\n']).trim_end_matches(" 0").len();
    (0..end).for_each(|cut| assert!(Matrix::parse(&text[..cut]).is_err(), "{cut}"));
    assert_eq!(parse(&text[..end]), matrix);
}

#[test]
fn faults_are_named() {
    let alist = |from, to| ALIST.replacen(from, to, 1);
    let qc = |from, to| QC.replacen(from, to, 1);
    for (text, cause) in [
        ("# nothing\n".into(), "holds no numbers"),
        ("0 0\n0 0\n".into(), "0 columns"),
        (alist("3 4 6\n", ""), "ends after line 12 without an index in the list of row 3"),
        (alist("3 4 6", "3 4 7"), "line 13: 7 is out of range for an index in the list of row 3"),
        (alist("2 0", "-2 0"), "line 6: -2 is out of range"),
        (alist("3 4 6", "3 4 5"), "column 6 lists row 3, but row 3 does not list column 6"),
        (alist("3 4 6", "3 4 4"), "line 13: row 3 lists 4 twice"),
        (alist("2 3 3", "2 3 4"), "add up to 8 and those of the 3 rows to 9"),
        (alist("3 4 6", "3 4 6\n1"), "line 14: numbers follow"),
        (alist("2 4 5", "2 4 five"), "line 12: cannot read `five`"),
        (alist("2 4 5", "2 4 5.5"), "`5.5`"),
        (alist("6 3", "6.000 3"), "`6.000`"),
        (alist("6 3", "6\0 3\0"), "plain text"),
        (format!("# gmac-ldpc 2 punctured 1\n{ALIST}"), "version `2`"),
        (format!("# gmac-ldpc 1 puncture 1\n{ALIST}"), "unexpected `puncture`"),
        (format!("# gmac-ldpc 1 punctured 0\n{ALIST}"), "cannot puncture `0`"),
        (format!("# gmac-ldpc 1 punctured 5-7\n{ALIST}"), "within 1-6"),
        (qc("4 2 3\n", ""), "a qc file starts with"),
        (qc("4 2 3", "4 2 0"), "lifting size is 0"),
        (qc("1 2 0", "1 3 0"), "line 3: the shift 3 is out of range"),
        (qc("1 2 0", "1 -2 0"), "the shift -2"),
        (qc("1 2 0", "1 2"), "line 3: found 3 entries"),
        (qc("4 2 3", "4 4 3"), "ends after 3 of its 4 rows"),
        (qc("4 2 3", "4 3 3"), "line 6: this looks like the marks"),
        (qc("4 2 3", "4 1 3"), "line 4: found -1 after the last row"),
        (format!("{QC}1 1 1 1"), "line 7: numbers follow"),
    ] {
        assert_refused(&text, cause);
    }
    assert!(Matrix::from_rows(3, [[0, 3]]).unwrap_err().to_string().contains("column 3"));
    assert!(Matrix::from_rows(3, [[1, 1]]).unwrap_err().to_string().contains("twice"));
}

#[test]
fn sizes_past_the_limits_are_refused() {
    for text in [
        "1000000000 5\n3 6\n",
        "5 1000000000\n3 6\n",
        "2 1 1000000000\n0 0\n",
        "9000000000000000000 2 9000000000000000000\n",
        "8 8 131073\n",
        &format!("16 16 65536\n{}", format!("{}\n", "0 ".repeat(16)).repeat(16)),
    ] {
        assert!(matches!(Matrix::parse(text), Err(Error::TooLarge(_))), "{text}");
    }
    // Small enough to hold, but too dense to encode.
    let shifts = |row: usize| {
        (0..8).map(|column| format!("{} ", row * column * column * 37)).collect::<String>()
    };
    assert_refused(
        &format!("8 7 30000\n{}", (0..7).map(shifts).collect::<Vec<_>>().join("\n")),
        "dense elimination",
    );
    let unstructured = Random::new(1).matrix(4000, 2000, 2);
    assert!(unstructured.to_qc().unwrap_err().to_string().contains("write it as alist"));
}

/// The shortest way round each edge, by Floyd and Warshall.
fn girth_by_brute_force(matrix: &Matrix) -> Option<usize> {
    let nodes = matrix.columns() + matrix.rows();
    let row_edges =
        |row| matrix.row(row).iter().map(move |&column| (column as usize, matrix.columns() + row));
    let edges: Vec<_> = (0..matrix.rows()).flat_map(row_edges).collect();
    let cycle = |cut: &(usize, usize)| {
        let mut distance = vec![vec![99; nodes]; nodes];
        for &(a, b) in edges.iter().filter(|&edge| edge != cut) {
            (distance[a][b], distance[b][a]) = (1, 1);
        }
        for (via, a, b) in
            (0..nodes.pow(3)).map(|i| (i / nodes / nodes, i / nodes % nodes, i % nodes))
        {
            distance[a][b] = distance[a][b].min(distance[a][via] + distance[via][b]);
        }
        distance[cut.0][cut.1] + 1
    };
    edges.iter().map(cycle).min().filter(|&length| length < 99)
}

#[test]
fn small_matrices_agree_with_brute_force_and_survive_both_formats() {
    let mut random = Random::new(2);
    for _ in 0..1000 {
        let matrix = random.small_matrix();
        assert_eq!(all_words(&matrix).len(), 1 << (matrix.columns() - matrix.rank()));
        assert_eq!(matrix.girth(), girth_by_brute_force(&matrix), "{}", matrix.to_alist());
        let punctured = (0..matrix.columns()).map(|_| random.below(4) == 0).collect();
        let matrix = matrix.with_punctured(punctured);
        assert_eq!(parse(&matrix.to_alist()), matrix);
        assert_eq!(parse(&matrix.to_qc().unwrap()), matrix);
    }
}

#[test]
fn a_long_ring_has_its_length_as_girth() {
    let ring = Matrix::from_rows(50_000, (0..50_000).map(|row| [row, (row + 1) % 50_000])).unwrap();
    assert_eq!((ring.girth(), ring.rank()), (Some(100_000), 49_999));
}

#[test]
fn the_wimax_example_is_the_standards_code() {
    // IEEE 802.16e, rate 1/2: the first and last block rows at lifting 96, which scale to 24.
    let first = [(1, 94), (2, 73), (8, 55), (9, 83), (12, 7), (13, 0)];
    let last = [(0, 43), (5, 66), (7, 41), (11, 26), (12, 7), (23, 0)];
    let matrix = parse(WIMAX);
    for (row, blocks) in [(0, first), (264, last)] {
        assert_eq!(matrix.row(row), blocks.map(|(block, shift)| 24 * block + shift / 4));
    }
    assert_eq!((matrix.columns(), matrix.rank(), matrix.girth()), (576, 288, Some(6)));
    assert!(matrix.to_qc().unwrap().lines().eq(WIMAX.lines()));
}

#[test]
fn the_ccsds_example_is_the_standards_code() {
    // CCSDS 231.1-O-1: each block is a sum of powers of the 16 x 16 right shift.
    let table: [[&[u32]; 8]; 4] = [
        [&[0, 7], &[2], &[14], &[6], &[], &[0], &[13], &[0]],
        [&[6], &[0, 15], &[0], &[1], &[0], &[], &[0], &[7]],
        [&[4], &[1], &[0, 15], &[14], &[11], &[0], &[], &[3]],
        [&[0], &[1], &[9], &[0, 13], &[14], &[1], &[0], &[]],
    ];
    let row = |row: u32| -> Vec<u32> {
        let blocks = (0..).zip(table[row as usize / 16]);
        blocks
            .flat_map(|(block, shifts)| {
                shifts.iter().map(move |shift| 16 * block + (row + shift) % 16)
            })
            .collect()
    };
    let matrix = Matrix::from_rows(128, (0..64).map(row)).unwrap();
    assert_eq!(parse(CCSDS), matrix);
    assert_round_trip(&Code::from_matrix(&matrix, None).unwrap(), &mut Random::new(3));
}
