//! Redraws the result figures of Tralli and Paolini's paper, as SVG and PNG.
//!
//!     cargo run --release --example paper_figures -- DIR [NAME...]
//!
//! Names choose some of the figures. `docs/paper.md` compares the results with the paper's.

mod energy;
mod mac;

use std::path::PathBuf;

use gmac_phy::io::plot::Figure;
use gmac_phy::{DegreeDistribution, Result};

type Draw = fn() -> Result<Figure>;

const FIGURES: [(&str, Draw); 15] = [
    ("03-exit", mac::exit_chart),
    ("04-loss", mac::loss),
    ("05-loss-degree-1", mac::loss_with_degree_1),
    ("06-threshold", mac::threshold),
    ("07-boundary", mac::boundary_against_errors),
    ("08-boundary-eta", mac::boundary_against_efficiency),
    ("09-option-1", energy::option_1),
    ("10-option-2", energy::option_2),
    ("11-two-layers", energy::two_layers),
    ("12-best-lambda", energy::best_lambda),
    ("13-users", energy::users),
    ("14-users-best-lambda", energy::users_with_best_lambda),
    ("15-imperfect-sic", mac::imperfect_sic),
    ("16-estimators-500", || energy::estimators(500, 30)),
    ("17-estimators-120", || energy::estimators(120, 3)),
];

fn main() -> std::result::Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let directory = PathBuf::from(arguments.next().ok_or("usage: paper_figures DIR [NAME...]")?);
    let wanted: Vec<String> = arguments.collect();
    let names = FIGURES.map(|figure| figure.0);
    if let Some(unknown) = wanted.iter().find(|part| !names.iter().any(|n| n.contains(*part))) {
        return Err(format!("no figure {unknown}; there are {}", names.join(", ")).into());
    }
    std::fs::create_dir_all(&directory)?;
    for (name, draw) in FIGURES {
        if wanted.is_empty() || wanted.iter().any(|part| name.contains(part)) {
            let (figure, path) = (draw()?, directory.join(name));
            figure.save(path.with_extension("svg"))?;
            figure.save(path.with_extension("png"))?;
            println!("{}", path.with_extension("svg").display());
        }
    }
    Ok(())
}

/// The distribution of the paper's Example 1, called L in the legends.
fn example() -> Result<DegreeDistribution> {
    "0.5102x^2+0.4898x^4".parse()
}

/// `steps` + 1 evenly spaced values.
fn grid(from: f64, to: f64, steps: u32) -> Vec<f64> {
    (0..=steps).map(|i| from + (to - from) * f64::from(i) / f64::from(steps)).collect()
}

/// The points (x, f(x)), computed on all cores.
fn curve(xs: Vec<f64>, f: impl Fn(f64) -> Result<f64> + Sync) -> Result<Vec<(f64, f64)>> {
    use rayon::prelude::*;
    xs.into_par_iter().map(|x| Ok((x, f(x)?))).collect()
}
