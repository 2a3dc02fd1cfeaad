//! The points that a method sees: copies, moved to the origin and scaled to about unit size.

use super::points::Points;
use crate::api::error::{Result, require};
use crate::kernels::{highest, largest};
use crate::linalg;
use crate::linalg::rounding::{SAFE_SQUARES, magnitude, normalizer};
use crate::rows::Source;
use crate::runtime::watch::Watch;

/// At scales in this range, no square that matters to a radius underflows.
const SAFE_SCALES: std::ops::Range<f64> = 1e-100..1e100;

/// A centre and weights on the working set, in its coordinates.
#[derive(Clone, Default)]
pub(crate) struct Iterate {
    pub center: Vec<f64>,
    pub weights: Vec<f64>,
}

#[derive(Default)]
pub(crate) struct WorkingSet {
    /// Each point's row in the input.
    pub rows: Vec<usize>,
    /// `scale * (p - origin)`, all shorter than 2.
    pub points: Points,
    /// The radii as given; empty for points.
    pub radii: Vec<f64>,
    /// The first point, so that equal points become exact zeros and far ones lose no digits.
    pub origin: Vec<f64>,
    /// A power of two; zero while all points are equal.
    scale: f64,
    pub iterate: Iterate,
    /// Room for a number per point; see `radius_at`.
    pub scores: Vec<f64>,
    /// Room for a point.
    pub scratch: Vec<f64>,
    /// The points that had weight when the iterate was last certified.
    pub support: Vec<usize>,
    /// Room for a centre in the coordinates of the input.
    pub center: Vec<f64>,
}

impl WorkingSet {
    /// Forgets the points and keeps the memory. The next ones will come from `source`.
    pub fn reset(&mut self, source: &dyn Source) {
        self.points.reset(source);
        self.rows.clear();
        self.radii.clear();
        self.origin.clear();
        self.iterate.center.clear();
        self.iterate.weights.clear();
        self.scale = 0.0;
    }

    pub fn scale(&self) -> f64 {
        if self.scale == 0.0 { 1.0 } else { self.scale }
    }

    pub fn add(&mut self, rows: &[usize], source: &mut dyn Source, watch: &Watch) -> Result<()> {
        let d = source.shape().1;
        let known = self.rows.len();
        let stored = if known == 0 { 0 } else { self.points.values_mut().len() };
        self.points.extend(rows, source, &mut self.origin, &mut self.radii, watch)?;
        self.rows.extend_from_slice(rows);
        self.iterate.center.resize(d, 0.0);
        self.iterate.weights.resize(self.rows.len(), 0.0);
        self.scratch.resize(d, 0.0);
        self.scores.resize(self.rows.len(), 0.0);

        self.scratch.fill(0.0);
        self.points.squared_distances(&self.scratch, &mut self.scores, watch)?;
        let (farthest, square) = highest(&self.scores[known..]);
        // The first support is the point farthest from the first.
        if known == 0 {
            self.iterate.weights[farthest] = 1.0;
        }
        let (old, new) = self.points.values_mut().split_at_mut(stored);
        let longest =
            if SAFE_SQUARES.contains(&square) { square.sqrt() } else { magnitude(new) * (d as f64).sqrt() };
        require(longest.is_finite(), "points", || "lie too far apart for float64".into())?;
        if longest > 0.0 && (self.scale == 0.0 || longest * self.scale >= 2.0) {
            let scale = normalizer(longest) / 2.0;
            let change = if self.scale == 0.0 { 1.0 } else { scale / self.scale };
            linalg::scale(old, change);
            linalg::scale(&mut self.iterate.center, change);
            self.scale = scale;
        }
        linalg::scale(new, self.scale);
        watch.spend(2 * new.len())
    }

    pub fn retain(&mut self, keep: &[bool]) {
        self.points.retain(keep);
        linalg::retain(&mut self.rows, keep);
        linalg::retain(&mut self.radii, keep);
        linalg::retain(&mut self.iterate.weights, keep);
    }

    /// A number that the exact radius is not above, if `radius_at` gave `radius` for a centre that is right to its
    /// last digit. There is none if all points are equal, or at scales where underflow could matter.
    pub fn safe_radius(&self, radius: f64) -> Option<f64> {
        // The shift moved each point, and the centre, by less than EPSILON.
        SAFE_SCALES
            .contains(&self.scale)
            .then(|| (radius * (1.0 + self.points.error()) + 2.0 * f64::EPSILON / self.scale).next_up())
    }

    /// The radius that `center` attains on the working set, in the input's units, before safe rounding.
    /// Leaves in `scores` a number for each point that rises with the radius that it needs.
    pub fn radius_at(&mut self, center: &[f64], watch: &Watch) -> Result<f64> {
        let unit = self.scale().recip();
        let scores = &mut self.scores;
        self.points.squared_distances(center, scores, watch)?;
        scores.iter_mut().zip(&self.radii).for_each(|(score, radius)| *score = score.sqrt() * unit + radius);
        let farthest = largest(scores);
        Ok(if self.radii.is_empty() { farthest.sqrt() * unit } else { farthest })
    }
}
