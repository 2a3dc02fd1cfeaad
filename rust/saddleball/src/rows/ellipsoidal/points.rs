//! Scores points by their *gauge*: the factor by which an ellipsoid must grow to hold them.
//!
//! Rounded axes are not quite orthonormal, and a long, thin ellipsoid magnifies that. So the coordinates of a point
//! depend on whether one solves with the axes or multiplies by their transpose. The gauge is the larger of the two.

use super::{DOUBTFUL_ERRORS, Panels, Room, Scorer, ShapeMeasure, ShapeQuery};
use crate::Matrix;
use crate::api::error::Result;
use crate::kernels::tiles::{Line, PANEL, pack_transposed};
use crate::kernels::{MAP_PADDING, accelerated, accurate_residual, squared_gauges};
use crate::linalg::rounding::{BACKWARD_ERROR, length, scan_error};
use crate::linalg::{Packed, Shape, Table, dot};
use crate::rows::Local;
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// An ellipsoid, with what rounding does to the gauges in it.
pub(crate) struct Gauge<'a> {
    shape: &'a Shape,
    /// `axes' axes - I`.
    skew: Table,
    /// How much that can change a gauge, as a share of it.
    skew_effect: f64,
    /// The terms that cancel in the coordinates of a point inside, in units of the radii.
    pub condition: f64,
    /// For each coordinate, the offset from the affine hull that rounding or `flat_tol` explains.
    pub allowances: Vec<f64>,
}

/// `|axes|' sizes`.
fn terms_along_axes(shape: &Shape, sizes: &[f64]) -> Vec<f64> {
    let mut terms = vec![0.0; shape.dimension()];
    for (i, size) in sizes.iter().enumerate() {
        terms.iter_mut().zip(shape.axes.row(i)).for_each(|(sum, entry)| *sum += entry.abs() * size);
    }
    terms
}

/// [`BACKWARD_ERROR`] of the terms in each coordinate of `(I - axes axes') point`, and `flat_tol`; none in
/// the whole space.
fn allowances(shape: &Shape, extents: &[f64]) -> Vec<f64> {
    if shape.dimension() == extents.len() {
        return vec![0.0; extents.len()];
    }
    let sizes: Vec<f64> =
        shape.center.iter().zip(extents).map(|(c, extent)| BACKWARD_ERROR * (c.abs() + extent)).collect();
    let along = terms_along_axes(shape, &sizes);
    let projected =
        |i: usize| shape.axes.row(i).iter().zip(&along).map(|(v, size)| v.abs() * size).sum::<f64>();
    (0..sizes.len()).map(|i| (sizes[i] + projected(i) + shape.flat_tol).max(f64::MIN_POSITIVE)).collect()
}

impl<'a> Gauge<'a> {
    /// The error bounds here leave out higher orders, which a factor of 2 covers up to this relative error.
    pub const MOST_ERROR: f64 = 0.1;

    pub fn new(shape: &'a Shape, watch: &Watch) -> Result<Self> {
        let k = shape.dimension();
        let axes = shape.axes.transposed()?;
        let mut skew = Table::zeros(k, k)?;
        let rows = skew.values_mut().chunks_mut(k.max(1)).enumerate().rev();
        watch.share(k.saturating_mul(axes.values().len()), rows, |(a, row)| {
            for (b, entry) in row[..=a].iter_mut().enumerate() {
                *entry = -accurate_residual(axes.row(a), axes.row(b), f64::from(a == b)).0;
            }
        })?;
        let mut squares = 0.0;
        for (a, b) in (0..k).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            let entry = skew.row(a)[b];
            skew.row_mut(b)[a] = entry;
            let ratio = shape.radii[a] / shape.radii[b];
            squares += (entry * ratio).powi(2) + (entry / ratio).powi(2);
        }

