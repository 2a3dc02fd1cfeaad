//! What the exact method and the certificate need of the working set's points, dense or sparse.

mod dense;
mod sparse;

pub(crate) use dense::Dense;

use crate::api::error::Result;
use crate::kernels::width::Width;
use crate::linalg::Table;
use crate::rows::Source;
use crate::runtime::watch::Watch;

pub(crate) trait Points: Default {
    type Width: Width;

    /// Appends the given rows minus `origin`, and their radii, if any. The first call chooses the origin.
    fn extend(
        &mut self,
        rows: &[usize],
        source: &mut dyn Source,
        origin: &mut Vec<f64>,
        radii: &mut Vec<f64>,
        watch: &Watch,
    ) -> Result<()>;

    /// All stored numbers, row after row.
    fn values_mut(&mut self) -> &mut [f64];

    fn retain(&mut self, keep: &[bool]);

    /// The dot product of two points.
    fn product(&self, j: usize, k: usize) -> f64;

    /// Makes `out` the dot products of the points `places[first..]` with all `places`. If `first` is zero, only
    /// the lower triangle is needed.
    fn products(
        &self,
        places: &[usize],
        first: usize,
        scratch: &mut Table,
        out: &mut Table,
        watch: &Watch,
    ) -> Result<()>;

    /// Makes `out` the sum of the given points, each times its weight.
    #[inline(always)]
    fn combine(&self, weighted: impl Iterator<Item = (usize, f64)>, out: &mut [f64]) {
        let d = Self::Width::columns(out.len());
        out[..d].fill(0.0);
        for (j, weight) in weighted {
            self.add_point(j, weight, &mut out[..d]);
        }
    }

    /// `sum += weight * point j`.
    fn add_point(&self, j: usize, weight: f64, sum: &mut [f64]);

    fn squared_distances(&self, center: &[f64], out: &mut [f64], watch: &Watch) -> Result<()>;

    /// As `squared_distances`, where only the entries at `places` are needed.
    fn squared_distances_of(
        &self,
        _places: &[usize],
        center: &[f64],
        out: &mut [f64],
        watch: &Watch,
    ) -> Result<()> {
        self.squared_distances(center, out, watch)
    }

    /// The relative error of a distance.
    fn error(&self) -> f64;

    fn as_dense(&self) -> Option<&Table>;
}
