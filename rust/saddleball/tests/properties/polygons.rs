//! Rings on a small grid, which cross, touch and repeat, against exact distances on a finer grid; and places on the globe.

use std::f64::consts::PI;

use proptest::prelude::*;
use saddleball::{Matrix, Options, Shapes, Status, globe, max_inscribed_circle};

use crate::{config, scales};

const SIZE: i64 = 6;
/// Trial centres in each unit.
const FINE: i64 = 4;

type Edge = [[i64; 2]; 2];

/// The distance to the boundary, or zero outside. All but the last quotient and root is in integers.
fn clearance(edges: &[Edge], [x, y]: [i64; 2]) -> f64 {
    let (mut is_inside, mut least) = (false, f64::INFINITY);
    for &[from, to] in edges {
        let ([u, v], [p, q]) = ([to[0] - from[0], to[1] - from[1]], [x - from[0], y - from[1]]);
        let (along, across, square) = (p * u + q * v, u * q - v * p, u * u + v * v);
        is_inside ^= (from[1] > y) != (to[1] > y) && (across > 0) == (v > 0);
        least = least.min(match along {
            ..=0 => (p * p + q * q) as f64,
            _ if along >= square => ((p - u).pow(2) + (q - v).pow(2)) as f64,
            _ => (across * across) as f64 / square as f64,
        });
    }
    if is_inside { least.sqrt() / FINE as f64 } else { 0.0 }
}

proptest! {
    #![proptest_config(config(1000))]

    #[test]
    fn no_centre_on_a_grid_beats_the_bound(
        rings in prop::collection::vec(prop::collection::vec([0..=SIZE, 0..=SIZE], 1..9), 1..4),
        shift in prop_oneof![Just(0.0), Just(5e6)],
        scale in scales(),
    ) {
        let vertices: Vec<[f64; 2]> = rings.concat().iter().map(|point| point.map(|x| (x as f64 + shift) * scale)).collect();
        let offsets: Vec<usize> = (0..=rings.len()).map(|k| rings[..k].concat().len()).collect();
        let circle = max_inscribed_circle(Matrix::from_rows(&vertices), &offsets, &Options::default()).unwrap();

        let mut edges = Vec::new();
        for ring in &rings {
            edges.extend((0..ring.len()).map(|k| [ring[k], ring[(k + 1) % ring.len()]].map(|point| point.map(|x| x * FINE))));
        }
        let trials = (0..SIZE * FINE).flat_map(|x| (0..SIZE * FINE).map(move |y| [x, y]));
        let best = trials.map(|point| clearance(&edges, point)).fold(0.0, f64::max);
        prop_assert!(circle.status == Status::Optimal || circle.status == Status::Flat && best == 0.0, "{circle:?}");
        prop_assert!(best * (1.0 - 1e-15) <= circle.bound / scale);
        // Each point is within half a diagonal of a trial centre.
        prop_assert!(circle.radius / scale <= best + 0.71 / FINE as f64);
    }
}

/// The angle between two places in degrees, by the haversine.
fn angle_between([x, y]: [f64; 2], [u, v]: [f64; 2]) -> f64 {
    let haversine = |degrees: f64| (0.5 * degrees.to_radians()).sin().powi(2);
    let sum = haversine(y - v) + y.to_radians().cos() * v.to_radians().cos() * haversine(x - u);
    2.0 * sum.min(1.0).sqrt().asin()
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn no_place_on_a_grid_is_farther_from_some_points_on_the_globe(
        places in prop::collection::vec([-180.0..180.0, -90.0..90.0], 1..12),
    ) {
        let (points, options) = (Shapes::points(Matrix::from_rows(&places)), Options::default());
        let clearance = |place| places.iter().map(|&other| angle_between(place, other)).fold(PI, f64::min);
        let trials = (-36..36).flat_map(|x| (-18..=18).map(move |y| [x, y].map(|k| 5.0 * f64::from(k))));
        let best = trials.map(clearance).fold(0.0, f64::max);

        let empty = globe::max_empty_circle(points, None, &options).unwrap();
        prop_assert_eq!(empty.status, Status::Optimal);
        prop_assert!(best <= empty.bound && empty.radius <= clearance([empty.center[0], empty.center[1]]));
        // The cap around the points is what the empty one leaves.
        let around = globe::min_enclosing_circle(points, &options).unwrap();
        prop_assert_eq!(around.status, Status::Optimal);
        prop_assert!((around.radius + empty.radius - PI).abs() <= 1e-6 * PI);
    }
}