        let mut extents = shape.extents();
        let allowances = allowances(shape, &extents);
        extents.iter_mut().zip(&allowances).for_each(|(extent, allowance)| *extent += allowance);
        let mut terms = terms_along_axes(shape, &extents);
        terms.iter_mut().zip(&shape.radii).for_each(|(terms, radius)| *terms /= radius);
        Ok(Gauge { shape, skew, skew_effect: squares.sqrt(), condition: length(&terms), allowances })
    }

    /// Of a gauge from plain sums, as a share of it.
    pub fn plain_error(&self) -> f64 {
        2.0 * (self.shape.sum_error() * (self.condition + 1.0) + self.skew_effect)
    }

    /// Of a gauge from sums in twice the precision; infinite if the axes are too far from orthonormal.
    pub fn careful_error(&self) -> f64 {
        let sum_error = self.shape.sum_error();
        let second_order =
            self.skew_effect * (self.skew_effect + sum_error) + sum_error.powi(2) * self.condition;
        let error = 2.0 * (scan_error(self.shape.dimension()) + second_order);
        if self.skew_effect < Gauge::MOST_ERROR && error < Gauge::MOST_ERROR { error } else { f64::INFINITY }
    }

    /// A number that the gauge of `point` is not above.
    fn carefully(&self, point: &[f64]) -> f64 {
        let radii = &self.shape.radii;
        let mut along = radii.clone();
        self.shape.along_axes(point, &mut along);
        let solved: Vec<f64> =
            (0..radii.len()).map(|k| (along[k] - dot(self.skew.row(k), &along)) / radii[k]).collect();
        along.iter_mut().zip(radii).for_each(|(entry, radius)| *entry /= radius);
        let gauge = length(&along).max(length(&solved)) * (1.0 + self.careful_error());
        if gauge.is_nan() { f64::INFINITY } else { gauge }
    }
}

/// Takes an offset to its coordinates in units of the radii.
enum Map {
    /// In the whole space, with padded rows.
    Square(Vec<f64>),
    /// `outwards` takes those coordinates on to minus the offset's projection.
    Flat { inwards: Packed, outwards: Packed },
}

pub(super) struct Points<'a> {
    gauge: Gauge<'a>,
    map: Map,
    /// Multiplies a plain squared gauge; zero if only the hull counts.
    growth: f64,
    level: f64,
    /// Scores between the level and this are in doubt.
    doubt: f64,
}

impl Map {
    fn new(Shape { axes, radii, center, .. }: &Shape) -> Result<Map> {
        let d = center.len();
        if radii.len() < d {
            let inwards = Packed::new(d, radii.len(), |i, k| axes.row(i)[k] / radii[k])?;
            let outwards = Packed::new(radii.len(), d, |k, i| -axes.row(i)[k] * radii[k])?;
            return Ok(Map::Flat { inwards, outwards });
        }
        let stride = d.next_multiple_of(MAP_PADDING);
        let mut entries = memory::filled(d * stride, 0.0)?;
        for (i, row) in entries.chunks_mut(stride).enumerate() {
            row.iter_mut()
                .zip(axes.row(i))
                .zip(radii)
                .for_each(|((out, entry), radius)| *out = entry / radius);
        }
        Ok(Map::Square(entries))
    }
}

/// For each vector of a panel, the sum of its squared entries, each times its factor.
#[inline(always)]
pub(super) fn sums_of_squares(lines: &[Line<f64>], factor: impl Fn(usize) -> f64) -> Line<f64> {
    let mut sums = [0.0; PANEL];
    for (i, line) in lines.iter().enumerate() {
        let factor = factor(i);
        sums.iter_mut().zip(line).for_each(|(sum, entry)| *sum += (entry * factor) * (entry * factor));
    }
    sums
}

impl<'a> Points<'a> {
    pub fn new(query: &ShapeQuery<'a>, watch: &Watch) -> Result<Self> {
        let ShapeQuery { shape, level, precision, measure, .. } = *query;
        let gauge = Gauge::new(shape, watch)?;
        let error = gauge.plain_error();
        let growth = match measure {
            ShapeMeasure::OffHull => 0.0,
            _ if error < Gauge::MOST_ERROR => (1.0 + error).powi(2),
            _ => f64::NAN,
        };
        let doubt = if error > precision { level * (1.0 + DOUBTFUL_ERRORS * error) } else { level };
        Ok(Points { gauge, map: Map::new(shape)?, growth, level, doubt })
    }

    #[inline(always)]
    fn bounded(&self, square: f64) -> f64 {
        let score = square * self.growth;
        if (score > self.level) & (score < self.doubt) { f64::NAN } else { score }
    }

