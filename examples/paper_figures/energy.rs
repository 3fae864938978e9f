//! The figures that rest on ideal slot codes, with k = 100 and no CRC.

use gmac_phy::Result;
use gmac_phy::analysis::{Access, CountEstimator, IdealCode, Model, Requirement, Traffic};
use gmac_phy::io::plot::{Axis, Figure, Series};

use crate::{curve, example, grid};

const EBN0: &str = "E_{b}/N_{0} (dB)";
const BLACK: usize = 6;
const BOUNDARY: Access = Access::Boundary { lambda1: Some(0.0) };
const FREE_BOUNDARY: Access = Access::Boundary { lambda1: None };

fn random(mpr: usize) -> IdealCode {
    IdealCode::new(Model::RandomCoding, 100, mpr, 400)
}

/// The paper's option 2. With T = 1 it needs no BPR, and is any code for the Gaussian channel.
fn bpr(mpr: usize, layers: usize) -> IdealCode {
    if mpr == 1 {
        return IdealCode::new(Model::Gaussian, 100, 1, 400);
    }
    let mut code = IdealCode::new(Model::Mod2, 100, mpr, 400);
    code.layers = layers;
    code
}

/// Eb/N0 against spectral efficiency at a loss of 0.005, or against Ka at 0.05 in 30000 uses.
struct Chart {
    figure: Figure,
    against_users: bool,
    end: f64,
}

impl Chart {
    fn efficiency(title: &str, end: f64, ebn0_db: (f64, f64)) -> Self {
        Self::new(title, "Spectral efficiency S", false, end, ebn0_db)
    }

    fn users(title: &str, ebn0_db: (f64, f64)) -> Self {
        Self::new(title, "Active users K_{a}", true, 300.0, ebn0_db)
    }

    fn new(title: &str, x: &str, against_users: bool, end: f64, y: (f64, f64)) -> Self {
        let (x, y) = (Axis::linear(x).range(0.0, end), Axis::linear(EBN0).range(y.0, y.1));
        Self { figure: Figure::new(x, y).title(title), against_users, end }
    }

    /// Draws one scheme: the boundary solid, ALOHA dashed, and IRSA with markers.
    fn add(&mut self, label: &str, access: &Access, code: IdealCode, e: Option<f64>) -> Result<()> {
        let count = match access {
            Access::BestIrsa { .. } => 6,
            _ if self.against_users => 12,
            Access::Irsa(_) => 15,
            _ => 30,
        };
        let points = curve(grid(self.end / f64::from(count), self.end, count - 1), |x| {
            let (traffic, target) = match self.against_users {
                true => (Traffic::Users { users: x.round() as u64, frame_len: 30_000 }, 0.05),
                false => (Traffic::SpectralEfficiency(x), 0.005),
            };
            let mut requirement = Requirement::new(access.clone(), traffic, target);
            requirement.e = e;
            Ok(requirement.over_slot_lengths(&code)?.map_or(f64::NAN, |point| point.ebn0_db))
        })?;
        let series = match access {
            Access::Boundary { .. } => Series::line(label, points).dash(0),
            Access::Aloha => Series::line(label, points).dash(1),
            _ => Series::markers(label, points).joined().dash(2),
        };
        // Beside BPR, the random code needs colours of its own.
        let apart = label.contains("option 1");
        self.figure.push(series.colour(if apart { 3 + code.mpr / 2 } else { code.mpr - 1 }));
        Ok(())
    }

    /// The boundary and each of `others` for every code. The legend tells T by colour.
    fn add_each(&mut self, codes: &[IdealCode], bound: Access, others: &[Access]) -> Result<()> {
        for &code in codes {
            self.add(&format!("T = {}", code.mpr), &bound, code, None)?;
            others.iter().try_for_each(|access| self.add("", access, code, None))?;
        }
        Ok(())
    }

    fn add_random_coding_bound(&mut self) -> Result<()> {
        let points = curve(grid(25.0, 300.0, 11), |users| {
            let code = IdealCode::new(Model::RandomCoding, 100, users as usize, 30_000);
            let (mut low, mut high) = (0.0_f64, 3.0);
            while high - low > 0.005 {
                let ebn0_db = low.midpoint(high);
                let snr_db = ebn0_db - 10.0 * libm::log10(30_000.0 / 200.0);
                if code.p_m(code.mpr, snr_db)? < 0.05 { high = ebn0_db } else { low = ebn0_db }
            }
            Ok(high)
        })?;
        self.figure.push(Series::line("Random coding bound", points).colour(BLACK).dash(0));
        Ok(())
    }
}

