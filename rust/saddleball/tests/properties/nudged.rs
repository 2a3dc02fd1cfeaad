//! Small integers, some of them nudged in their last digits. Every tolerance comes from the input alone.

use num_bigint::BigInt;
use num_traits::Signed;
use proptest::prelude::*;
use saddleball::{Ball, Error, Matrix, Options, Polytope, Status, max_inscribed_ball, min_enclosing_ball};

use crate::exact::{dot, linear_program, ratio, whole, wholes};
use crate::{config, length, scales};

/// The width of the rows, rows of small integers, and the size of the nudges that some entries got.
fn nudged_integers(
    widths: std::ops::Range<usize>,
    exponents: std::ops::Range<i32>,
) -> impl Strategy<Value = (usize, Vec<f64>, f64)> {
    let nudge = prop_oneof![Just(0.0), exponents.prop_map(|exponent| 2f64.powi(-exponent))];
    (widths, 1..12usize, 1..4i32, nudge).prop_flat_map(|(width, rows, span, nudge)| {
        let push = prop_oneof![3 => Just(0), 1 => -7..8i32];
        let entry =
            (-span..=span, push).prop_map(move |(whole, push)| f64::from(whole) + f64::from(push) * nudge);
        (Just(width), prop::collection::vec(entry, width * rows), Just(nudge))
    })
}

/// The largest radius, by the dual program; negative if empty, and infinite if unbounded.
/// Row lengths are rounded, which moves it by a few units in its last place.
fn true_radius(a: &[f64], b: &[f64], d: usize) -> f64 {
    let cancel = (0..d).map(|i| a.chunks(d).map(|row| row[i]).chain([0.0]).collect());
    let equations: Vec<Vec<f64>> = cancel.chain([a.chunks(d).map(length).chain([1.0]).collect()]).collect();
    linear_program(b, &equations).unwrap_or(f64::INFINITY)
}

/// The least largest coordinate of a centre that attains `radius`, which must be possible.
fn nearest_center(a: &[f64], b: &[f64], d: usize, radius: f64) -> f64 {
    let cost: Vec<f64> =
        a.chunks(d).zip(b).map(|(row, b)| b - radius * length(row)).chain(vec![0.0; 2 * d + 1]).collect();
    let of_box = |i: usize| (0..2 * d).map(move |k| f64::from(k == i) - f64::from(k == d + i));
    let cancel = (0..d).map(|i| a.chunks(d).map(|row| row[i]).chain(of_box(i)).chain([0.0, 0.0]).collect());
    let total = [vec![0.0; b.len()], vec![1.0; 2 * d + 2]].concat();
    -linear_program(&cost, &cancel.chain([total]).collect::<Vec<_>>()).expect("zero multipliers will do")
}

/// The radius that rounding a centre may cost, if it is about as near the origin as any.
fn center_rounding(a: &[f64], b: &[f64], d: usize, radius: f64) -> f64 {
    let sides = a.chunks(d).zip(b).map(|(row, b)| b.abs() / length(row)).fold(1.0, f64::max);
    let margin = 8.0 * f64::EPSILON * (radius.abs() + sides);
    2.0 * margin + 100.0 * d as f64 * f64::EPSILON * nearest_center(a, b, d, radius - margin)
}

/// Whether the ball is inside every halfspace, exactly.
fn fits(a: &[f64], b: &[f64], center: &[f64], radius: f64) -> bool {
    let center = wholes(center);
    a.chunks(center.len()).map(wholes).zip(b).all(|(row, &b)| {
        let slack = whole(b) * whole(1.0) - dot(&row, &center);
        !slack.is_negative() && slack.pow(2) >= whole(radius).pow(2) * dot(&row, &row)
    })
}

/// Whether the weights prove the bound for a polytope whose every entry is within the relative `error` of the given
/// one.
/// That is all that `f64` data can mean: rows `a` and `-3 a` are parallel only up to rounding.
fn is_proven_up_to_rounding(a: &[f64], b: &[f64], ball: &Ball, error: f64, rounding: f64) -> bool {
    let d = ball.center.len();
    let sum = |entry: &dyn Fn(usize) -> f64| {
        let terms = ball
            .support
            .iter()
            .zip(&ball.weights)
            .map(|(&j, weight)| whole(weight / length(&a[j * d..][..d])) * whole(entry(j)));
        ratio(&terms.sum(), &whole(1.0).pow(2))
    };
    let cancels = (0..d).all(|i| sum(&|j| a[j * d + i]).abs() <= error * sum(&|j| a[j * d + i].abs()));
    let bound = sum(&|j| b[j]);
    let size = sum(&|j| b[j].abs());
    cancels
        && if ball.status == Status::Empty {
            bound < 0.0
        } else {
            (bound - ball.bound).abs() <= error * size + rounding
        }
}

