//! The options of a polytope in every combination, with limits, on typed rows and on rows with rounding noise.
//! All input is well scaled, so no call may end `Inaccurate`.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use proptest::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use saddleball::{
    Ball, Error, Matrix, Options, Polytope, Progress, Status, max_inscribed_ball, reduce_polytope,
};

use crate::disguise::Stored;
use crate::truth::{System, Truth, systems};
use crate::{config, length};

/// Covers `tol`, and the rounding of a centre of small integers.
const ERROR: f64 = 1e-8;

#[derive(Clone, Copy, Debug, Default)]
struct Request {
    relative: bool,
    unique: bool,
    basis: bool,
    /// Far below any width that small integers give.
    flat_tol: Option<f64>,
    max_radius: Option<f64>,
}

fn requests() -> impl Strategy<Value = Request> {
    let flat_tol = prop::option::weighted(0.3, Just(1e-7));
    let max_radius = prop::option::weighted(0.3, prop::sample::select(vec![0.11, 0.77, 31.0]));
    (any::<[bool; 3]>(), flat_tol, max_radius).prop_map(
        |([relative, unique, basis], flat_tol, max_radius)| Request {
            relative,
            unique,
            basis,
            flat_tol,
            max_radius,
        },
    )
}

#[derive(Clone, Copy, Debug)]
enum Limit {
    Iterations(u64),
    Time,
    /// The callback asks to stop at this call.
    Stop(usize),
}

fn limits() -> impl Strategy<Value = Limit> {
    prop_oneof![(1..4u64).prop_map(Limit::Iterations), Just(Limit::Time), (1..4usize).prop_map(Limit::Stop)]
}

impl System {
    /// After a rotation there and back, which leaves about `1e-16` in place of each zero.
    fn with_noise(&self, seed: Option<u64>) -> System {
        let mut noisy = self.clone();
        let Some(mut random) = seed.map(Xoshiro256PlusPlus::seed_from_u64) else { return noisy };
        let d = self.columns;
        let turns: Vec<(usize, f64)> =
            (0..2 * (d - 1)).map(|k| (k % (d - 1), random.random_range(0.3..6.0))).collect();
        for row in noisy.inequalities.iter_mut().chain(&mut noisy.equalities) {
            for (i, angle) in turns.iter().copied().chain(turns.iter().rev().map(|&(i, angle)| (i, -angle))) {
                let (sin, cos) = angle.sin_cos();
                (row[i], row[i + 1]) = (cos * row[i] + sin * row[i + 1], cos * row[i + 1] - sin * row[i]);
            }
        }
        noisy
    }

    fn within_a_box(mut self) -> System {
        for (i, (sign, side)) in (0..self.columns).flat_map(|i| [(i, (-1.0, 5.0)), (i, (1.0, 7.0))]) {
            let mut row = vec![0.0; self.columns + 1];
            (row[i], row[self.columns]) = (sign, side);
            self.inequalities.push(row);
        }
        self
    }

    fn lend<T>(&self, work: impl FnOnce(Polytope) -> Result<T, Error>) -> Result<T, Error> {
        let d = self.columns;
        let sides = |rows: &[Vec<f64>]| rows.iter().map(|row| row[d]).collect::<Vec<_>>();
        let (a, b) = (Stored::new(&self.inequalities, d), sides(&self.inequalities));
        let (a_eq, b_eq) = (Stored::new(&self.equalities, d), sides(&self.equalities));
        work(
            Polytope::from_slice(a.matrix(false)?, &b).equalities(a_eq.matrix(false)?, Matrix::column(&b_eq)),
        )
    }

    fn ball(&self, request: Request, options: &Options) -> Result<Ball, Error> {
        self.lend(|polytope| {
            let polytope = polytope.relative(request.relative).unique(request.unique).basis(request.basis);
            let polytope = request.flat_tol.map_or(polytope, |width| polytope.flat_tol(width));
            max_inscribed_ball(
                &request.max_radius.map_or(polytope, |radius| polytope.max_radius(radius)),
                options,
            )
        })
    }

    fn capped_truth(&self, request: Request) -> Truth {
        let truth = self.truth(request.relative, 0);
        match request.max_radius {
            Some(radius) if radius <= truth.radius => Truth { status: Status::Optimal, radius, ..truth },
            _ => truth,
        }
    }

    /// Whether the ball with this `radius` is inside.
    fn holds(&self, center: &[f64], radius: f64, truth: &Truth) -> bool {
        let slack =
            |row: &Vec<f64>| row[self.columns] - row.iter().zip(center).map(|(a, x)| a * x).sum::<f64>();
        let error = ERROR + 1e-14 * length(center);
        self.equalities.iter().all(|row| slack(row).abs() <= error)
            && self
                .inequalities
                .iter()
                .zip(&truth.lengths)
                .all(|(row, length)| slack(row) >= radius * length - error)
    }
}

