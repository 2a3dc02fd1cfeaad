//! The circles around and inside the right triangle with the sides 3, 4 and 5.

use saddleball::{Error, Matrix, Options, Polytope, max_inscribed_ball, min_enclosing_ball};

fn main() -> Result<(), Error> {
    let corners = [[0.0, 0.0], [4.0, 0.0], [0.0, 3.0]];
    let around = min_enclosing_ball(Matrix::from_rows(&corners), &Options::default())?;
    println!("around: radius {:.9} at {:.3?}, {}", around.radius, around.center, around.status);

    let a = [[-1.0, 0.0], [0.0, -1.0], [3.0, 4.0]];
    let b = [0.0, 0.0, 12.0];
    let triangle = Polytope::from_slice(Matrix::from_rows(&a), &b);
    let inside = max_inscribed_ball(&triangle, &Options::default())?;
    println!("inside: radius {:.9} at {:.3?}, {}", inside.radius, inside.center, inside.status);

    assert!((around.radius - 2.5).abs() < 1e-12 && (inside.radius - 1.0).abs() < 1e-12);
    Ok(())
}
