//! `bench` reports every stage. How fast they are is no matter for a test.

use gmac_phy::ldpc::Simd;

use crate::common::{assert_refused, rows};

fn stages(arguments: &str) -> Vec<String> {
    let rows = rows(&format!("bench --seconds 0.001 --users 4 --slots 4 {arguments}"));
    assert!(
        rows.iter().all(|row| row["microseconds"] > 0.0 && row["msamples_per_second"].is_finite())
    );
    rows.iter().map(|row| format!("{} {}", row.text["simd"], row.text["stage"])).collect()
}

#[test]
fn every_stage_is_timed_at_every_level() {
    let names = "encoding noise estimator front-end ldpc ldpc-no-early-stop bpr bpr-batched slot frame frame-decodes";
    let at = |simd: Simd| names.split(' ').map(move |name| format!("{simd} {name}"));
    assert_eq!(
        stages("--iterations 5"),
        Simd::available().into_iter().rev().flat_map(at).collect::<Vec<_>>()
    );
    assert_eq!(
        stages("--layers 2 --decoder sum-product --simd best"),
        at(Simd::best()).collect::<Vec<_>>()
    );
}

#[test]
fn other_codes_have_their_own_stages() {
    assert!(
        stages("--code bch:255,207 --k 90 --simd portable").contains(&"portable bch".to_owned())
    );
    assert_eq!(stages("--scheme random --k 6 --simd best").len(), 5);
}

#[test]
fn what_cannot_be_timed_is_refused() {
    assert_refused("bench --t 3", "1 to T = 2");
    assert_refused("bench --users 10,20", "one load");
    assert_refused("bench --seconds 0", "more than 0");
}
