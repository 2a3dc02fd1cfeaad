//! What a method is given, and what it hands back.

use crate::api::error::Result;
use crate::linalg::Table;
use crate::runtime::watch::Watch;

/// A move that raises the radius by 1 for ever has a slope of at most -1 on every row. This leaves room for rounding.
const RAY_SLOPE: f64 = -0.25;

/// The linear program `max r` subject to `normals . x + r <= slacks`, with unit normals.
#[derive(Default)]
pub(crate) struct Region {
    pub normals: Table,
    pub slacks: Vec<f64>,
    /// The largest entry that each column of the normals has had, by which to tell small from rounding.
    pub column_sizes: Vec<f64>,
    /// The error in the entries of the normals, if they come from a projection.
    pub noise: f64,
}

impl Region {
    /// The numbers of rows and of columns.
    pub fn shape(&self) -> (usize, usize) {
        (self.normals.rows(), self.normals.columns())
    }

    /// Whether `ray` leads away from every hyperplane about as fast as a ball of growing radius needs.
    pub fn recedes_along(&self, ray: &[f64], watch: &Watch) -> Result<bool> {
        let mut slopes = self.slacks.clone();
        self.normals.times(ray, &mut slopes, watch)?;
        Ok(slopes.iter().all(|&slope| slope < RAY_SLOPE) && ray.iter().all(|x| x.is_finite()))
    }
}

/// A method's answer, in the coordinates of the region. None of it is trusted.
#[derive(Default)]
pub(crate) struct Proposal {
    pub shift: Vec<f64>,
    /// Dual multipliers under which the normals nearly cancel; empty for none.
    pub weights: Vec<f64>,
    /// A recession direction that leads away from every hyperplane of the region.
    pub ray: Option<Vec<f64>>,
}

impl Proposal {
    /// The answer for a region without rows.
    pub fn unconstrained(dimension: usize) -> Proposal {
        Proposal { shift: vec![0.0; dimension], weights: Vec::new(), ray: Some(vec![1.0; dimension]) }
    }
}
