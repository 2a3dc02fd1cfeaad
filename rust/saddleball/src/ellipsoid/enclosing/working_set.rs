//! The points that the method works on, on their way to a design and back to an ellipsoid.

use std::borrow::Cow;

use super::hull;
use crate::api::error::{Result, require};
use crate::ellipsoid::method::{Design, Whitening};
use crate::ellipsoid::{Candidate, cost_of_rounding, working_set_sizes};
use crate::engine::Wanted;
use crate::kernels::subtract_from_rows;
use crate::kernels::width::Any;
use crate::linalg::rounding::length;
use crate::linalg::{Shape, Table, add_scaled, positive, retain, scale};
use crate::rows::{ShapeMeasure, Source};
use crate::runtime::watch::Watch;

/// New points that are this far outside make the last weights a worse start than equal ones.
const MOST_WARM_EXCESS: f64 = 100.0;
/// The hull is complete once no point uses more than this share of its squared allowance.
const OFF_HULL_LEVEL: f64 = 0.25;
/// Far points raise the allowance without adding a dimension. This many scans in a row may find only those.
const MOST_IDLE_SCANS: usize = 3;

#[derive(Default)]
pub(super) struct WorkingSet {
    pub numbers: Vec<usize>,
    pub points: Table,
    /// Only the rows that the method has seen have a weight.
    pub weights: Vec<f64>,
    /// If the points are flat only to a tolerance, the method sees them projected into the hull of this shape.
    plane: Option<Shape>,
}

impl WorkingSet {
    pub fn add(&mut self, rows: &[usize], source: &mut dyn Source, watch: &Watch) -> Result<()> {
        self.points.resize(self.numbers.len(), source.shape().1)?;
        self.numbers.extend(rows);
        source.fetch(rows, &mut self.points, &mut Vec::new(), watch)
    }

    /// Takes the design's weights, and if `may_drop`, lets go of the points that are deep inside and have none.
    pub fn keep(&mut self, design: Design, may_drop: bool) {
        /// A point with less than this share of the optimum's variance seldom comes back.
        const DEEP: f64 = 0.75;

        let floor = DEEP / design.variance_unit();
        self.weights = design.weights;
        if may_drop {
            let matters = |(&weight, &variance): (&f64, &f64)| weight > 0.0 || variance > floor;
            let keep: Vec<bool> = self.weights.iter().zip(&design.variances).map(matters).collect();
            retain(&mut self.numbers, &keep);
            retain(&mut self.weights, &keep);
            self.points.retain(&keep);
        }
    }

