//! What users have stored with the `serde` feature keeps opening.

#![cfg(feature = "serde")]

use saddleball::{
    Ball, Balls, BoundingBox, Cap, Ellipsoid, Ellipsoids, Method, Progress, ReducedPolytope, RoundedPolytope,
    Status, SupportValues,
};

/// The first format also has a ball's `normal`, a random combination of its `equations`. In these samples, it is empty.
fn all_fields(text: &str) -> serde_json::Value {
    serde_json::from_str(&text.replace(r#""normal":[],"#, "")).unwrap()
}

#[derive(serde::Deserialize)]
struct Sample {
    triangle_in_space: Ball,
    intervals: Balls,
    progress: Progress,
}

#[test]
fn the_first_format_opens() {
    let sample: Sample = serde_json::from_str(include_str!("../../../tests/stored/serde-1.json")).unwrap();

    let ball = sample.triangle_in_space;
    assert_eq!((ball.status, ball.method, ball.dimension), (Status::Optimal, Method::Exact, 2));
    assert!((ball.radius - 6f64.sqrt().recip()).abs() < 1e-12);
    assert_eq!(ball.tight, [3, 7]);
    assert!(ball.proof.is_some() && ball.basis.is_some() && !ball.tight_proofs.is_empty());
    assert!(
        ball.contains(&[0.25, 0.25, 0.5, 0.0]).unwrap() && !ball.contains(&[0.25, 0.25, 0.5, 0.01]).unwrap()
    );

    let balls = sample.intervals;
    assert_eq!(balls.status, [Status::Optimal, Status::Empty, Status::Unbounded]);
    assert_eq!(balls.radius[1..], [f64::NEG_INFINITY, f64::INFINITY]);
    assert!(balls.center[1].is_nan() && balls.get(2).unwrap().ray.unwrap()[0] > 0.0);
    assert!(sample.progress.iterations > 0);
}

#[test]
fn ellipsoids_of_the_first_format_open() {
    let text = include_str!("../../../tests/stored/serde-ellipsoids-1.json");
    let [triangle, strip]: [Ellipsoid; 2] = serde_json::from_str(text).unwrap();

    // Steiner's inellipse covers `pi / sqrt(27)` of its triangle, whose area is 9.
    assert!((triangle.radius.powi(2) - 9.0 / 27f64.sqrt()).abs() < 1e-6);
    assert!(triangle.contains(&[3.0, 0.1]).unwrap() && !triangle.contains(&[0.1, 0.1]).unwrap());
    assert_eq!((strip.status, strip.radii), (Status::Unbounded, vec![f64::INFINITY; 2]));
    assert_eq!(strip.ray.unwrap()[1], 0.0);
}

#[derive(serde::Serialize, serde::Deserialize)]
struct Others {
    caps: [Cap; 2],
    ellipsoids: Ellipsoids,
    reduced: [ReducedPolytope; 2],
    rounded: [RoundedPolytope; 2],
}

#[test]
fn the_other_results_of_the_first_format_open_whole() {
    let text = include_str!("../../../tests/stored/serde-others-1.json");
    let sample: Others = serde_json::from_str(text).unwrap();

    assert!((sample.caps[0].angle.to_degrees() - 45.0).abs() < 1e-9 && sample.caps[1].axis[0].is_nan());
    assert_eq!(sample.ellipsoids.dimension, [2, 1]);
    assert_eq!((&sample.reduced[0].rows[..], sample.reduced[1].status), (&[0, 1, 3][..], Status::Empty));
    assert!(sample.rounded[0].outer_radius <= 4.0 && sample.rounded[1].outer_radius.is_infinite());
    assert_eq!(serde_json::to_value(&sample).unwrap(), all_fields(text));
}

#[derive(serde::Serialize, serde::Deserialize)]
struct Programs {
    support: SupportValues,
    bounding_box: BoundingBox,
    unfinished: ReducedPolytope,
}

#[test]
fn support_values_and_boxes_of_the_first_format_open_whole() {
    let text = include_str!("../../../tests/stored/serde-support-1.json");
    let sample: Programs = serde_json::from_str(text).unwrap();

    assert_eq!((&sample.support.bound[..], sample.support.rays.len()), (&[3.0, f64::INFINITY][..], 2));
    assert_eq!((sample.bounding_box.lower[0], sample.bounding_box.upper[1]), (f64::NEG_INFINITY, 2.0));
    assert!(!sample.unfinished.undecided.is_empty());
    assert_eq!(serde_json::to_value(&sample).unwrap(), all_fields(text));
}
