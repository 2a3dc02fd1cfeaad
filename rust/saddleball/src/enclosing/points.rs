//! The working set's points, as dense or as sparse rows.

use super::choice;
use crate::api::error::Result;
use crate::kernels::subtract_from_rows;
use crate::kernels::width::{Width, with_width};
use crate::linalg::rounding::scan_error;
use crate::linalg::{Sparse, SparseCenter, Table, add_scaled, dot, sparse_dot};
use crate::rows::Source;
use crate::runtime::watch::Watch;

/// Sparse points in one task of a scan.
const TASK: usize = 1024;

#[derive(Default)]
pub(crate) struct Points {
    /// Unused if they are sparse.
    pub table: Table,
    sparse: Option<Sparse>,
}

impl Points {
    /// Chooses the form for the points of `source`, and keeps the memory.
    pub fn reset(&mut self, source: &dyn Source) {
        let d = source.shape().1;
        let is_sparse = source.as_local().is_some_and(|local| local.is_sparse());
        self.sparse = (is_sparse && choice::stays_sparse(d)).then(|| Sparse::new(d));
    }

    pub fn as_dense(&self) -> Option<&Table> {
        self.sparse.is_none().then_some(&self.table)
    }

    /// Points of a fixed width are always dense.
    #[inline(always)]
    fn as_sparse<W: Width>(&self) -> Option<&Sparse> {
        if W::IS_FIXED { None } else { self.sparse.as_ref() }
    }

    /// Appends the given rows minus `origin`, and their radii, if any. The first call chooses the origin.
    pub fn extend(
        &mut self,
        rows: &[usize],
        source: &mut dyn Source,
        origin: &mut Vec<f64>,
        radii: &mut Vec<f64>,
        watch: &Watch,
    ) -> Result<()> {
        let d = source.shape().1;
        if let Some((points, local)) = self.sparse.as_mut().zip(source.as_local()) {
            let mut new = Sparse::new(d);
            local.fetch_sparse(rows, &mut new, radii, watch)?;
            return append_shifted(points, &new, origin, watch);
        }
        let known = if origin.is_empty() { 0 } else { self.table.rows() };
        self.table.resize(known, d)?;
        source.fetch(rows, &mut self.table, radii, watch)?;
        if known == 0 {
            origin.extend_from_slice(self.table.row(0));
        }
        with_width!(d, W => subtract_from_rows::<W>(&mut self.table.values_mut()[known * d..], origin));
        watch.spend(rows.len() * d)
    }

    /// All stored numbers, row after row.
    pub fn values_mut(&mut self) -> &mut [f64] {
        self.sparse.as_mut().map_or(self.table.values_mut(), |points| &mut points.values)
    }

    pub fn retain(&mut self, keep: &[bool]) {
        match &mut self.sparse {
            Some(points) => points.retain(keep),
            None => self.table.retain(keep),
        }
    }

    /// The dot product of two points.
    #[inline(always)]
    pub fn product<W: Width>(&self, j: usize, k: usize) -> f64 {
        match self.as_sparse::<W>() {
            Some(points) => sparse_product(points, j, k),
            None => dot(self.table.row_of::<W>(j), self.table.row_of::<W>(k)),
        }
    }

    /// Makes `out` the dot products of the points `places[first..]` with all `places`. If `first` is zero, only
    /// the lower triangle is needed.
    pub fn products(
        &self,
        places: &[usize],
        first: usize,
        scratch: &mut Table,
        out: &mut Table,
        watch: &Watch,
    ) -> Result<()> {
        let Some(points) = &self.sparse else {
            return out.listed_products(&self.table, places, first, watch);
        };
        // The scratch row is all zeros between calls.
        scratch.resize(1, points.columns)?;
        out.resize(places.len() - first, places.len())?;
        for (k, &j) in places[first..].iter().enumerate() {
            points.add_row(j, 1.0, scratch.row_mut(0));
            for (out, &other) in out.row_mut(k).iter_mut().zip(places) {
                *out = sparse_dot(points.row(other), scratch.row(0));
            }
            points.row(j).0.iter().for_each(|&i| scratch.row_mut(0)[i] = 0.0);
            watch.spend(4 * places.len() * points.row(j).0.len())?;
        }
        Ok(())
    }

    /// Makes `out` the sum of the given points, each times its weight.
    #[inline(always)]
    pub fn combine<W: Width>(&self, weighted: impl Iterator<Item = (usize, f64)>, out: &mut [f64]) {
        let d = W::columns(out.len());
        out[..d].fill(0.0);
        for (j, weight) in weighted {
            match self.as_sparse::<W>() {
                Some(points) => points.add_row(j, weight, out),
                None => add_scaled(&mut out[..d], weight, self.table.row_of::<W>(j)),
            }
        }
    }

    pub fn squared_distances(&self, center: &[f64], out: &mut [f64], watch: &Watch) -> Result<()> {
        let Some(points) = &self.sparse else { return self.table.squared_distances(center, out, watch) };
        let center = SparseCenter::new(center, 1.0);
        watch.share(8 * points.values.len(), out.chunks_mut(TASK).enumerate(), |(task, out)| {
            out.iter_mut()
                .zip(TASK * task..)
                .for_each(|(out, j)| *out = center.squared_distance(points.row(j)));
        })
    }

    /// Writes the weighted mean of the points at `places`, and at least their squared distances from it.
    pub fn spread(
        &self,
        places: &[usize],
        weights: &[f64],
        mean: &mut [f64],
        squares: &mut [f64],
        watch: &Watch,
    ) -> Result<()> {
        with_width!(mean.len(), W => {
            self.combine::<W>(places.iter().map(|&j| (j, weights[j])), mean);
            if !W::IS_FIXED {
                return self.squared_distances(mean, squares, watch);
            }
            for &j in places {
                let point = self.table.row_of::<W>(j);
                squares[j] = point.iter().zip(&mean[..point.len()]).map(|(p, c)| (p - c) * (p - c)).sum();
            }
        });
        Ok(())
    }

    /// The relative error of a distance.
    pub fn error(&self) -> f64 {
        self.as_dense().map_or(SparseCenter::ERROR, |table| scan_error(table.columns()))
    }
}

fn append_shifted(points: &mut Sparse, new: &Sparse, origin: &mut Vec<f64>, watch: &Watch) -> Result<()> {
    if origin.is_empty() {
        // Only a column that every point uses can hold an offset that is large beside the radius.
        origin.resize(new.columns, 0.0);
        let is_shared = |i: &usize| new.iter().all(|(columns, _)| columns.binary_search(i).is_ok());
        new.entries(0).filter(|(i, _)| is_shared(i)).for_each(|(i, value)| origin[i] = value);
    }
    let shifted: Vec<usize> = (0..origin.len()).filter(|&i| origin[i] != 0.0).collect();
    for (columns, values) in new.iter() {
        let mut all = [columns, &shifted].concat();
        all.sort_unstable();
        all.dedup();
        let entry = |i: usize| columns.binary_search(&i).map_or(0.0, |place| values[place]) - origin[i];
        points.push_entries(all.iter().map(|&i| (i, entry(i))))?;
        watch.spend(16 * all.len())?;
    }
    Ok(())
}

fn sparse_product(points: &Sparse, j: usize, k: usize) -> f64 {
    let (columns, values) = points.row(k);
    if j == k {
        return dot(values, values);
    }
    points.entries(j).filter_map(|(i, value)| Some(value * values[columns.binary_search(&i).ok()?])).sum()
}
