//! Both ellipsoids of sheared cubes, among rows that do not matter. A shear keeps the volume, so the radii are known.

use proptest::collection::vec;
use proptest::prelude::*;
use saddleball::{Matrix, Options, Polytope, Status, max_inscribed_ellipsoid, min_enclosing_ellipsoid};

const MOST_COLUMNS: usize = 5;
/// The rounding of the true radius.
const NOISE: f64 = 1e-14;

/// The corners of `[-1, 1]^d`, after some other points of it, which may be corners too.
fn points_of_cube(d: usize, others: &[i8]) -> Vec<f64> {
    let corners =
        (0..1usize << d).flat_map(|bits| (0..d).map(move |i| if bits >> i & 1 == 1 { 1.0 } else { -1.0 }));
    others[..others.len() / d * d].iter().map(|&entry| f64::from(entry) / 4.0).chain(corners).collect()
}

/// Adds multiples of later columns to earlier ones, and scales the outer two by opposite powers of two. It is exact.
fn shear(rows: &mut [f64], d: usize, factors: &[i8], exponent: i32) {
    for row in rows.chunks_mut(d) {
        for i in 0..d {
            row[i] += (i + 1..d).map(|k| f64::from(factors[i * d + k]) * row[k]).sum::<f64>();
        }
        row[0] *= 2f64.powi(exponent);
        row[d - 1] *= 2f64.powi(-exponent);
    }
}

proptest! {
    #![proptest_config(super::config(300))]

    #[test]
    fn around_a_cube(
        d in 1..=MOST_COLUMNS,
        others in vec(-4i8..=4, 0..3000),
        factors in vec(-9i8..=9, MOST_COLUMNS * MOST_COLUMNS),
        exponent in -30..30,
        seed: u64,
    ) {
        let mut points = points_of_cube(d, &others);
        shear(&mut points, d, &factors, exponent);
        let found = min_enclosing_ellipsoid(Matrix::new(&points, d)?, &Options::default().seed(seed))?;
        let truth = (d as f64).sqrt();
        prop_assert_eq!((found.status, found.dimension), (Status::Optimal, d));
        prop_assert!(found.bound <= truth * (1.0 + NOISE) && truth <= found.radius * (1.0 + NOISE));
        prop_assert!(found.gap() <= 1e-7 && found.contains(&points[points.len() - d..])?);
    }

    #[test]
    fn inside_a_cube(
        d in 1..=MOST_COLUMNS,
        others in vec(-4i8..=4, 0..3000),
        factors in vec(-9i8..=9, MOST_COLUMNS * MOST_COLUMNS),
        exponent in -12..12,
        seed: u64,
    ) {
        // Each row reaches as far as the cube does along it.
        let mut a: Vec<f64> = others[..others.len() / d * d].iter().map(|&entry| f64::from(entry)).collect();
        for sign in [1.0, -1.0] {
            a.extend((0..d * d).map(|place| if place % (d + 1) == 0 { sign } else { 0.0 }));
        }
        let b: Vec<f64> = a.chunks(d).map(|row| row.iter().map(|entry| entry.abs()).sum()).collect();
        shear(&mut a, d, &factors, exponent);
        let polytope = Polytope::from_slice(Matrix::new(&a, d)?, &b);
        let found = max_inscribed_ellipsoid(&polytope, &Options::default().seed(seed))?;
        prop_assert_eq!((found.status, found.dimension), (Status::Optimal, d));
        prop_assert!(found.radius <= 1.0 + NOISE && 1.0 <= found.bound * (1.0 + NOISE) && found.gap() <= 1e-7);
    }
}