/// The entries that a ball names as noise become zero. Each must be tiny in its row.
fn without_noise(a: &[f64], d: usize, ball: &Ball) -> Vec<f64> {
    let mut cleaned = a.to_vec();
    for &[row, column] in &ball.noise {
        assert!(a[row * d..][..d].iter().any(|other| a[row * d + column].abs() <= 1e-14 * other.abs()));
        cleaned[row * d + column] = 0.0;
    }
    cleaned
}

/// Undoes a scaling by a power of two, which keeps the rationals short.
fn unscaled(mut ball: Ball, scale: f64) -> Ball {
    ball.center.iter_mut().chain([&mut ball.radius, &mut ball.bound]).for_each(|value| *value /= scale);
    ball
}

proptest! {
    #![proptest_config(config(2000))]

    #[test]
    fn enclosing_balls_are_proven(
        (d, points, _) in nudged_integers(1..9, 10..54),
        shift in prop_oneof![3 => Just(0.0), 1 => (0..50).prop_map(|exponent| 2f64.powi(exponent))],
        scale in scales(),
    ) {
        let points: Vec<f64> = points.iter().map(|x| x + shift).collect();
        let scaled: Vec<f64> = points.iter().map(|x| x * scale).collect();
        let ball = unscaled(min_enclosing_ball(Matrix::new(&scaled, d)?, &Options::default())?, scale);
        prop_assert_eq!(ball.status, Status::Optimal);
        let farthest = points.chunks(d).map(length).fold(0.0, f64::max);
        prop_assert!(ball.radius - ball.bound <= 1e-9 * ball.radius + f64::EPSILON * farthest);

        let rows: Vec<Vec<_>> = points.chunks(d).map(wholes).collect();
        let center = wholes(&ball.center);
        let squared = |a: &[BigInt], b: &[BigInt]| a.iter().zip(b).map(|(a, b)| (a - b).pow(2)).sum::<BigInt>();
        prop_assert!(rows.iter().all(|row| squared(row, &center) <= whole(ball.radius).pow(2)));
        // The variance is half the weighted mean of the squared distances between all pairs.
        let weights: Vec<_> = ball.support.iter().zip(&ball.weights).map(|(&j, &weight)| (&rows[j], whole(weight))).collect();
        let pairs = weights.iter().enumerate().flat_map(|(k, first)| weights[..k].iter().map(move |second| (first, second)));
        let variance: BigInt = pairs.map(|((p, v), (q, w))| v * w * squared(p, q)).sum();
        prop_assert!((whole(ball.bound) * weights.iter().map(|(_, weight)| weight).sum::<BigInt>()).pow(2) <= variance);
    }

    #[test]
    fn inscribed_balls_agree_with_the_rational_optimum((width, table, nudge) in nudged_integers(2..9, 8..50), scale in scales()) {
        let d = width - 1;
        let rows = || table.chunks(width).filter(|row| row[..d].iter().any(|&x| x != 0.0));
        let (a, b): (Vec<f64>, Vec<f64>) = (rows().flat_map(|row| &row[..d]).copied().collect(), rows().map(|row| row[d]).collect());
        if b.is_empty() {
            return Ok(());
        }
        let scaled: Vec<f64> = b.iter().map(|b| b * scale).collect();
        let ball = match max_inscribed_ball(&Polytope::new(Matrix::new(&a, d)?, Matrix::column(&scaled)), &Options::default()) {
            Err(Error::RowOfNoise { row, .. }) => {
                // That row was zero before it was nudged.
                prop_assert!(a[row * d..][..d].iter().all(|entry| entry.abs() < 1e-12));
                return Ok(());
            }
            found => unscaled(found?, scale),
        };
        let truth = true_radius(&a, &b, d);
        let rounding = || center_rounding(&a, &b, d, truth.min(ball.radius.max(0.0)));
        let agrees = match ball.status {
            Status::Optimal => {
                prop_assert!(fits(&a, &b, &ball.center, ball.radius));
                let lack = truth - ball.radius * (1.0 + 1.001e-9);
                lack <= 0.0 || lack <= rounding()
            }
            Status::Unbounded => {
                prop_assert!(truth == f64::INFINITY && fits(&a, &b, &ball.center, 0.0));
                true
            }
            Status::Flat => truth == 0.0 || truth.abs() <= rounding(),
            Status::Empty => truth < 0.0 && ball.bound < 0.0,
            status => {
                prop_assert!(status == Status::Inaccurate && nudge > 0.0 && nudge < 1e-4, "{ball:?} against {truth}");
                true
            }
        };
        // Where some entries are noise, the others count as computed, and so as less accurate.
        let cleaned = without_noise(&a, d, &ball);
        let is_proven = || {
            is_proven_up_to_rounding(&a, &b, &ball, 24.0 * f64::EPSILON, rounding())
                || cleaned != a && is_proven_up_to_rounding(&cleaned, &b, &ball, 1e-12, rounding())
        };
        prop_assert!(agrees || nudge > 0.0 && is_proven(), "{ball:?} against {truth}");
    }
}
