//! What users have stored with the `serde` feature keeps opening.

#![cfg(feature = "serde")]

use saddleball::{Ball, Balls, Method, Progress, Status};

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
