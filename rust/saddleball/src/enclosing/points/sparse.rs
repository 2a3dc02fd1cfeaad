//! The working set's points as sparse rows.

use super::Points;
use crate::api::error::Result;
use crate::kernels::width::Any;
use crate::linalg::{Sparse, SparseCenter, Table, dot, sparse_dot};
use crate::rows::Source;
use crate::runtime::watch::Watch;

/// Points in one task of a scan.
const TASK: usize = 1024;

impl Points for Sparse {
    type Width = Any;

    fn extend(
        &mut self,
        rows: &[usize],
        source: &mut dyn Source,
        origin: &mut Vec<f64>,
        radii: &mut Vec<f64>,
        watch: &Watch,
    ) -> Result<()> {
        let mut new = Sparse::new(source.shape().1);
        let local = source.as_local().expect("only a matrix in this process is ever sparse");
        local.fetch_sparse(rows, &mut new, radii, watch)?;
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
        let (columns, values) = self.row(j);
        let other = self.row(k);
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

    fn squared_distances(&self, center: &[f64], out: &mut [f64], watch: &Watch) -> Result<()> {
        let center = SparseCenter::new(center, 1.0);
        watch.share(8 * self.values.len(), out.chunks_mut(TASK).enumerate(), |(task, out)| {
            out.iter_mut()
                .zip(TASK * task..)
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
