//! What a device computes for each row, with the error bound that goes with it.

use super::Content;
use super::error_bound::{Arithmetic, ErrorBound, Link};
use crate::api::error::Result;
use crate::linalg::Shape;
use crate::linalg::rounding::{SAFE_SQUARES, accurate_sum, length, normalizer};
use crate::rows::{Gauge, Measure, Query, ShapeMeasure, ShapeQuery};
use crate::runtime::watch::Watch;

/// Distances in this range need no scaling, even in `f32`.
const ORDINARY_DISTANCES: std::ops::Range<f64> = 1e-6..1e6;

/// The raw score of a point `p` with the radius `r`, or of a halfspace `a . x <= b`. Matrices are stored by rows.
///
/// A halfspace whose `b` is infinite scores minus infinity. A formula gives up on a row that has a value which is not
/// allowed, on one that makes it overflow, and on a halfspace with a sum of squares below `least_square`.
#[allow(missing_docs, reason = "each formula shows what its fields are")]
pub enum Formula {
    /// `|scale (p - center)| + scale r`.
    Distance { center: Vec<f64>, scale: f64 },
    /// `(a . center - b + lost) / |a|`.
    Violation { center: Vec<f64>, lost: f64, least_square: f64 },
    /// `(a . center + lost) / |a|`.
    Slope { center: Vec<f64>, lost: f64, least_square: f64 },
    /// `|u|^2`, where `u = (p - center) inwards`.
    Gauge { center: Vec<f64>, inwards: Vec<f64> },
    /// The larger of `weight |u|^2` and `|(p - center - u outwards) / allowances|^2`, with the same `u`.
    FlatGauge { center: Vec<f64>, inwards: Vec<f64>, outwards: Vec<f64>, allowances: Vec<f64>, weight: f64 },
    /// `(a . center - b + error) / (|a spans| + error)`, where `error = abs(a) . errors + lost`.
    Extent { center: Vec<f64>, spans: Vec<f64>, errors: Vec<f64>, lost: f64, least_square: f64 },
    /// `a . center / (abs(a) . abs(center))`, and zero for `0 / 0`.
    Recession { center: Vec<f64>, least_square: f64 },
}

/// What underflow can take from `a . x - b`, where no entry of `x` is larger than that of `sizes`.
fn lost_in_slack(sizes: &[f64], arithmetic: Arithmetic) -> f64 {
    arithmetic.lost_in_entry() * sizes.iter().map(|size| size.abs() + 2.0).sum::<f64>()
}

fn distance(center: &[f64], level: f64, arithmetic: Arithmetic) -> (Formula, ErrorBound) {
    let d = center.len();
    let (center, displacement) = arithmetic.rounded(center);
    let largest_scale = normalizer(arithmetic.lost_in_product());
    let scale = if ORDINARY_DISTANCES.contains(&level) { 1.0 } else { normalizer(level) };
    let scale = scale.clamp(largest_scale.recip(), largest_scale);
    // An entry, the centre and their difference may each be lost; and so may each square.
    let in_differences = 4.0 * (d as f64).sqrt() * arithmetic.lost_in_entry();
    let in_squares = 4.0 * (d as f64 * arithmetic.lost_in_product()).sqrt();
    let relative = arithmetic.sum_error(d);
    let absolute = (displacement + in_differences) * (1.0 + relative) * scale + in_squares;
    (
        Formula::Distance { center, scale },
        ErrorBound { relative, absolute, link: Link::Scaled(scale.recip()) },
    )
}

/// For a [`Measure`] of halfspaces.
fn along_normal(
    measure: Measure,
    center: &[f64],
    link: Link,
    arithmetic: Arithmetic,
) -> (Formula, ErrorBound) {
    let (center, displacement) = arithmetic.rounded(center);
    let relative = arithmetic.sum_error(center.len());
    // Entries of the centre that are lost move it by less than `lost`.
    let moved = displacement + center.len() as f64 * arithmetic.lost_in_product();
    let absolute = (relative * length(&center) + moved) * (1.0 + relative);
    let lost = lost_in_slack(&center, arithmetic);
    let least_square = arithmetic.least_square(center.len());
    let formula = match measure {
        Measure::Slope => Formula::Slope { center, lost, least_square },
        _ => Formula::Violation { center, lost, least_square },
    };
    (formula, ErrorBound { relative, absolute, link })
}

