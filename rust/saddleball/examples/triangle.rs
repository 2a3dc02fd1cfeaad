//! The circles around and inside the right triangle with the sides 3, 4 and 5.

use saddleball::{Error, Matrix, Options, Polytope, max_inscribed_ball, min_enclosing_ball};

fn main() -> Result<(), Error> {
    let corners = [0.0, 0.0, 4.0, 0.0, 0.0, 3.0];
    let around = min_enclosing_ball(Matrix::new(&corners, 2)?, &Options::default())?;
    println!("around: radius {:.9} at {:.3?}, {}", around.radius, around.center, around.status);

    let (a, b) = ([-1.0, 0.0, 0.0, -1.0, 3.0, 4.0], [0.0, 0.0, 12.0]);
    let inside =
        max_inscribed_ball(&Polytope::new(Matrix::new(&a, 2)?, Matrix::column(&b)), &Options::default())?;
    println!("inside: radius {:.9} at {:.3?}, {}", inside.radius, inside.center, inside.status);

    assert!((around.radius - 2.5).abs() < 1e-12 && (inside.radius - 1.0).abs() < 1e-12);
    Ok(())
}
