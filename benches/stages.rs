//! Every stage of the default scenario, at each SIMD level, near P_E|2 = 0.01.

use criterion::{Criterion, Throughput};
use gmac_phy::ldpc::Simd;
use gmac_phy::mac::FrameConfig;
use gmac_phy::phy::{Phy, SlotConfig};
use gmac_phy::sim::bench::time_stages;

fn main() -> gmac_phy::Result<()> {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    let mut frame = FrameConfig::default();
    frame.users = 100.0;
    for simd in Simd::available() {
        let mut config = SlotConfig::default();
        config.decoder.simd = simd;
        time_stages(&Phy::new(&config)?, &frame, 2, 3.75, &mut |stage, run| {
            let mut group = criterion.benchmark_group(stage.name);
            group.throughput(Throughput::Elements(stage.samples as u64));
            // All iterations in one call, as a stream: single words would leave the lanes empty.
            group.bench_function(simd.to_string(), |bencher| {
                bencher.iter_custom(|count| {
                    let started = std::time::Instant::now();
                    run(count as usize);
                    started.elapsed()
                });
            });
        })?;
    }
    criterion.final_summary();
    Ok(())
}
