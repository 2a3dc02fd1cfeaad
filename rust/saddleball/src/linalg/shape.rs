//! An ellipsoid by its principal axes: all `center + axes @ (radii * u)` with `|u| <= 1`.

use super::jacobi::orthogonalize;
use super::rounding::{accurate_sum, length, magnitude, normalizer, two_sum};
use super::{Row, Table, add_scaled, ascending, scale, sorted_places};
use crate::api::error::Result;
use crate::kernels::add_rows;
use crate::runtime::watch::Watch;

#[derive(Clone, Default)]
pub(crate) struct Shape {
    pub center: Vec<f64>,
    /// A row for each coordinate. The columns are orthonormal up to rounding.
    pub axes: Table,
    /// The radii, in descending order.
    pub radii: Vec<f64>,
    /// A point that is no farther from its affine hull counts as lying in that.
    pub flat_tol: f64,
}

impl Shape {
    /// Covers the rounding of [`Shape::mean_radius`], and the volume that the axes' own rounding adds or takes.
    pub const MEAN_ERROR: f64 = 256.0 * f64::EPSILON;

    /// All `center + u @ spans` with `|u| <= 1`.
    pub fn spanned(center: Vec<f64>, mut spans: Table, watch: &Watch) -> Result<Shape> {
        let unit = normalizer(magnitude(spans.values()));
        scale(spans.values_mut(), unit);
        orthogonalize(&mut spans, watch)?;
        let accurate_length = |row: &[f64]| accurate_sum(row.iter().map(|entry| entry * entry)).sqrt();
        let lengths: Vec<f64> = (0..spans.rows()).map(|k| accurate_length(spans.row(k))).collect();
        let order = sorted_places(spans.rows(), &|k| !ascending(lengths[k]));
        let mut axes = Table::default();
        axes.gather(&spans, &order)?;
        for (place, &k) in order.iter().enumerate() {
            // An axis has no sign of its own, so its largest entry is made positive.
            let axis = axes.row_mut(place);
            let is_positive = axis.contains(&magnitude(axis));
            let divisor = if is_positive { lengths[k] } else { -lengths[k] };
            axis.iter_mut().for_each(|entry| *entry = *entry / divisor + 0.0);
        }
        Ok(Shape {
            center,
            axes: axes.transposed()?,
            radii: order.iter().map(|&k| lengths[k] / unit).collect(),
            flat_tol: 0.0,
        })
    }

    /// The inverse of [`Shape::spanned`].
    pub fn spans(&self) -> Result<Table> {
        let mut spans = self.axes.transposed()?;
        self.radii.iter().enumerate().for_each(|(k, &radius)| scale(spans.row_mut(k), radius));
        Ok(spans)
    }

    /// Whether all numbers are finite, and the radii can be divided by.
    pub fn is_proper(&self) -> bool {
        /// Beyond this aspect ratio, the squares of the shortest axis have lost digits to underflow.
        const MOST_ASPECT: f64 = 1e140;

        self.radii.iter().all(|radius| {
            radius.is_normal() && *radius > 0.0 && (1.0..MOST_ASPECT).contains(&(self.radii[0] / radius))
        }) && self.center.iter().chain(self.axes.values()).all(|entry| entry.is_finite())
    }

    pub fn dimension(&self) -> usize {
        self.radii.len()
    }

    /// The geometric mean of the radii; 0 for none.
    pub fn mean_radius(&self) -> f64 {
        let Some(&middle) = self.radii.get(self.radii.len() / 2) else { return 0.0 };
        let log_sum = accurate_sum(self.radii.iter().map(|radius| (radius / middle).ln()));
        middle * (log_sum / self.radii.len() as f64).exp()
    }

    /// How far it reaches from the centre in each coordinate.
    pub fn extents(&self) -> Vec<f64> {
        let mut row = self.radii.clone();
        let mut extent = |i: usize| {
            row.iter_mut().zip(self.axes.row(i)).zip(&self.radii).for_each(|((out, v), r)| *out = v * r);
            length(&row)
        };
        (0..self.center.len()).map(&mut extent).collect()
    }

    /// The error of a plain sum over the coordinates, as a share of its terms.
    pub fn sum_error(&self) -> f64 {
        (self.center.len() as f64 + 4.0) * f64::EPSILON
    }

    /// `out = axes' (point - center)`, as if in twice the precision.
    pub fn along_axes(&self, point: &[f64], out: &mut [f64]) {
        let offsets = point.iter().zip(&self.center).map(|(&entry, &center)| two_sum(entry, -center));
        self.axes.combine_accurately(offsets.enumerate(), out);
    }

    /// `out = radii * (axes' normal)`, whose length is how far the ellipsoid reaches along `normal`. Returns a bound
    /// on the length of its error. Twice the precision is used unless that is below the share `precision` anyway.
    pub fn image(&self, (columns, values): Row, extents: &[f64], precision: f64, out: &mut [f64]) -> f64 {
        let terms: f64 = columns.iter().zip(values).map(|(&i, value)| value.abs() * extents[i]).sum();
        let stretch =
            |out: &mut [f64]| out.iter_mut().zip(&self.radii).for_each(|(out, radius)| *out *= radius);
        let error = (columns.len() as f64 + 4.0) * f64::EPSILON;
        if error < precision {
            out.fill(0.0);
            if columns.len() == self.center.len() {
                add_rows(out, values, self.axes.values());
            } else {
                columns.iter().zip(values).for_each(|(&i, &value)| add_scaled(out, value, self.axes.row(i)));
            }
            stretch(out);
            if error * terms <= precision * length(out) {
                return error * terms;
            }
        }
        self.axes.combine_accurately(columns.iter().zip(values).map(|(&i, &value)| (i, (value, 0.0))), out);
        stretch(out);
        2.0 * f64::EPSILON * length(out) + error * error * terms
    }
}