    /// The points as the method sees them.
    fn seen(&self, watch: &Watch) -> Result<Cow<'_, Table>> {
        let Some(Shape { center, axes, .. }) = &self.plane else { return Ok(Cow::Borrowed(&self.points)) };
        let mut points = Table::zeros(self.points.rows(), center.len())?;
        points.add_product(1.0, self.along(center, axes, watch)?.view(), axes.view().transpose(), watch)?;
        (0..points.rows()).for_each(|j| add_scaled(points.row_mut(j), 1.0, center));
        Ok(Cow::Owned(points))
    }

    /// The points' coordinates from `center` along the columns of `axes`.
    fn along(&self, center: &[f64], axes: &Table, watch: &Watch) -> Result<Table> {
        let mut offsets = Table::from_values(self.points.rows(), center.len(), self.points.values())?;
        subtract_from_rows::<Any>(offsets.values_mut(), center);
        let mut coordinates = Table::zeros(offsets.rows(), axes.columns())?;
        coordinates.add_product(1.0, offsets.view(), axes.view(), watch)?;
        Ok(coordinates)
    }

    /// A white design, with the last weights if they span the hull.
    pub fn design(&self, watch: &Watch) -> Result<Design> {
        let rows = hull::lifted_coordinates(&*self.seen(watch)?, watch)?;
        if !self.weights.is_empty() {
            let mut warm = Design::of_points(rows.clone(), &self.weights);
            if warm.whiten(watch)? == Whitening::White && warm.excess() <= MOST_WARM_EXCESS {
                return Ok(warm);
            }
        }
        let mut design = Design::of_points(rows, &[]);
        design.whiten(watch)?;
        Ok(design)
    }

    /// The ellipsoid of the design's weights, just large enough for these points.
    ///
    /// Whitening has left the first column constant, and the others `z` centred. So the offsets `x` from the weighted
    /// mean are `z @ sum(weights[j] z[j] x[j]')`.
    pub fn shape(&self, design: &Design, watch: &Watch) -> Result<Candidate> {
        let places: Vec<usize> = positive(&design.weights).collect();
        let (k, d) = (design.rows.columns() - 1, self.points.columns());
        let weights: Vec<f64> = places.iter().map(|&j| design.weights[j]).collect();
        let points = self.seen(watch)?;

        // The weighted mean is summed from one of the points, which keeps its digits far from the origin.
        let mut offsets = Table::default();
        offsets.gather(&points, &places)?;
        let mut center = offsets.row(0).to_vec();
        let mut mean = vec![0.0; d];
        subtract_from_rows::<Any>(offsets.values_mut(), &center);
        offsets.combine(&weights, &mut mean, watch)?;
        scale(&mut mean, weights.iter().sum::<f64>().recip());
        add_scaled(&mut center, 1.0, &mean);
        offsets.gather(&points, &places)?;
        subtract_from_rows::<Any>(offsets.values_mut(), &center);

        // The spans take the ball that holds all white rows to the ellipsoid.
        let longest = (0..design.rows.rows()).map(|j| length(&design.rows.row(j)[1..])).fold(0.0, f64::max);
        let mut coordinates = Table::default();
        coordinates.gather(&design.rows, &places)?;
        weights.iter().enumerate().for_each(|(j, weight)| scale(coordinates.row_mut(j), weight * longest));
        let mut spans = Table::zeros(k, d)?;
        spans.add_product(1.0, coordinates.view().subcols(1, k).transpose(), offsets.view(), watch)?;
        let flat_tol = self.plane.as_ref().map_or(0.0, |plane| plane.flat_tol);
        let shape = Shape { flat_tol, ..Shape::spanned(center, spans, watch)? };
        require(shape.is_proper(), "points", || {
            "need an ellipsoid that is too large, too small or too thin for float64".into()
        })?;
        let rounding = cost_of_rounding(&shape, points.row(places[0]), &mean, watch)?;
        Ok(Candidate { shape, rounding })
    }

    /// Adds points that lie off the hull of the others, until there are none.
    pub fn complete_hull(&mut self, source: &mut dyn Source, watch: &Watch) -> Result<()> {
        let (n, d) = source.shape();
        let mut idle_scans = 0;
        let mut dimension = 0;
        while self.numbers.len() < n && idle_scans < MOST_IDLE_SCANS {
            let mut design = Design::of_points(hull::lifted_coordinates(&self.points, watch)?, &[]);
            let before = std::mem::replace(&mut dimension, design.rows.columns() - 1);
            if dimension == d {
                break;
            }
            idle_scans = if dimension > before { 0 } else { idle_scans + 1 };
            design.whiten(watch)?;
            let shape = self.shape(&design, watch)?.shape;
            let off_hull = self.rows_off_hull(&shape, OFF_HULL_LEVEL, source, watch)?;
            self.add(&off_hull, source, watch)?;
            if off_hull.is_empty() {
                break;
            }
        }
        Ok(())
    }

    /// Finds some points whose squared offset from the hull of `shape` is above `level`, if there are any.
    fn rows_off_hull(
        &self,
        shape: &Shape,
        level: f64,
        source: &mut dyn Source,
        watch: &Watch,
    ) -> Result<Vec<usize>> {
        let (n, d) = source.shape();
        // Half of the rows are random, since the farthest may all leave the hull in one direction.
        let half = working_set_sizes(d.min(n), 0).batch / 2;
        let wanted = Wanted { highest: half, random: half };
        let known = wanted.known(&self.numbers);
        let query = wanted.shape_query(ShapeMeasure::OffHull, shape, level, f64::INFINITY, &known);
        Ok(source.scan_shape(&query, watch)?.rows)
    }

    /// Finds the fewest principal axes of the points whose span has all of them within the distance `flat_tol`.
    pub fn flatten(&mut self, flat_tol: f64, source: &mut dyn Source, watch: &Watch) -> Result<()> {
        loop {
            let Shape { center, axes, mut radii, .. } = self.shape(&self.design(watch)?, watch)?.shape;

            // Each point can do without the shortest axes, until its coordinates along them exceed `flat_tol`.
            let coordinates = self.along(&center, &axes, watch)?;
            let needed = |j: usize| {
                let mut left_out = 0.0;
                coordinates.row(j).iter().rposition(|entry| {
                    left_out += (entry / flat_tol).powi(2);
                    left_out > 1.0
                })
            };
            let k = (0..coordinates.rows()).filter_map(needed).max().map_or(0, |last| last + 1);
            if k == radii.len() {
                return Ok(());
            }
            let mut kept = axes.transposed()?;
            kept.resize(k, center.len())?;
            radii.truncate(k);
            let plane = Shape { center, axes: kept.transposed()?, radii, flat_tol };

            // The points outside the working set must be near this plane too. Those that are not join it.
            let is_complete = self.numbers.len() == source.shape().0;
            let off_plane =
                if is_complete { Vec::new() } else { self.rows_off_hull(&plane, 1.0, source, watch)? };
            if off_plane.is_empty() {
                self.plane = Some(plane);
                return Ok(());
            }
            self.add(&off_plane, source, watch)?;
        }
    }
}
