//! Finds the inequalities that are tight on the whole polytope, usually all in one solve.
//!
//! An interior-point method for `max t` subject to `slack[j] >= t` follows the central path, which ends in the
//! relative interior of both optimal faces. If the polytope is flat, the weights `y` there are positive on
//! every tight row. Since `sum(y[j] slack[j])` is the same at all points, no point of the polytope has a slack
//! above that sum divided by `y[j]`.

use crate::error::Result;
use crate::inscribed::interior::Iterate;
use crate::inscribed::normals::Normals;
use crate::inscribed::working::Region;
use crate::linalg::dot;
use crate::watch::Watch;

const MOST_ITERATIONS: usize = 120;
/// The method starts at a level near 1 in its own units, and keeps the rounding of that.
const ROUNDING: f64 = 1e-14;

pub(super) struct Finding {
    pub point: Vec<f64>,
    /// Rows whose slack is nowhere above the tolerance.
    pub tight: Vec<usize>,
    /// Whether all other rows have a larger slack at `point`, so that no further search is needed.
    pub is_complete: bool,
}

/// `tolerance(z)` is the slack that counts as none, for a polytope near `z`.
pub(super) fn search(
    region: &Region<impl Normals>,
    tolerance: impl Fn(&[f64]) -> f64,
    watch: &Watch,
) -> Result<Finding> {
    let (rows, d) = region.normals.shape();
    let mut finding = Finding { point: vec![0.0; d], tight: Vec::new(), is_complete: rows == 0 };
    let mut iterate = Iterate::new(region, 0.0);
    for _ in 0..MOST_ITERATIONS {
        if finding.is_complete || watch.expired() || !iterate.step(watch)? {
            break;
        }
        let (point, Iterate { gaps, weights, unit, imbalance, .. }) = (iterate.shift(), &iterate);
        let (level, duality_gap, tolerance) =
            (iterate.radius(), dot(weights, gaps), tolerance(&point) * unit);
        let tolerance = tolerance.max(ROUNDING);
        let is_empty = *imbalance < 1e-12 && level + duality_gap < -tolerance - 0.5 * level.abs();
        if is_empty || level > tolerance {
            return Ok(Finding { point, tight: Vec::new(), is_complete: true });
        }
        // A level within rounding of zero is zero.
        let total = duality_gap + (level - 1e-2 * tolerance).max(0.0);
        let is_tight =
            |j: usize| *imbalance < 1e-6 && total <= tolerance * weights[j] && gaps[j] + level <= tolerance;
        let is_feasible = level >= -tolerance;
        let tight: Vec<usize> = (0..rows).filter(|&j| is_feasible && is_tight(j)).collect();
        let loose = gaps.iter().filter(|&&gap| gap + level > tolerance).count();
        if tight.len() >= finding.tight.len() {
            finding = Finding { point, is_complete: is_feasible && tight.len() + loose == rows, tight };
        }
        if duality_gap < 1e-10 * tolerance {
            break;
        }
    }
    Ok(finding)
}
