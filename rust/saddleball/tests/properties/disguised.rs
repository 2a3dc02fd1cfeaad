//! Problems of small integers in disguise. They reach the scans, the interior-point methods and the subspaces.

use proptest::prelude::*;
use saddleball::{Ball, Matrix, Options, Polytope, Status, max_inscribed_ball, min_enclosing_ball};

use crate::disguise::{Disguise, Stored, disguises};
use crate::truth::{System, Truth, rows, systems};
use crate::{config, length};

/// No optimal centre of these small integers needs to be farther from the origin.
const FARTHEST_CENTER: f64 = 1e5;
/// How far rounding may move a centre of that size, or a unit ray.
const CENTER_ROUNDING: f64 = 4.0 * f64::EPSILON * FARTHEST_CENTER;
const TOL: f64 = 1.001e-9;

fn solve(system: &System, disguise: &Disguise, relative: bool) -> Result<Ball, saddleball::Error> {
    let d = system.columns;
    let sides = |rows: &[Vec<f64>]| rows.iter().map(|row| row[d]).collect::<Vec<_>>();
    let a = Stored::new(&system.inequalities, d);
    let b = sides(&system.inequalities);
    let a_eq = Stored::new(&system.equalities, d);
    let b_eq = sides(&system.equalities);
    let mut polytope = Polytope::new(a.matrix(disguise.is_sparse)?, Matrix::column(&b))
        .equalities(a_eq.matrix(disguise.is_sparse)?, Matrix::column(&b_eq))
        .relative(relative);
    let bounds = disguise.loose_bound.map(|bound| (vec![-bound; d], vec![bound; d]));
    if let Some((lower, upper)) = &bounds {
        polytope = polytope.bounds(lower, upper);
    }
    max_inscribed_ball(&polytope, &Options::default())
}

/// `a . x` for a row of the plain system and a vector of the disguised one.
fn product(row: &[f64], vector: &[f64], disguise: &Disguise) -> f64 {
    let mut plain = vector.to_vec();
    disguise.rotate(&mut plain);
    row[..row.len() - 1].iter().zip(plain).map(|(a, x)| a * x).sum()
}

fn judge_center(
    ball: &Ball,
    system: &System,
    truth: &Truth,
    disguise: &Disguise,
) -> Result<(), TestCaseError> {
    let radius = if ball.status == Status::Optimal { ball.radius } else { 0.0 };
    let slack = |row: &[f64]| row[system.columns] - product(row, &ball.center, disguise);
    prop_assert!(length(&ball.center) <= FARTHEST_CENTER);
    prop_assert!(system.equalities.iter().all(|row| slack(row).abs() <= CENTER_ROUNDING));
    for (row, length) in system.inequalities.iter().zip(&truth.lengths) {
        prop_assert!(slack(row) >= radius * length - CENTER_ROUNDING);
    }
    Ok(())
}

fn judge_ray(ball: &Ball, system: &System, truth: &Truth, disguise: &Disguise) -> Result<(), TestCaseError> {
    let ray = ball.ray.as_ref().expect("an unbounded polytope has a ray");
    let slope = |row: &[f64]| product(row, ray, disguise) / length(ray);
    prop_assert!(system.equalities.iter().all(|row| slope(row).abs() <= CENTER_ROUNDING));
    for (row, &length) in system.inequalities.iter().zip(&truth.lengths) {
        prop_assert!(slope(row) < 0.0 || length == 0.0 && slope(row) <= CENTER_ROUNDING);
    }
    Ok(())
}

fn keeps_its_answer(system: &System, disguise: &Disguise, relative: bool) -> Result<(), TestCaseError> {
    let (disguised, places) = disguise.polytope(system);
    let truth = system.truth(relative, disguised.columns - system.columns);
    let ball = solve(&disguised, disguise, relative)?;
    if let (Status::Unbounded, Some(bound)) = (truth.status, disguise.loose_bound) {
        prop_assert_eq!((ball.status, ball.dimension), (Status::Optimal, truth.dimension));
        prop_assert!(
            ball.radius > bound / FARTHEST_CENTER && ball.radius <= bound * disguised.columns as f64
        );
        return Ok(());
    }
    prop_assert_eq!(ball.status, truth.status, "{:?} against {:?}", ball, truth);
    if truth.status == Status::Empty {
        return Ok(());
    }
    prop_assert_eq!(ball.dimension, truth.dimension);
    let places = &places[..truth.is_tight.len()];
    let is_listed: Vec<bool> = places.iter().map(|place| ball.tight.contains(place)).collect();
    prop_assert_eq!(&is_listed, &truth.is_tight);
    judge_center(&ball, system, &truth, disguise)?;
    if truth.status == Status::Unbounded {
        return judge_ray(&ball, system, &truth, disguise);
    }
    // A multiple of an equality magnifies the rounding of the centre in a row's slack.
    let rounding = disguise.multiple * CENTER_ROUNDING / 1e3;
    prop_assert!(ball.radius >= truth.radius * (1.0 - TOL) - rounding, "{ball:?} against {truth:?}");
    prop_assert!(ball.radius <= truth.radius * (1.0 + 8.0 * f64::EPSILON), "{ball:?} against {truth:?}");
    prop_assert!(ball.bound >= truth.radius * (1.0 - 1e-13), "{ball:?} against {truth:?}");
    Ok(())
}

fn system<const WIDTH: usize>(inequalities: &[[i8; WIDTH]], equalities: &[[i8; WIDTH]]) -> System {
    let floats = |rows: &[[i8; WIDTH]]| rows.iter().map(|row| row.map(f64::from).to_vec()).collect();
    System { columns: WIDTH - 1, inequalities: floats(inequalities), equalities: floats(equalities) }
}

