//! The figures that take the slot error probabilities as given.

use gmac_phy::analysis::{DensityEvolution, boundary};
use gmac_phy::io::plot::{Axis, Figure, Series};
use gmac_phy::mac::{FrameConfig, GraphConfig};
use gmac_phy::sim::{Runner, StopRule};
use gmac_phy::{DegreeDistribution, Result};

use crate::{curve, example, grid};

const BLACK: usize = 6;

pub fn exit_chart() -> Result<Figure> {
    let evolution = DensityEvolution::new(&example()?, &[0.2, 0.2])?;
    let unit = |label| Axis::linear(label).range(0.0, 1.0);
    let mut figure = Figure::new(unit("p"), unit("q")).title("L, T = 2, P_{E|t} = 0.2");
    let values = || grid(0.0, 1.0, 200).into_iter();
    let users = values().map(|p| (p, evolution.user_transfer(p)));
    figure.push(Series::line("f_{b}", users).colour(BLACK).dash(0));
    for (index, load) in [1.0, 1.48, 2.0].into_iter().enumerate() {
        let slots = values().map(|q| (evolution.slot_transfer(load, q), q));
        figure.push(Series::line(&format!("f_{{s}}, G = {load}"), slots).colour(index));
    }
    Ok(figure)
}

/// Loss against load for T = 1 to 4: solid and dashed for two pairs of P_E|t and γ.
fn loss_figure(lambda: &DegreeDistribution, cases: [(f64, f64); 2], floor: f64) -> Result<Figure> {
    let loads = Axis::linear("Load G").range(0.0, 4.0);
    let mut figure = Figure::new(loads, Axis::log("Packet loss rate").range(floor, 1.0));
    for mpr in 1..=4 {
        for (dash, (p_e, gamma)) in cases.into_iter().enumerate() {
            let evolution =
                DensityEvolution::new(lambda, &vec![p_e; mpr])?.with_sic_efficiency(gamma)?;
            // A loss of 0 is drawn as a drop through the axis.
            let points = curve(grid(0.0, 4.0, 1600), |g| Ok(evolution.loss(g)?.plr.max(1e-9)))?;
            let label = if dash == 0 { format!("T = {mpr}") } else { String::new() };
            figure.push(Series::line(&label, points).colour(mpr - 1).dash(dash));
        }
    }
    Ok(figure)
}

pub fn loss() -> Result<Figure> {
    let mut figure = loss_figure(&example()?, [(0.2, 1.0), (0.0, 1.0)], 0.01)?;
    let (mut runner, mut frame) = (Runner::default(), FrameConfig::default());
    runner.stop = StopRule::trials(400);
    (frame.lambda, frame.slots) = (example()?, 400);
    for mpr in 1..=4 {
        let graph = GraphConfig::new(&vec![0.2; mpr]);
        let mut measured = Vec::new();
        for users in grid(80.0, 1360.0, 16) {
            frame.users = users;
            measured.push((frame.load(), runner.graph_frame(&graph, &frame)?.plr));
        }
        let markers = Series::markers("", measured.iter().map(|(load, plr)| (*load, plr.value)));
        let intervals = measured.iter().map(|(_, plr)| (plr.low, plr.high));
        figure.push(markers.intervals(intervals).colour(mpr - 1));
    }
    Ok(figure.title("L: P_{E|t} = 0.2 (solid, markers) and 0 (dashed)"))
}

pub fn loss_with_degree_1() -> Result<Figure> {
    let figure = loss_figure(&"0.1382,0.8618".parse()?, [(0.2, 1.0), (0.0, 1.0)], 1e-4)?;
    Ok(figure.title("Λ_{1} = 0.1382: P_{E|t} = 0.2 (solid) and 0 (dashed)"))
}

pub fn imperfect_sic() -> Result<Figure> {
    let figure = loss_figure(&example()?, [(0.2, 0.97), (0.2, 1.0)], 0.01)?;
    Ok(figure.title("L, P_{E|t} = 0.2: γ = 0.97 (solid) and 1 (dashed)"))
}

/// A load limit against P_E|t for T = 1 to 4, at two values of e.
fn limit_figure(
    label: &str,
    margins: [f64; 2],
    limit: impl Fn(&[f64], f64) -> Result<f64> + Sync,
) -> Result<Figure> {
    let mut figure = Figure::new(Axis::linear("P_{E|t}"), Axis::linear(label));
    for mpr in 1..=4 {
        for (dash, e) in margins.into_iter().enumerate() {
            let points = curve(grid(0.0, 0.3, 150), |p_e| limit(&vec![p_e; mpr], e))?;
            let label = if dash == 0 { format!("T = {mpr}") } else { String::new() };
            figure.push(Series::line(&label, points).colour(mpr - 1).dash(dash));
        }
    }
    Ok(figure)
}

pub fn threshold() -> Result<Figure> {
    let lambda = example()?;
    let limit = |p_e: &[f64], e| Ok(DensityEvolution::new(&lambda, p_e)?.threshold(e)?.load);
    Ok(limit_figure("Threshold G*", [0.5, 1.5], limit)?
        .title("L: e = 0.5 (solid) and 1.5 (dashed)"))
}

pub fn boundary_against_errors() -> Result<Figure> {
    let limit = |p_e: &[f64], e| Ok(boundary(p_e, 1.0 / 3.0, 0.0, e)?.load);
    let figure = limit_figure("Boundary G^{CB}", [0.5, 0.0], limit)?;
    Ok(figure.title("Λ_{1} = 0, η = 1/3: e = 0.5 (solid) and 0 (dashed)"))
}

pub fn boundary_against_efficiency() -> Result<Figure> {
    let mut figure = Figure::new(Axis::linear("Efficiency η"), Axis::linear("Boundary G^{CB}"));
    for (dash, mpr) in [4, 2, 1].into_iter().enumerate() {
        for (colour, lambda1) in [0.0, 0.2, 0.4, 0.6].into_iter().enumerate() {
            let limit = |eta| Ok(boundary(&vec![0.2; mpr], eta, lambda1, 0.5)?.load);
            let points = curve(grid(0.05, 1.0 / (2.0 - lambda1), 60), limit)?;
            let label = if dash == 0 { format!("Λ_{{1}} = {lambda1}") } else { String::new() };
            figure.push(Series::line(&label, points).colour(colour).dash(dash));
        }
    }
    Ok(figure.title("T = 4 (solid), 2 (dashed) and 1 (dash-dotted)"))
}
