//! The points that a method sees: copies, moved to the origin and scaled to about unit size.

use crate::error::{Result, require};
use crate::linalg::{self, Table, dot};
use crate::rounding::{magnitude, normalizer};
use crate::rows::Source;
use crate::watch::Watch;

/// A centre and weights on the working set, in its coordinates.
#[derive(Clone, Default)]
pub(crate) struct Guess {
    pub center: Vec<f64>,
    pub weights: Vec<f64>,
}

#[derive(Default)]
pub(crate) struct WorkingSet {
    /// Each point's row in the input.
    pub rows: Vec<usize>,
    /// `scale * (p - origin)`. The longest has a length in `[1/2, 1)` when it joins.
    pub points: Table,
    /// The first point, so that equal points become exact zeros and far ones lose no digits.
    pub origin: Vec<f64>,
    /// A power of two; zero while all points are equal.
    scale: f64,
    pub guess: Guess,
}

impl WorkingSet {
    pub fn scale(&self) -> f64 {
        if self.scale == 0.0 { 1.0 } else { self.scale }
    }

    pub fn add(&mut self, rows: &[usize], source: &mut dyn Source, watch: &Watch) -> Result<()> {
        let (d, known) = (source.shape().1, self.rows.len());
        self.points.resize(known, d)?;
        source.fetch(rows, &mut self.points, &mut Vec::new(), watch)?;
        self.rows.extend_from_slice(rows);
        self.guess.weights.resize(self.rows.len(), 0.0);
        if known == 0 {
            self.origin = self.points.row(0).to_vec();
            self.guess.center = vec![0.0; d];
            self.guess.weights[0] = 1.0;
        }

        let (old, new) = self.points.values_mut().split_at_mut(known * d);
        let mut longest: f64 = 0.0;
        for point in new.chunks_exact_mut(d) {
            point.iter_mut().zip(&self.origin).for_each(|(p, o)| *p -= o);
            let square = dot(point, point);
            longest = if square > longest { square } else { longest };
            watch.spend(2 * d)?;
        }
        longest = if (1e-200..1e200).contains(&longest) {
            longest.sqrt()
        } else {
            magnitude(new) * (d as f64).sqrt()
        };
        require(longest.is_finite(), "points", || "lie too far apart for float64".into())?;
        if longest > 0.0 && (self.scale == 0.0 || longest * self.scale >= 2.0) {
            let scale = normalizer(longest) / 2.0;
            let change = if self.scale == 0.0 { 1.0 } else { scale / self.scale };
            linalg::scale(old, change);
            linalg::scale(&mut self.guess.center, change);
            self.scale = scale;
        }
        linalg::scale(new, self.scale);
        Ok(())
    }

    pub fn retain(&mut self, keep: &[bool]) {
        self.points.retain(keep);
        linalg::retain(&mut self.rows, keep);
        linalg::retain(&mut self.guess.weights, keep);
    }
}

/// What a guess achieves on the working set.
pub(crate) struct Appraisal {
    /// From the centre to each point.
    pub squared_distances: Vec<f64>,
    pub radius: f64,
    /// The standard deviation of the points under the weights.
    pub bound: f64,
}

impl Appraisal {
    pub fn of(guess: &Guess, points: &Table, watch: &Watch) -> Result<Appraisal> {
        let (mut squared_distances, mut mean) = (guess.weights.clone(), guess.center.clone());
        points.squared_distances(&guess.center, &mut squared_distances, watch)?;
        points.combine(&guess.weights, &mut mean, watch)?;
        linalg::add_scaled(&mut mean, -1.0, &guess.center);
        let variance = dot(&guess.weights, &squared_distances) - dot(&mean, &mean);
        let radius = crate::kernels::largest(&squared_distances).sqrt();
        Ok(Appraisal { squared_distances, radius, bound: variance.max(0.0).sqrt() })
    }

    pub fn gap(&self) -> f64 {
        crate::ball::relative_gap(self.radius, self.bound)
    }
}
