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
    let names = "encoding noise estimator front-end ldpc ldpc-no-early-stop word-latency bpr bpr-batched slot-latency slot frame frame-decodes";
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
    assert_eq!(stages("--scheme random --k 6 --simd best").len(), 6);
    let polar = stages("--code polar --crc 11 --mpr 1 --n 256 --simd portable");
    assert_eq!(polar[4..6], ["portable polar", "portable word-latency"]);
}

#[test]
fn fading_has_the_stages_of_its_complex_kernels() {
    let names = "encoding noise superposition cancellation estimator front-end slot-latency slot frame frame-decodes";
    for scheme in ["bpr", "mmse", "mmse --csi perfect"] {
        let flags =
            format!("--scheme {scheme} --channel rayleigh --antennas 2 --t 3 --simd portable");
        assert!(
            stages(&flags).into_iter().eq(names.split(' ').map(|name| format!("portable {name}")))
        );
    }
}

#[test]
fn idma_is_timed_on_slots_of_no_more_packets_than_users() {
    let rows = rows(
        "bench --seconds 0.001 --scheme idma --frame-len 2000 --signature-bits 8 --users 3 --simd best",
    );
    assert!(rows.iter().all(|row| row["t"] == 3.0 && row["microseconds"] > 0.0));
    for stage in ["detection", "turbo-iteration", "list-decoding", "slot-latency"] {
        assert!(rows.iter().any(|row| row.text["stage"] == stage), "{stage}");
    }
}

#[test]
fn the_graph_level_has_stages_but_no_samples() {
    let rows = rows("bench --seconds 0.001 --scheme table --pe 0,0.1 --users 4 --slots 4");
    assert!(rows.iter().map(|row| &row.text["stage"]).eq(["placement", "frame"]));
    assert!(rows.iter().all(|row| row["microseconds"] > 0.0));
    assert!(rows.iter().all(|row| row.text["msamples_per_second"].is_empty()));
    assert_refused("bench --scheme table", "--pe is needed");
}

#[test]
fn what_cannot_be_timed_is_refused() {
    assert_refused("bench --t 3", "1 to T = 2");
    assert_refused("bench --users 10,20", "one load");
    assert_refused("bench --seconds 0", "more than 0");
}