pub fn option_1() -> Result<Figure> {
    let title = "Option 1: boundary (solid), L (markers), ALOHA (dashed)";
    let (mut chart, irsa) = (Chart::efficiency(title, 1.5, (2.0, 18.0)), Access::Irsa(example()?));
    chart.add_each(&[1, 2, 3, 4].map(random), BOUNDARY, &[irsa.clone(), Access::Aloha])?;
    chart.add("T = 1, e = 0.5", &irsa, random(1), Some(0.5))?;
    chart.add("T = 1, e = 1.5", &irsa, random(1), Some(1.5))?;
    Ok(chart.figure)
}

pub fn option_2() -> Result<Figure> {
    let title = "Option 2: boundary (solid), L (markers), ALOHA (dashed)";
    let mut chart = Chart::efficiency(title, 1.2, (2.0, 20.0));
    let others = [Access::Irsa(example()?), Access::Aloha];
    chart.add_each(&[1, 2, 3, 4].map(|mpr| bpr(mpr, 1)), BOUNDARY, &others)?;
    Ok(chart.figure)
}

pub fn two_layers() -> Result<Figure> {
    let title = "Option 2 in two layers: boundary (solid), L (markers)";
    let mut chart = Chart::efficiency(title, 1.8, (2.0, 24.0));
    chart.add_each(&[1, 2, 3, 4].map(|mpr| bpr(mpr, 2)), BOUNDARY, &[Access::Irsa(example()?)])?;
    Ok(chart.figure)
}

pub fn best_lambda() -> Result<Figure> {
    let title = "Option 1: boundary for any Λ_{1} (solid), best Λ of degree ≤ 4 (markers)";
    let mut chart = Chart::efficiency(title, 1.5, (2.0, 14.0));
    chart.add_each(&[1, 2, 4].map(random), FREE_BOUNDARY, &[Access::BestIrsa { max_degree: 4 }])?;
    let glebov = Access::Irsa("0.1382,0.8618".parse()?);
    chart.add("0.1382x + 0.8618x^{2}, T = 2", &glebov, random(2), None)?;
    Ok(chart.figure)
}

pub fn users() -> Result<Figure> {
    let title = "Option 2: boundary (solid), L (markers), ALOHA (dashed)";
    let mut chart = Chart::users(title, (0.0, 24.0));
    let others = [Access::Irsa(example()?), Access::Aloha];
    chart.add_each(&[1, 2, 4].map(|mpr| bpr(mpr, 1)), BOUNDARY, &others)?;
    for mpr in [2, 4] {
        chart.add(&format!("T = {mpr}, option 1"), &BOUNDARY, random(mpr), None)?;
    }
    chart.add_random_coding_bound()?;
    // Read off the figure of Ordentlich and Polyanskiy, ISIT 2017.
    let published =
        [(25.0, 7.3), (50.0, 8.9), (100.0, 11.9), (150.0, 15.0), (200.0, 17.7), (300.0, 23.0)];
    chart.figure.push(Series::markers("Ordentlich–Polyanskiy", published).colour(BLACK));
    Ok(chart.figure)
}

pub fn users_with_best_lambda() -> Result<Figure> {
    let title = "Option 1: boundary for any Λ_{1} (solid), best Λ of degree ≤ 4 (markers)";
    let mut chart = Chart::users(title, (0.0, 10.0));
    chart.add_each(&[1, 2, 4].map(random), FREE_BOUNDARY, &[Access::BestIrsa { max_degree: 4 }])?;
    chart.add_random_coding_bound()?;
    Ok(chart.figure)
}

/// P_E|t of option 1 with a known t, the energy estimator and the pilot estimator, at η = 1/2.
pub fn estimators(n: usize, pilots: usize) -> Result<Figure> {
    let (from, to) = if n > 200 { (3.0, 11.0) } else { (4.0, 24.0) };
    let errors = Axis::log("Slot error probability P_{E|t}").range(1e-4, 1.0);
    let mut figure = Figure::new(Axis::linear(EBN0).range(from, to), errors);
    let cases =
        [(CountEstimator::Genie, 0), (CountEstimator::Energy, 0), (CountEstimator::Pilot, pilots)];
    for t in 1..=4 {
        for (dash, (estimator, pilots)) in cases.into_iter().enumerate() {
            let mut code = random(4);
            (code.n, code.estimator, code.pilots) = (n, estimator, pilots);
            let gain_db = 10.0 * libm::log10(n as f64 / 100.0);
            let points = curve(grid(from, to, 200), |ebn0_db| code.p_e(t, ebn0_db - gain_db))?;
            let label = if dash == 0 { format!("t = {t}") } else { String::new() };
            figure.push(Series::line(&label, points).colour(t - 1).dash(dash));
        }
    }
    Ok(figure.title(&format!(
        "n = {n}: t known (solid), energy (dashed), {pilots} pilots (dash-dotted)"
    )))
}