    #[inline(always)]
    fn score_flat_panel(
        &self,
        [inwards, outwards]: [&Packed; 2],
        rows: &[f64],
        panels: &mut Panels,
        scores: &mut [f64],
    ) {
        let Shape { center, radii, .. } = self.gauge.shape;
        let offsets = panels.entries.get_mut();
        let coordinates = panels.products.get_mut();
        pack_transposed(rows, center.len(), center, offsets);
        inwards.products(offsets, coordinates);
        let squares = sums_of_squares(&coordinates[..radii.len()], |_| 1.0);
        scores.iter_mut().zip(squares).for_each(|(score, square)| *score = self.bounded(square));
        outwards.add_products(coordinates, offsets);
        let off_hull = sums_of_squares(&offsets[..center.len()], |i| self.gauge.allowances[i].recip());
        for ((score, off_hull), row) in scores.iter_mut().zip(off_hull).zip(rows.chunks(center.len())) {
            if off_hull > self.level || off_hull.is_nan() {
                // A NaN sends a row that is not finite on to be named.
                let is_finite = row.iter().all(|entry| entry.is_finite());
                *score = if is_finite { off_hull.min(f64::MAX).max(*score) } else { f64::NAN };
            }
        }
    }
}

impl Scorer for Points<'_> {
    fn score(&self, rows: &[f64], _: &[f64], panels: &mut Panels, scores: &mut [f64]) {
        let center = &self.gauge.shape.center;
        accelerated(
            #[inline(always)]
            || match &self.map {
                Map::Square(map) => {
                    squared_gauges(rows, center, map, scores);
                    scores.iter_mut().for_each(|score| *score = self.bounded(*score));
                }
                Map::Flat { inwards, outwards } => {
                    for (rows, scores) in rows.chunks(PANEL * center.len()).zip(scores.chunks_mut(PANEL)) {
                        self.score_flat_panel([inwards, outwards], rows, panels, scores);
                    }
                }
            },
        )
    }

    fn score_carefully(&self, row: &mut [f64], _: f64) -> f64 {
        self.gauge.carefully(row).powi(2)
    }
}

/// Each row's score, in a scan that tells it apart from `level`.
fn all_scores(
    points: Matrix,
    shape: &Shape,
    measure: ShapeMeasure,
    level: f64,
    watch: &Watch,
) -> Result<Vec<f64>> {
    let mut all = memory::room(points.rows())?;
    if points.rows() == 0 {
        return Ok(all);
    }
    let query = ShapeQuery { measure, shape, level, precision: 0.0, highest: 0, random: 0, known: &[] };
    let mut scorer = Points::new(&query, watch)?;
    if level == f64::INFINITY && scorer.growth.is_finite() {
        scorer.growth = 1.0;
    }
    let source = Local::points(points, None)?;
    let mut room = Room::new(shape, points.rows())?;
    let block = room.block();
    for first in (0..points.rows()).step_by(block) {
        all.extend_from_slice(room.score(&scorer, &source, first..points.rows().min(first + block)).0);
        watch.spend(block * shape.axes.values().len().max(points.columns()))?;
    }
    Ok(all)
}

/// A careful score is an upper bound, so that of a point on the surface is a little above 1.
fn surface_level(shape: &Shape) -> f64 {
    1.0 + 16.0 * scan_error(shape.dimension())
}

/// Whether each row is in `shape`, and so in its affine hull, up to rounding.
pub(crate) fn points_inside(points: Matrix, shape: &Shape, watch: &Watch) -> Result<Vec<bool>> {
    let level = surface_level(shape);
    Ok(all_scores(points, shape, ShapeMeasure::Gauge, level, watch)?
        .iter()
        .map(|&score| score <= level)
        .collect())
}

/// The gauge of each row; infinite if it is off the affine hull.
pub(crate) fn point_gauges(points: Matrix, shape: &Shape, watch: &Watch) -> Result<Vec<f64>> {
    let mut squares = all_scores(points, shape, ShapeMeasure::Gauge, f64::INFINITY, watch)?;
    if shape.dimension() < points.columns() {
        let level = surface_level(shape);
        let misses = all_scores(points, shape, ShapeMeasure::OffHull, level, watch)?;
        // The rounding of a far point grows with its distance.
        let is_off = |(square, miss): &(&mut f64, f64)| *miss > level * square.max(1.0);
        squares.iter_mut().zip(misses).filter(is_off).for_each(|(square, _)| *square = f64::INFINITY);
    }
    squares.iter_mut().for_each(|square| *square = square.sqrt());
    Ok(squares)
}