fn is_the_answer(ball: &Ball, system: &System, request: Request) -> Result<(), TestCaseError> {
    let truth = system.capped_truth(request);
    prop_assert_eq!(ball.status, truth.status, "{:?} against {:?}", ball, truth);
    if truth.status == Status::Empty {
        return Ok(());
    }
    let is_listed: Vec<bool> = (0..truth.is_tight.len()).map(|row| ball.tight.contains(&row)).collect();
    prop_assert_eq!((ball.dimension, &is_listed), (truth.dimension, &truth.is_tight));
    prop_assert_eq!(
        ball.basis.as_ref().map(Vec::len),
        request.basis.then_some(ball.dimension * system.columns)
    );
    let radius = if truth.status == Status::Unbounded { 0.0 } else { truth.radius };
    prop_assert!(system.holds(&ball.center, radius, &truth), "{ball:?} against {truth:?}");
    prop_assert!(
        ball.radius == truth.radius || (ball.radius - truth.radius).abs() <= ERROR * radius.max(1.0)
    );
    Ok(())
}

#[test]
fn a_limit_leaves_no_flat_polytope_optimal() {
    let inequalities = vec![vec![1.0, 1.0, -1.0], vec![-2.0, -1.0, 1.0], vec![1.0, 0.0, 0.0]];
    let point = System { columns: 2, inequalities, equalities: Vec::new() };
    let noisy = point.with_noise(Some(16461424119029793523));
    let ball = noisy.ball(Request::default(), &Options::default().max_iter(2)).unwrap();
    assert!(matches!(ball.status, Status::Flat | Status::IterationLimit), "{ball:?}");
}

proptest! {
    #![proptest_config(config(600))]

    #[test]
    fn options_and_noise_change_no_answer(system in systems(), request in requests(), noise: Option<u64>) {
        is_the_answer(&system.with_noise(noise).ball(request, &Options::default())?, &system, request)?;
    }

    #[test]
    fn a_warm_start_changes_no_answer(system in systems(), request in requests(), noise: Option<u64>, kept in 0..12usize) {
        let noisy = system.with_noise(noise);
        let mut earlier = noisy.clone();
        earlier.inequalities.truncate(kept);
        let earlier = earlier.ball(Request::default(), &Options::default())?;
        is_the_answer(&noisy.ball(request, &Options::default().start(&earlier))?, &system, request)?;
    }

    #[test]
    fn the_middle_depends_on_neither_order_nor_noise(system in systems(), request in requests(), noise: Option<u64>, seed: u64) {
        let (system, request) = (system.within_a_box(), Request { unique: true, ..request });
        let expected = system.ball(request, &Options::default())?;
        is_the_answer(&expected, &system, request)?;
        let mut changed = system.with_noise(noise);
        changed.inequalities.reverse();
        let ball = changed.ball(request, &Options::default().seed(seed))?;
        prop_assert_eq!(ball.status, expected.status);
        let is_same = ball.center.iter().zip(&expected.center).all(|(x, y)| (x - y).abs() <= 100.0 * ERROR);
        prop_assert!(is_same || ball.status == Status::Empty, "{ball:?} against {expected:?}");
    }

    #[test]
    fn a_limit_keeps_what_was_proven(system in systems(), request in requests(), noise: Option<u64>, limit in limits()) {
        let calls = AtomicUsize::new(0);
        let stops = |_: &Progress| matches!(limit, Limit::Stop(last) if calls.fetch_add(1, Relaxed) + 1 >= last);
        let (options, status) = match limit {
            Limit::Iterations(iterations) => (Options::default().max_iter(iterations), Status::IterationLimit),
            Limit::Time => (Options::default().time_limit(Duration::ZERO), Status::TimeLimit),
            Limit::Stop(_) => (Options::default().callback(&stops), Status::Stopped),
        };
        let noisy = system.with_noise(noise);
        let ball = noisy.ball(request, &options)?;
        prop_assert!(!matches!(limit, Limit::Stop(last) if calls.load(Relaxed) > last), "a stop is final");
        if ball.status != status {
            return is_the_answer(&ball, &system, request);
        }
        let truth = system.capped_truth(request);
        prop_assert!(ball.bound >= truth.radius - ERROR, "{ball:?} against {truth:?}");
        prop_assert!(ball.radius <= ERROR || system.holds(&ball.center, ball.radius, &truth));
        if let Limit::Iterations(_) = limit {
            let without_middle = noisy.ball(Request { unique: false, ..request }, &options)?;
            prop_assert!(ball.radius >= without_middle.radius - ERROR || without_middle.status == Status::Unbounded);
        }
    }

    #[test]
    fn facets_are_found_and_a_limit_loses_none(system in systems(), noise: Option<u64>, iterations in prop::option::weighted(0.2, 0..2u64)) {
        let options = match iterations {
            Some(0) => Options::default().time_limit(Duration::ZERO),
            Some(iterations) => Options::default().max_iter(iterations),
            None => Options::default(),
        };
        // Nothing tells the noise of an unused variable from an entry in other units, by which a row may be a facet.
        let is_used = |i: usize| system.inequalities.iter().chain(&system.equalities).any(|row| row[i] != 0.0);
        let noise = noise.filter(|_| (0..system.columns).all(is_used));
        let reduced = system.with_noise(noise).lend(|polytope| reduce_polytope(&polytope, &options))?;
        let truth = system.truth(true, 0);
        let is_cut_short = iterations.is_some() && matches!(reduced.status, Status::TimeLimit | Status::IterationLimit);
        if truth.status == Status::Empty {
            prop_assert!(reduced.status == Status::Empty || is_cut_short);
        } else if is_cut_short {
            prop_assert!(system.facets(&truth).iter().all(|row| reduced.rows.contains(row)));
        } else {
            prop_assert_eq!((reduced.status, reduced.rows), (Status::Optimal, system.facets(&truth)));
        }
    }
}