pub(super) fn for_ball(query: &Query, content: Content, arithmetic: Arithmetic) -> (Formula, ErrorBound) {
    match content {
        Content::Points => distance(query.center, query.level, arithmetic),
        Content::Halfspaces => along_normal(query.measure, query.center, Link::Scaled(1.0), arithmetic),
        Content::Directions => {
            // The farthest unit vector is the one that leans most towards the opposite of the centre.
            let opposite: Vec<f64> = query.center.iter().map(|entry| -entry).collect();
            let base = 1.0 + accurate_sum(opposite.iter().map(|entry| entry * entry));
            along_normal(Measure::Slope, &opposite, Link::Chord { base }, arithmetic)
        }
    }
}

/// The axes, each times the `factor` of its radius.
fn scaled_axes(shape: &Shape, factor: impl Fn(f64) -> f64) -> Vec<f64> {
    let entries = shape.axes.values().iter().zip(shape.radii.iter().cycle());
    entries.map(|(entry, &radius)| entry * factor(radius)).collect()
}

/// The formula for the squared gauges of points, each times `weight`, and the relative error of a gauge. There is none
/// if the device cannot tell them.
pub(crate) fn for_gauges(
    shape: &Shape,
    weight: f64,
    arithmetic: Arithmetic,
    watch: &Watch,
) -> Result<Option<(Formula, f64)>> {
    let gauge = Gauge::new(shape, watch)?;
    let (center, d) = (shape.center.clone(), shape.center.len());
    let shortest = shape.radii.last().copied().unwrap_or(1.0);
    let error = gauge.plain_error() + 4.0 * d as f64 * arithmetic.lost_in_entry() / shortest;
    if !arithmetic.is_double || error >= Gauge::MOST_ERROR {
        return Ok(None);
    }
    let inwards = scaled_axes(shape, f64::recip);
    if shape.dimension() == d && weight == 1.0 {
        return Ok(Some((Formula::Gauge { center, inwards }, error)));
    }
    let outwards = shape.spans()?.into_values();
    Ok(Some((Formula::FlatGauge { center, inwards, outwards, allowances: gauge.allowances, weight }, error)))
}

/// There is none if the device cannot tell the scores. In `f32`, it could not without matrix products.
pub(super) fn for_ellipsoid(
    query: &ShapeQuery,
    arithmetic: Arithmetic,
    watch: &Watch,
) -> Result<Option<(Formula, ErrorBound)>> {
    if !arithmetic.is_double {
        return Ok(None);
    }
    let shape = query.shape;
    let (center, d) = (shape.center.clone(), shape.center.len());
    let bound = |relative, absolute| ErrorBound { relative, absolute, link: Link::Scaled(1.0) };
    Ok(match query.measure {
        ShapeMeasure::Gauge | ShapeMeasure::OffHull => {
            let weight = f64::from(query.measure == ShapeMeasure::Gauge);
            for_gauges(shape, weight, arithmetic, watch)?
                .map(|(formula, error)| (formula, bound(error * (2.0 + error), 0.0)))
        }
        ShapeMeasure::Extent => {
            // A slack may cancel, so the formula itself allows for the error of each term.
            let sizes: Vec<f64> =
                shape.extents().iter().zip(&center).map(|(extent, c)| extent + c.abs()).collect();
            let errors = sizes.iter().map(|size| 2.0 * shape.sum_error() * size).collect();
            let spans = scaled_axes(shape, |radius| radius);
            let lost = lost_in_slack(&sizes, arithmetic);
            let formula = Formula::Extent { center, spans, errors, lost, least_square: SAFE_SQUARES.start };
            Some((formula, bound(arithmetic.sum_error(d), 0.0)))
        }
        ShapeMeasure::Recession => {
            let formula = Formula::Recession { center, least_square: arithmetic.least_square(d) };
            Some((formula, bound(0.0, 2.0 * arithmetic.sum_error(d))))
        }
    })
}
