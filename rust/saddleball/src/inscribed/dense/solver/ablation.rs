//! Measures what Algorithm 1 contributes to `Method::Saddle` on polytopes, by putting one gradient step in its place.
//! The loop, the whitening, the line search, the bound and the certificate stay as they are.

use std::f64::consts::TAU;
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};

use super::*;
use crate::inscribed::dense::methods::continuation::Stage;

use crate::linalg::rounding::length;
use crate::rows::Local;
use crate::runtime::watch::Random;
use crate::{Matrix, Options, Polytope, Status, max_inscribed_ball};

/// Rows, columns, and the ratio of the longest axis to the shortest.
const SHAPES: [(usize, usize, f64); 4] =
    [(10_000, 10, 1.0), (2_000, 64, 1.0), (20_000, 100, 1e3), (5_000, 200, 1.0)];
const SEEDS: u64 = 5;
const TOL: f64 = 1e-3;

#[derive(Default)]
struct Tally {
    runs: u64,
    in_runs: Duration,
    in_all: Duration,
}

struct Ablated<'a> {
    solver: DenseSolver,
    uses_algorithm_1: bool,
    tally: &'a mut Tally,
}

fn gradient_step(stage: &Stage, watch: &Watch) -> Result<Vec<f64>> {
    let mut step = vec![0.0; stage.rows.columns()];
    stage.rows.combine(stage.weights, &mut step, watch)?;
    linalg::scale(&mut step, -1.0);
    Ok(step)
}

impl Problem for Ablated<'_> {
    fn working_set_sizes(&self, rows: usize) -> Sizes {
        self.solver.working_set_sizes(rows)
    }

    fn admit(&mut self, rows: &[usize], source: &mut dyn Source, watch: &Watch) -> Result<()> {
        self.solver.admit(rows, source, watch)
    }

    fn improve(&mut self, goal: &Goal, watch: &Watch) -> Result<()> {
        let DenseSolver { working, continuation, proposal, .. } = &mut self.solver;
        let mut random = watch.random();
        *proposal = continuation.improve(&working.region, goal, watch, &mut |stage| {
            let start = Instant::now();
            let direction = if self.uses_algorithm_1 {
                tuned_saddle::run(&stage, &mut random, watch)
            } else {
                gradient_step(&stage, watch)
            };
            self.tally.runs += 1;
            self.tally.in_runs += start.elapsed();
            direction
        })?;
        Ok(())
    }

    fn certify(&mut self, wanted: Wanted, source: &mut dyn Source, watch: &Watch) -> Result<Outcome> {
        self.solver.certify(wanted, source, watch)
    }

    fn best(&mut self) -> &mut Ball {
        self.solver.best()
    }
}

/// Random hyperplanes at distances from 1 to 2, stretched along the axes and moved away from the origin.
fn random_polytope(rows: usize, d: usize, stretch: f64, seed: u64) -> (Vec<f64>, Vec<f64>) {
    let mut random = Random::seed_from_u64(seed);
    let mut a = Vec::new();
    let mut b = Vec::new();
    for _ in 0..rows {
        // Box and Muller's transform.
        let mut gaussian =
            || (-2.0 * (1.0 - random.random::<f64>()).ln()).sqrt() * (TAU * random.random::<f64>()).cos();
        let normal: Vec<f64> = (0..d).map(|_| gaussian()).collect();
        b.push(length(&normal) * random.random_range(1.0..2.0) + normal.iter().sum::<f64>());
        a.extend(normal.iter().enumerate().map(|(i, value)| value / stretch.powf(i as f64 / (d - 1) as f64)));
    }
    (a, b)
}

fn measure(a: Matrix, b: &[f64], uses_algorithm_1: bool, tally: &mut Tally) -> Result<f64> {
    let watch = Watch::start(&Options::default().method(Method::Saddle).tol(TOL).threads(1))?;
    let mut problem = Ablated { solver: DenseSolver::default(), uses_algorithm_1, tally };
    problem.solver.reset(a.columns(), 0.0, f64::INFINITY, &watch);
    let &Ball { status, radius, .. } =
        engine::solve(&mut problem, &mut Local::halfspaces(a, b.into())?, &watch)?;
    tally.in_all += watch.elapsed();
    assert_eq!(status, Status::Optimal);
    Ok(radius)
}

#[test]
#[ignore = "a measurement, which `make claims` runs"]
fn algorithm_1_against_one_gradient_step() -> Result<()> {
    println!(
        "| polytope | stretch | runs | runs with a gradient step | time in Algorithm 1 | time, against a gradient step |"
    );
    println!("|---|---|---|---|---|---|");
    for (rows, d, stretch) in SHAPES {
        let mut with = Tally::default();
        let mut without = Tally::default();
        for seed in 0..SEEDS {
            let (a, b) = random_polytope(rows, d, stretch, seed);
            let a = Matrix::new(&a, d)?;
            let best = max_inscribed_ball(&Polytope::from_slice(a, &b), &Options::default())?.radius;
            for radius in [measure(a, &b, true, &mut with)?, measure(a, &b, false, &mut without)?] {
                assert!((radius - best).abs() <= TOL * best);
            }
        }
        println!(
            "| {rows} x {d} | {stretch} | {:.0} | {:.0} | {:.0}% | {:.2} |",
            with.runs as f64 / SEEDS as f64,
            without.runs as f64 / SEEDS as f64,
            100.0 * with.in_runs.div_duration_f64(with.in_all),
            with.in_all.div_duration_f64(without.in_all),
        );
    }
    Ok(())
}
