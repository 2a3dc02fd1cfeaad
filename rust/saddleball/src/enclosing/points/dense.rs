//! The working set's points as dense rows.

use std::marker::PhantomData;

use super::Points;
use crate::api::error::Result;
use crate::kernels::width::{Any, Width};
use crate::kernels::{dots, subtract_from_rows};
use crate::linalg::rounding::scan_error;
use crate::linalg::{Table, add_scaled, dot};
use crate::rows::Source;
use crate::runtime::watch::Watch;

/// Up to either size, dot products are faster than the set-up of a matrix product.
const FEW_CANDIDATES: usize = 4;
const SMALL_BATCH: usize = 16;

#[derive(Default)]
pub(crate) struct Dense<W = Any> {
    pub table: Table,
    width: PhantomData<W>,
}

impl<W: Width> Points for Dense<W> {
    type Width = W;

    fn extend(
        &mut self,
        rows: &[usize],
        source: &mut dyn Source,
        origin: &mut Vec<f64>,
        radii: &mut Vec<f64>,
        watch: &Watch,
    ) -> Result<()> {
        let d = W::columns(source.shape().1);
        let known = if origin.is_empty() { 0 } else { self.table.rows() };
        self.table.resize(known, d)?;
        source.fetch(rows, &mut self.table, radii, watch)?;
        if known == 0 {
            origin.extend_from_slice(self.table.row_of::<W>(0));
        }
        subtract_from_rows::<W>(&mut self.table.values_mut()[known * d..], &origin[..d]);
        watch.spend(rows.len() * d)
    }

    fn values_mut(&mut self) -> &mut [f64] {
        self.table.values_mut()
    }

    fn retain(&mut self, keep: &[bool]) {
        self.table.retain(keep);
    }

    #[inline(always)]
    fn product(&self, j: usize, k: usize) -> f64 {
        dot(self.table.row_of::<W>(j), self.table.row_of::<W>(k))
    }

    fn products(
        &self,
        places: &[usize],
        first: usize,
        batch: &mut Table,
        out: &mut Table,
        watch: &Watch,
    ) -> Result<()> {
        let size = places.len();
        let count = places.len() - first;
        batch.gather(&self.table, places)?;
        if count > FEW_CANDIDATES && size > SMALL_BATCH {
            return out.cross(batch.view().subrows(first, count), batch, watch);
        }
        out.resize(count, size)?;
        (0..count).for_each(|k| dots(batch.values(), batch.row(first + k), out.row_mut(k)));
        watch.spend(count * batch.values().len())
    }

    #[inline(always)]
    fn add_point(&self, j: usize, weight: f64, sum: &mut [f64]) {
        let point = self.table.row_of::<W>(j);
        add_scaled(&mut sum[..point.len()], weight, point);
    }

    #[inline(always)]
    fn squared_distances(&self, center: &[f64], out: &mut [f64], watch: &Watch) -> Result<()> {
        self.table.squared_distances(center, out, watch)
    }

    fn squared_distances_of(
        &self,
        places: &[usize],
        center: &[f64],
        out: &mut [f64],
        watch: &Watch,
    ) -> Result<()> {
        if W::LIFTED.is_none() {
            return self.squared_distances(center, out, watch);
        }
        for &j in places {
            let point = self.table.row_of::<W>(j);
            out[j] = point.iter().zip(&center[..point.len()]).map(|(p, c)| (p - c) * (p - c)).sum();
        }
        Ok(())
    }

    fn error(&self) -> f64 {
        scan_error(W::columns(self.table.columns()))
    }

    fn as_dense(&self) -> Option<&Table> {
        Some(&self.table)
    }
}
