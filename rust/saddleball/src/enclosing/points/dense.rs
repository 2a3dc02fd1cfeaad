//! The working set's points as dense rows.

use std::marker::PhantomData;

use super::Points;
use crate::api::error::Result;
use crate::kernels::subtract_from_rows;
use crate::kernels::width::{Any, Width};
use crate::linalg::rounding::scan_error;
use crate::linalg::{Table, add_scaled, dot};
use crate::rows::Source;
use crate::runtime::watch::Watch;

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
        _: &mut Table,
        out: &mut Table,
        watch: &Watch,
    ) -> Result<()> {
        out.listed_products(&self.table, places, first, watch)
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
