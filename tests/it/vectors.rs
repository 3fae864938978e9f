//! The golden vectors, which pin every stage from release to release.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use gmac_phy::ldpc::{Code, Decoder, DecoderConfig, Simd};
use tempfile::tempdir;

use crate::common::run_in;

fn committed() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("vectors")
}

/// The text of each file of each set.
fn files(root: &Path) -> BTreeMap<PathBuf, String> {
    let entries = |path: &Path| fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path());
    let paths = entries(root).filter(|path| path.is_dir()).flat_map(|set| entries(&set));
    // Git may check text out with other line ends.
    let text = |path: &Path| fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    paths.map(|path| (path.strip_prefix(root).unwrap().to_owned(), text(&path))).collect()
}

/// The words of a file as `$readmemh` sees them, each packed from its lowest bit.
fn words(set: &str, stage: &str) -> Vec<Vec<u64>> {
    let text = fs::read_to_string(committed().join(set).join(format!("{stage}.hex"))).unwrap();
    let limb = |digits: &[u8]| u64::from_str_radix(str::from_utf8(digits).unwrap(), 16).unwrap();
    let lines = text.lines().filter(|line| !line.starts_with("//"));
    let words = lines.flat_map(str::split_whitespace);
    words.map(|word| word.as_bytes().rchunks(16).map(limb).collect()).collect()
}

#[test]
fn every_simd_level_writes_the_committed_files() {
    let expected = files(&committed());
    for simd in Simd::available() {
        let directory = tempdir().unwrap();
        run_in(directory.path(), &format!("vectors --out new --simd {simd}"));
        let written = files(&directory.path().join("new"));
        assert!(written.keys().eq(expected.keys()));
        for (name, text) in &written {
            assert!(
                *text == expected[name],
                "{} differs at {simd}. If that is meant, see vectors/README.md: `cargo run -- vectors`",
                name.display()
            );
        }
    }
}

#[test]
fn the_llrs_alone_give_the_decoded_words_and_iterations() {
    for (set, payload, length) in [("slot", 216, 400), ("slot-mod2", 56, 128)] {
        let llrs: Vec<i8> = words(set, "llrs").iter().map(|word| word[0] as i8).collect();
        let code = Code::nr(payload, length).unwrap();
        let mut decoder = Decoder::new(&code, &DecoderConfig::default()).unwrap();
        let (mut decoded, mut iterations) = (Vec::new(), Vec::new());
        for llrs in llrs.chunks(length) {
            decoder.push_fixed(0, llrs);
            while !decoder.is_idle() {
                for word in decoder.step() {
                    decoded.push(word.payload.to_vec());
                    iterations.push(vec![u64::from(word.iterations)]);
                }
            }
        }
        assert!(decoded.len() > 2);
        assert_eq!((decoded, iterations), (words(set, "decoded"), words(set, "iterations")));
    }
}