const NO_DISGUISE: Disguise = Disguise {
    columns: 0,
    rotates: false,
    redundant: 0,
    multiple: 0.0,
    row_exponent: 0,
    loose_bound: None,
    is_sparse: false,
    seed: 0,
};

#[test]
fn a_multiplier_that_is_only_noise_makes_no_row_tight() {
    let system =
        system(&[[1, 1, 0, 0], [0; 4], [1, 0, -1, 1], [1, -1, 1, -4], [-1, 0, -1, 3]], &[[0, 1, -1, 3]]);
    let disguise = Disguise { multiple: 4096.0, is_sparse: true, seed: 725484349095867584, ..NO_DISGUISE };
    keeps_its_answer(&system, &disguise, true).unwrap();
}

#[test]
fn a_far_point_on_dependent_halfspaces_makes_nothing_flat() {
    let inequalities = [
        [0, 0, 0, -1, 1, 0],
        [0, -1, -1, -1, -1, 0],
        [0, 0, 0, -1, 0, 0],
        [0, 0, 1, 0, -1, 1],
        [0, 0, 0, -1, 0, 0],
        [1, 1, 0, 0, 0, 0],
        [0, 0, 1, 0, 1, 0],
    ];
    let system = system(&inequalities, &[[-1, 1, 1, 1, 0, 0], [0, -1, 0, -1, -1, 0]]);
    let disguise = Disguise {
        redundant: 212,
        multiple: 32768.0,
        loose_bound: Some(1e22),
        seed: 6050270612992661504,
        ..NO_DISGUISE
    };
    keeps_its_answer(&system, &disguise, false).unwrap();
}

#[test]
fn noise_in_a_ray_does_not_hide_it() {
    let inequalities = [[1, 0, 0, 0, 0], [-1, -1, 0, 0, 0], [1, 0, 0, 0, 0], [0; 5], [1, 0, 0, 0, 0]];
    let system = system(&inequalities, &[[-1, -1, 0, -1, 0], [0, 0, 1, 0, 0], [1, 1, -1, 0, 0]]);
    let disguise = Disguise {
        columns: 17,
        rotates: true,
        multiple: 1024.0,
        row_exponent: 76,
        seed: 14539946724770674051,
        ..NO_DISGUISE
    };
    keeps_its_answer(&system, &disguise, false).unwrap();
}

#[test]
fn multiples_of_an_equality_make_no_flat_polytope_empty() {
    let inequalities =
        [[0, 2, 0, 3], [-1, -1, -1, 1], [2, -1, 0, -5], [3, -2, 1, -8], [3, 3, 3, -3], [-1, 0, 1, 2]];
    let system = system(&inequalities, &[[2, -1, -3, -5]]);
    let disguise = Disguise { redundant: 131, multiple: 1024.0, seed: 3300599425301296260, ..NO_DISGUISE };
    keeps_its_answer(&system, &disguise, false).unwrap();
}

#[test]
fn a_centre_that_is_rounded_off_the_subspace_gains_no_radius() {
    let inequalities = [
        [-1, 1, 1, 1, -1],
        [0, 0, 0, -1, 0],
        [0, -1, 1, -1, 1],
        [1, 0, 0, 0, 0],
        [1, -1, 0, 1, 1],
        [-1, 0, -1, -1, 2],
        [1, 0, 0, 0, -1],
        [-1, 1, 1, 0, -1],
    ];
    let disguise = Disguise { rotates: true, multiple: 256.0, seed: 9983492965920690064, ..NO_DISGUISE };
    keeps_its_answer(&system(&inequalities, &[[0, 1, 0, 0, -2]]), &disguise, false).unwrap();
}

proptest! {
    #![proptest_config(config(1000))]

    #[test]
    fn a_disguised_polytope_keeps_its_answer(system in systems(), disguise in disguises(), relative: bool) {
        keeps_its_answer(&system, &disguise, relative)?;
    }

    #[test]
    fn disguised_points_keep_their_ball(
        points in (1..9usize, 1..4i32).prop_flat_map(|(d, span)| rows(d, 1..12, span)),
        disguise in disguises(),
    ) {
        // `enclosing_balls_are_proven` judges the plain problem.
        let plain = Stored::new(&points, points[0].len());
        let plain = min_enclosing_ball(plain.matrix(false)?, &Options::default())?;
        let all = disguise.points(&points);
        let stored = Stored::new(&all, all[0].len());
        let ball = min_enclosing_ball(stored.matrix(disguise.is_sparse)?, &Options::default())?;
        prop_assert_eq!(ball.status, Status::Optimal);
        prop_assert!(ball.bound <= plain.radius && plain.bound <= ball.radius && ball.gap() <= TOL);
        for point in &all {
            let offset: Vec<f64> = point.iter().zip(&ball.center).map(|(p, c)| p - c).collect();
            prop_assert!(length(&offset) <= ball.radius * (1.0 + 8.0 * f64::EPSILON));
        }
    }
}

#[test]
fn a_far_centre_keeps_its_fixed_variables() {
    let system = system(&[[0, 1, 0, 0], [-1, 1, 1, 1], [1, -1, -1, -1], [1, 0, 0, -1]], &[[1, 1, 1, -1]]);
    for seed in 0..8 {
        keeps_its_answer(&system, &Disguise { loose_bound: Some(1e29), seed, ..NO_DISGUISE }, true).unwrap();
    }
}
