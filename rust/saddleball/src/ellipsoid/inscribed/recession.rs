//! Seeks a direction in which some halfspaces never end, as a point of a slice of their recession cone.
//!
//! Any such direction either leaves a halfspace, and then descends along the sum of the normals; or it follows all
//! halfspaces, and then it or its opposite descends along a random vector. So two slices decide.

use rand::RngExt;

use crate::api::error::Result;
use crate::inscribed;
use crate::linalg::rounding::{length, magnitude, normalizer};
use crate::linalg::{Sparse, scale};
use crate::polytope::Survey;
use crate::runtime::watch::Watch;
use crate::{Polytope, Status};

/// A `y` with `halfspaces @ y <= 0`, `equations @ y = 0` and `descent . y <= -1`.
fn point_of_slice(
    halfspaces: &Sparse,
    equations: &Sparse,
    descent: &[f64],
    watch: &Watch,
) -> Result<Option<Vec<f64>>> {
    let mut rows = halfspaces.clone();
    rows.push_entries(descent.iter().copied().enumerate())?;
    let mut sides = vec![0.0; halfspaces.rows()];
    sides.push(-1.0);
    let zeros = vec![0.0; equations.rows()];
    let slice =
        Polytope::from_slice(rows.as_matrix()?, &sides).equalities_from_slice(equations.as_matrix()?, &zeros);
    // These rows have lost their noise already, so every entry is meant.
    let ball = inscribed::solve_with_subspace(&slice, Some(&Survey::default()), &watch.auxiliary())?.ball;
    let has_point = matches!(ball.status, Status::Optimal | Status::Flat);
    Ok(ball.ray.or(has_point.then_some(ball.center)))
}

/// Finds such a direction in `d` dimensions, with entries of at most 2. A failed search also gives none.
pub(in crate::ellipsoid) fn find_ray(
    normals: &Sparse,
    equations: &Sparse,
    d: usize,
    watch: &Watch,
) -> Result<Option<Vec<f64>>> {
    // Which directions never end does not depend on the columns' units, so those are evened out.
    let mut sizes = vec![0.0f64; d];
    for rows in [normals, equations] {
        rows.indices.iter().zip(&rows.values).for_each(|(&i, value)| sizes[i] = sizes[i].max(value.abs()));
    }
    let units: Vec<f64> = sizes.into_iter().map(normalizer).collect();
    let [halfspaces, equations] = [normals, equations].map(|rows| {
        let mut rows = Sparse { columns: d, ..rows.clone() };
        rows.values.iter_mut().zip(&rows.indices).for_each(|(value, &i)| *value *= units[i]);
        rows
    });

    // The first slice is along the sum of the unit normals, and the second along a random vector.
    let mut sum = vec![0.0; d];
    (0..halfspaces.rows()).for_each(|j| halfspaces.add_row(j, length(halfspaces.row(j).1).recip(), &mut sum));
    let mut random = watch.random();
    let generic: Vec<f64> = (0..d).map(|_| random.random_range(-1.0..1.0)).collect();
    for descent in [sum, generic] {
        if let Some(mut ray) = point_of_slice(&halfspaces, &equations, &descent, watch)? {
            normalize_size(&mut ray);
            ray.iter_mut().zip(&units).for_each(|(entry, unit)| *entry *= unit);
            normalize_size(&mut ray);
            return Ok(Some(ray));
        }
    }
    Ok(None)
}

fn normalize_size(ray: &mut [f64]) {
    let unit = normalizer(magnitude(ray));
    scale(ray, unit);
}
