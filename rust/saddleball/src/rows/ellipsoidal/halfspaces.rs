//! Scores halfspaces against an ellipsoid, or against a direction.

use super::points::sums_of_squares;
use super::{DOUBTFUL_ERRORS, Panels, Scorer, ShapeQuery};
use crate::Matrix;
use crate::api::error::Result;
use crate::kernels::tiles::{PANEL, pack_transposed};
use crate::kernels::{accelerated, accurate_residual};
use crate::linalg::rounding::{SAFE_SQUARES, length, scan_error};
use crate::linalg::{Packed, Shape};
use crate::rows::Halfspace;
use crate::rows::plan::IDLE;

pub(super) struct Extent<'a> {
    query: &'a ShapeQuery<'a>,
    /// From a normal to its products with each semi-axis, and then with the centre.
    products: Packed,
    extents: Vec<f64>,
    origin: Vec<f64>,
}

impl<'a> Extent<'a> {
    pub fn new(query: &'a ShapeQuery<'a>) -> Result<Self> {
        let Shape { center, axes, radii, .. } = query.shape;
        let entry = |i: usize, k: usize| radii.get(k).map_or(center[i], |radius| axes.row(i)[k] * radius);
        let products = Packed::new(center.len(), radii.len() + 1, entry)?;
        Ok(Extent { query, products, extents: query.shape.extents(), origin: vec![0.0; center.len()] })
    }

    #[inline(always)]
    fn score_panel(&self, rows: &[f64], sides: &[f64], panels: &mut Panels, scores: &mut [f64]) {
        let ShapeQuery { shape, level, precision, .. } = *self.query;
        let normals = panels.entries.get_mut();
        let products = panels.products.get_mut();
        pack_transposed(rows, self.origin.len(), &self.origin, normals);
        self.products.products(normals, products);
        let squares = sums_of_squares(&products[..shape.dimension()], |_| 1.0);
        let at_center = &products[shape.dimension()];
        let mut terms = [0.0; PANEL];
        for ((line, extent), center) in normals.iter().zip(&self.extents).zip(&shape.center) {
            let size = extent + center.abs();
            terms.iter_mut().zip(line).for_each(|(sum, entry)| *sum += entry.abs() * size);
        }
        let share = 2.0 * shape.sum_error();
        for (j, (score, side)) in scores.iter_mut().zip(sides).enumerate().take(PANEL) {
            let error = share * terms[j];
            let extent = squares[j].sqrt() + error;
            let slack = side - at_center[j] - error - f64::EPSILON * side.abs();
            let upper = -slack / extent;
            let is_doubtful = (upper > level)
                & (error > precision * extent)
                & ((upper - level) * extent < DOUBTFUL_ERRORS * error);
            *score = if SAFE_SQUARES.contains(&squares[j]) & !is_doubtful { upper } else { f64::NAN };
        }
    }
}

impl Scorer for Extent<'_> {
    /// A careful score skips the zeros, and a panel does not.
    fn scores_blocks(&self, matrix: &Matrix) -> bool {
        /// An entry of a careful score takes as long as this many in a panel.
        const CAREFUL_COST: usize = 16;

        matrix.stored_entries().saturating_mul(CAREFUL_COST) >= matrix.rows().saturating_mul(matrix.columns())
    }

    fn score(&self, rows: &[f64], sides: &[f64], panels: &mut Panels, scores: &mut [f64]) {
        let blocks =
            rows.chunks(PANEL * self.origin.len()).zip(sides.chunks(PANEL)).zip(scores.chunks_mut(PANEL));
        accelerated(
            #[inline(always)]
            || {
                for ((rows, sides), scores) in blocks {
                    self.score_panel(rows, sides, panels, scores);
                }
            },
        )
    }

    fn score_carefully(&self, row: &mut [f64], side: f64) -> f64 {
        let shape = self.query.shape;
        let Some(halfspace) = Halfspace::normalize(row, side) else { return IDLE };
        let slack = halfspace.safe_slack(row, &shape.center) * halfspace.length;
        let count = row.iter().filter(|&&entry| entry != 0.0).count();
        let mut entries = (Vec::with_capacity(count), Vec::with_capacity(count));
        entries.extend(row.iter().copied().enumerate().filter(|&(_, entry)| entry != 0.0));
        let mut image = shape.radii.clone();
        let error = shape.image((&entries.0, &entries.1), &self.extents, 0.0, &mut image);
        let extent = length(&image) * (1.0 + scan_error(image.len())) + error + f64::MIN_POSITIVE;
        let score = -slack / extent;
        if score.is_nan() { f64::INFINITY } else { score.max(IDLE) }
    }
}

pub(super) struct Recession<'a>(pub &'a [f64]);

impl Scorer for Recession<'_> {
    fn score_carefully(&self, row: &mut [f64], side: f64) -> f64 {
        if Halfspace::normalize(row, side).is_none() {
            return IDLE;
        }
        let (descent, terms) = accurate_residual(row, self.0, 0.0);
        -descent / terms.max(f64::MIN_POSITIVE)
    }
}
