//! The crate as a Rust user meets it.

use saddleball::{Ball, Error, Matrix, Options, Polytope, Status, max_inscribed_ball, min_enclosing_ball};

/// The circle in the triangle `x >= 0`, `x + y + z = 1`.
fn mixture() -> Ball {
    let no_rows: &[[f64; 3]] = &[];
    let polytope = Polytope::from_slice::<f64>(Matrix::from_rows(no_rows), &[])
        .equalities_from_slice(Matrix::from_rows(&[[1.0, 1.0, 1.0]]), &[1.0])
        .bounds(&[0.0; 3], &[f64::INFINITY; 3]);
    max_inscribed_ball(&polytope, &Options::default()).unwrap()
}

/// `low <= x <= high`.
fn interval(low: f64, high: f64) -> Ball {
    let b = [-low, high];
    max_inscribed_ball(&Polytope::from_slice(Matrix::from_rows(&[[-1.0], [1.0]]), &b), &Options::default())
        .unwrap()
}

#[test]
fn a_ball_contains_its_points_at_any_scale() -> Result<(), Error> {
    for scale in [1e-300, 1.0, 1e300] {
        let points = [[0.0, 0.0], [4.0 * scale, 0.0], [0.0, 3.0 * scale]];
        let ball = min_enclosing_ball(Matrix::from_rows(&points), &Options::default())?;
        for point in points {
            assert!(ball.contains(&point)?);
        }
        assert!(!ball.contains(&[4.000001 * scale, 0.0])?);
        assert!(!ball.contains(&[f64::NAN, 0.0])?);
    }
    Ok(())
}

/// Callers' generic code may rely on the bounds that `Number` implies.
#[test]
fn generic_code_can_make_a_number() -> Result<(), Error> {
    fn contains_origin<T: saddleball::Number>(ball: &Ball) -> Result<bool, Error> {
        let origin = [T::default()];
        let points = Matrix::strided(&origin, [1, 1], [1, 1])?;
        ball.contains(&min_enclosing_ball(points, &Options::default())?.center)
    }
    assert!(contains_origin::<u8>(&interval(-1.0, 1.0))?);
    assert!(!contains_origin::<f32>(&interval(1.0, 2.0))?);
    Ok(())
}

#[test]
fn a_ball_contains_only_points_of_its_subspace() -> Result<(), Error> {
    let ball = mixture();
    assert!(ball.contains(&[0.25f32, 0.25, 0.5])?);
    assert!(!ball.contains(&[0.25, 0.25, 0.500001])?);
    assert!(!ball.contains(&[1.0, 0.0, 0.0])?);
    assert!(matches!(ball.contains(&[0.5, 0.5]), Err(Error::Invalid { argument: "point", .. })));
    Ok(())
}

#[test]
fn membership_follows_the_status() -> Result<(), Error> {
    assert!(!interval(3.0, 1.0).contains(&[2.0])?);
    assert!(interval(1.0, 1.0).contains(&[1.0])?);
    assert!(!interval(1.0, 1.0).contains(&[1.1])?);
    assert!(interval(1.0, f64::INFINITY).contains(&[1e300])?);
    Ok(())
}

#[test]
fn rows_without_columns_are_an_error() {
    let points: [[f64; 0]; 2] = [[], []];
    let outcome = min_enclosing_ball(Matrix::from_rows(&points), &Options::default());
    assert_eq!(outcome.unwrap_err().to_string(), "points has no columns");
}

#[cfg(feature = "ndarray")]
#[test]
fn arrays_of_any_layout_give_the_ball_of_their_rows() -> Result<(), Error> {
    use ndarray::{Array1, Array2, s};

    // Enough rows for scans in blocks. All lie in a ball of radius 3, and the last two span one of radius 5.
    let mut points = Array2::from_shape_fn((20_000, 3), |(j, i)| ((j * (i + 2)) as f32).sin());
    points.slice_mut(s![-2.., ..]).assign(&ndarray::array![[3.0, 0.0, 4.0], [-3.0, 0.0, -4.0]]);
    let by_columns = points.t().as_standard_layout().into_owned().reversed_axes();
    for view in [points.view(), by_columns.view(), points.slice(s![..;-1, ..]), points.slice(s![.., ..;2])] {
        let ball = min_enclosing_ball(Matrix::from(&view), &Options::default())?;
        assert!((ball.radius - 5.0).abs() < 1e-12);
    }

    let a = ndarray::array![[-1.0, 0.0], [0.0, -1.0], [3.0, 4.0]];
    let reversed = Array1::from(vec![12.0, 0.0, 0.0]);
    let b = reversed.slice(s![..;-1]);
    let ball = max_inscribed_ball(&Polytope::new((&a).into(), (&b).into()), &Options::default())?;
    assert!((ball.radius - 1.0).abs() < 1e-12);
    assert!(min_enclosing_ball((&Array2::<f64>::zeros((3, 0))).into(), &Options::default()).is_err());
    Ok(())
}

#[cfg(feature = "serde")]
#[test]
fn every_status_survives_json() {
    for ball in [mixture(), interval(3.0, 1.0), interval(1.0, 1.0), interval(0.1, f64::INFINITY)] {
        let read: Ball = serde_json::from_str(&serde_json::to_string(&ball).unwrap()).unwrap();
        // NaN equals nothing, so compare the digits.
        assert_eq!(format!("{read:?}"), format!("{ball:?}"));
    }
}

#[test]
fn a_member_without_points_is_empty() -> Result<(), Error> {
    let points = Matrix::column(&[0.0, 2.0]);
    let balls = saddleball::min_enclosing_balls(points, &[0, 0, 2, 2], None, &Options::default())?;
    assert_eq!(balls.status, [Status::Empty, Status::Optimal, Status::Empty]);
    assert_eq!(balls.center[1], 1.0);
    assert!(balls.center[2].is_nan());
    Ok(())
}
