//! What the exact method and the certificate need of the working set's points, dense or sparse.

use crate::error::Result;
use crate::kernels::dots;
use crate::linalg::{Sparse, SparseCenter, Table, add_scaled, dot, sparse_dot, unrolled};
use crate::rounding::scan_error;
use crate::rows::Source;
use crate::watch::Watch;

pub(crate) trait Points: Default {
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

    /// Makes `out` the dot products of the points `places[first..]` with all `places`.
    fn products(
        &self,
        places: &[usize],
        first: usize,
        scratch: &mut Table,
        out: &mut Table,
        watch: &Watch,
    ) -> Result<()>;

    /// `out = weights @ self`.
    fn combine(&self, weights: &[f64], out: &mut [f64], watch: &Watch) -> Result<()>;

    /// `sum += weight * point j`.
    fn add_point(&self, j: usize, weight: f64, sum: &mut [f64]);

    fn squared_distances(&self, center: &[f64], out: &mut [f64], watch: &Watch) -> Result<()>;

    /// The relative error of a distance.
    fn error(&self) -> f64;

    fn as_dense(&self) -> Option<&Table>;
}

impl Points for Table {
    fn extend(
        &mut self,
        rows: &[usize],
        source: &mut dyn Source,
        origin: &mut Vec<f64>,
        radii: &mut Vec<f64>,
        watch: &Watch,
    ) -> Result<()> {
        let (d, known) = (source.shape().1, if origin.is_empty() { 0 } else { self.rows() });
        self.resize(known, d)?;
        source.fetch(rows, self, radii, watch)?;
        if known == 0 {
            origin.extend_from_slice(self.row(0));
        }
        let new = &mut Table::values_mut(self)[known * d..];
        unrolled!(d => new.chunks_exact_mut(d).for_each(|point| add_scaled(point, -1.0, &origin[..d])));
        watch.spend(rows.len() * d)
    }

    fn values_mut(&mut self) -> &mut [f64] {
        Table::values_mut(self)
    }

    fn retain(&mut self, keep: &[bool]) {
        Table::retain(self, keep);
    }

    #[inline]
    fn product(&self, j: usize, k: usize) -> f64 {
        let d = self.columns();
        unrolled!(d => dot(&self.row(j)[..d], &self.row(k)[..d]))
    }

    fn products(
        &self,
        places: &[usize],
        first: usize,
        batch: &mut Table,
        out: &mut Table,
        watch: &Watch,
    ) -> Result<()> {
        let (size, count) = (places.len(), places.len() - first);
        batch.gather(self, places)?;
        if count > 4 && size > 16 {
            return out.cross(batch.view().subrows(first, count), batch, watch);
        }
        out.resize(count, size)?;
        (0..count).for_each(|k| dots(batch.values(), batch.row(first + k), out.row_mut(k)));
        watch.spend(count * batch.values().len())
    }

    fn combine(&self, weights: &[f64], out: &mut [f64], watch: &Watch) -> Result<()> {
        Table::combine(self, weights, out, watch)
    }

    fn squared_distances(&self, center: &[f64], out: &mut [f64], watch: &Watch) -> Result<()> {
        Table::squared_distances(self, center, out, watch)
    }

    #[inline]
    fn add_point(&self, j: usize, weight: f64, sum: &mut [f64]) {
        let d = sum.len();
        unrolled!(d => add_scaled(&mut sum[..d], weight, &self.row(j)[..d]));
    }

    fn error(&self) -> f64 {
        scan_error(self.columns())
    }

    fn as_dense(&self) -> Option<&Table> {
        Some(self)
    }
}

impl Points for Sparse {
    fn extend(
        &mut self,
        rows: &[usize],
        source: &mut dyn Source,
        origin: &mut Vec<f64>,
        radii: &mut Vec<f64>,
        watch: &Watch,
    ) -> Result<()> {
        let mut new = Sparse::new(source.shape().1);
        source.fetch_sparse(rows, &mut new, radii, watch)?;
        if origin.is_empty() {
            // Only a column that every point uses can hold an offset that is large beside the radius.
            *self = Sparse::new(new.columns);
            origin.resize(new.columns, 0.0);
            let shared = |i: &usize| (0..new.rows()).all(|j| new.row(j).0.binary_search(i).is_ok());
            std::iter::zip(new.row(0).0, new.row(0).1)
                .filter(|(i, _)| shared(i))
                .for_each(|(&i, &value)| origin[i] = value);
        }
        let shifted: Vec<usize> = (0..origin.len()).filter(|&i| origin[i] != 0.0).collect();
        for (columns, values) in (0..new.rows()).map(|j| new.row(j)) {
            let mut all = [columns, &shifted].concat();
            all.sort_unstable();
            all.dedup();
            let entry = |i: &usize| columns.binary_search(i).map_or(0.0, |place| values[place]) - origin[*i];
            self.push((&all, &all.iter().map(entry).collect::<Vec<_>>()))?;
            watch.spend(16 * all.len())?;
        }
        Ok(())
    }

    fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    fn retain(&mut self, keep: &[bool]) {
        Sparse::retain(self, keep);
    }

    fn product(&self, j: usize, k: usize) -> f64 {
        let ((columns, values), other) = (self.row(j), self.row(k));
        if j == k {
            return dot(values, values);
        }
        columns
            .iter()
            .zip(values)
            .filter_map(|(i, value)| Some(value * other.1[other.0.binary_search(i).ok()?]))
            .sum()
    }

    fn products(
        &self,
        places: &[usize],
        first: usize,
        scratch: &mut Table,
        out: &mut Table,
        watch: &Watch,
    ) -> Result<()> {
        // The scratch row is all zeros between calls.
        scratch.resize(1, self.columns)?;
        out.resize(places.len() - first, places.len())?;
        for (k, &j) in places[first..].iter().enumerate() {
            self.add_row(j, 1.0, scratch.row_mut(0));
            out.row_mut(k)
                .iter_mut()
                .zip(places)
                .for_each(|(out, &other)| *out = sparse_dot(self.row(other), scratch.row(0)));
            self.row(j).0.iter().for_each(|&i| scratch.row_mut(0)[i] = 0.0);
            watch.spend(4 * places.len() * self.row(j).0.len())?;
        }
        Ok(())
    }

    fn combine(&self, weights: &[f64], out: &mut [f64], watch: &Watch) -> Result<()> {
        Sparse::combine(self, weights, out);
        watch.spend(self.values.len() + out.len())
    }

    fn squared_distances(&self, center: &[f64], out: &mut [f64], watch: &Watch) -> Result<()> {
        let center = SparseCenter::new(center, 1.0);
        watch.share(8 * self.values.len(), out.chunks_mut(1024).enumerate(), |(task, out)| {
            out.iter_mut()
                .zip(1024 * task..)
                .for_each(|(out, j)| *out = center.squared_distance(self.row(j)));
        })
    }

    fn add_point(&self, j: usize, weight: f64, sum: &mut [f64]) {
        self.add_row(j, weight, sum);
    }

    fn error(&self) -> f64 {
        SparseCenter::ERROR
    }

    fn as_dense(&self) -> Option<&Table> {
        None
    }
}
