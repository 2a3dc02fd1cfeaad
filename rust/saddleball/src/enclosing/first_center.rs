//! Chooses the centre of the first scan.
//!
//! In many dimensions, the centre of a sample's ball owes much to the few points that happen to hold it. A point
//! between it and the sample's mean is then nearer to the answer. So the first scan names better rows, and the second
//! skips more. Rows that the sample lacks show how far to go, as in cross-validation.

use super::working_set::WorkingSet;
use crate::api::error::Result;
use crate::kernels::width::Any;
use crate::kernels::{largest, subtract_from_rows};
use crate::linalg::{Table, largest_above, scale};
use crate::rows::Source;
use crate::runtime::watch::Watch;

/// About this many rows are held out, and the farthest few of them judge a centre.
const HELD_OUT: usize = 128;
const JUDGES: usize = 4;
/// The shares of the way to the mean that are tried. So few rows cannot show that a shorter move pays.
const SHARES: [f64; 3] = [0.5, 0.75, 1.0];

/// Rows from the gaps of the sample, in the coordinates of the working set.
fn held_out(working: &WorkingSet, source: &mut dyn Source, watch: &Watch) -> Result<Table> {
    let gaps = working.rows.windows(2).step_by(working.rows.len().div_ceil(HELD_OUT));
    let rows: Vec<usize> = gaps.map(|ends| ends[0].midpoint(ends[1])).collect();
    let mut points = Table::zeros(0, working.origin.len())?;
    source.fetch(&rows, &mut points, &mut Vec::new(), watch)?;
    subtract_from_rows::<Any>(points.values_mut(), &working.origin);
    scale(points.values_mut(), working.scale());
    Ok(points)
}

/// The sum of the judges' squared distances. A better centre has a lower one.
fn sum_of_farthest(squares: &[f64]) -> f64 {
    let mut judges = Vec::new();
    largest_above(squares, 0.0, JUDGES, &mut judges);
    judges.iter().map(|&j| squares[j]).sum()
}

/// Moves the iterate's centre towards the mean of the working set, which is a sorted sample of points.
pub(super) fn shrink_to_mean(working: &mut WorkingSet, source: &mut dyn Source, watch: &Watch) -> Result<()> {
    let others = held_out(working, source, watch)?;
    let center = working.iterate.center.clone();
    let mut squares = vec![0.0; others.rows()];
    others.squared_distances(&center, &mut squares, watch)?;
    // A ball that holds the others too may well be the answer.
    if largest(&squares).sqrt() <= working.radius_at(&center, watch)? * working.scale() {
        return Ok(());
    }

    let count = working.rows.len();
    let mut mean = center.clone();
    working.points.combine::<Any>((0..count).map(|j| (j, 1.0 / count as f64)), &mut mean);
    let mut lowest = sum_of_farthest(&squares);
    for share in SHARES {
        let moved: Vec<f64> = center.iter().zip(&mean).map(|(from, to)| from + share * (to - from)).collect();
        others.squared_distances(&moved, &mut squares, watch)?;
        let sum = sum_of_farthest(&squares);
        if sum < lowest {
            lowest = sum;
            working.iterate.center = moved;
        }
    }
    Ok(())
}
