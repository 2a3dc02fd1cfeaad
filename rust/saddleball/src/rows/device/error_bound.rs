//! What a device's rounding can do to a raw score.

use crate::linalg::rounding::length;

/// How a device computes.
///
/// It may add in any order, and may take subnormal numbers as zero. A caller's settings for fast products do not
/// matter: they never apply to `f64`, and in `f32` no formula uses a matrix product.
#[derive(Clone, Copy)]
pub struct Arithmetic {
    /// Whether it computes in `f64`, and not in `f32`.
    pub is_double: bool,
    /// Whether the rows and their right-hand sides or radii are stored as `f64`.
    pub has_double_rows: bool,
}

fn least_normal(is_double: bool) -> f64 {
    if is_double { f64::MIN_POSITIVE } else { f64::from(f32::MIN_POSITIVE) }
}

impl Arithmetic {
    fn epsilon(&self) -> f64 {
        if self.is_double { f64::EPSILON } else { f64::from(f32::EPSILON) }
    }

    /// The most that a product loses to underflow.
    pub(super) fn lost_in_product(&self) -> f64 {
        least_normal(self.is_double)
    }

    /// The most that an entry loses when it is loaded.
    pub(super) fn lost_in_entry(&self) -> f64 {
        least_normal(self.is_double && self.has_double_rows)
    }

    /// The error of a sum of products, as a share of its terms. The spare part covers the steps around it.
    pub(super) fn sum_error(&self, terms: usize) -> f64 {
        let first_order = (terms as f64 / 2.0 + 8.0) * self.epsilon();
        first_order * (1.0 + 2.0 * first_order)
    }

    /// From this squared length on, what a row of `d` entries loses is below the rounding of its length.
    pub(super) fn least_square(&self, d: usize) -> f64 {
        let by_products = self.lost_in_product() / self.epsilon();
        let by_entries = (self.lost_in_entry() / self.epsilon()).powi(2);
        d as f64 * by_products.max(by_entries)
    }

    /// `point` as the device holds it, and how far that is from it.
    pub(super) fn rounded(&self, point: &[f64]) -> (Vec<f64>, f64) {
        if self.is_double {
            return (point.to_vec(), 0.0);
        }
        let nearest = |&entry: &f64| f64::from((entry as f32).clamp(f32::MIN, f32::MAX));
        let rounded: Vec<f64> = point.iter().map(nearest).collect();
        let offset: Vec<f64> = point.iter().zip(&rounded).map(|(entry, rounded)| entry - rounded).collect();
        (rounded, length(&offset))
    }
}

/// How a score follows from the exact value of a formula.
#[derive(Clone, Copy)]
pub(super) enum Link {
    /// It is the value times this power of two.
    Scaled(f64),
    /// It is `sqrt(base + 2 value)`, by the law of cosines.
    Chord { base: f64 },
}

/// The exact value of a formula is at most `raw + relative * |raw| + absolute`.
#[derive(Clone, Copy)]
pub(super) struct ErrorBound {
    pub relative: f64,
    pub absolute: f64,
    pub link: Link,
}

/// Covers the roundings in a link.
const LINK_ERROR: f64 = 4.0 * f64::EPSILON;

impl ErrorBound {
    /// The score, if the raw one had no error.
    pub fn estimate(&self, raw: f64) -> f64 {
        match self.link {
            Link::Scaled(unit) => raw * unit,
            Link::Chord { base } => (base + 2.0 * raw).max(0.0).sqrt(),
        }
    }

    /// A number that the exact score is not above.
    pub fn upper(&self, raw: f64) -> f64 {
        let value = raw + self.relative * raw.abs() + self.absolute;
        match self.link {
            Link::Scaled(_) => self.estimate(value).next_up(),
            Link::Chord { base } => self.estimate(value + LINK_ERROR * base) * (1.0 + LINK_ERROR),
        }
    }

    /// A raw score up to which no row's exact score is above `score`.
    pub fn raw_limit(&self, score: f64) -> f64 {
        if score.is_infinite() {
            return score.min(f64::MAX);
        }
        let value = match self.link {
            Link::Scaled(unit) => score / unit,
            Link::Chord { base } => 0.5 * (score * score - base) - LINK_ERROR * (score * score + base),
        };
        let room = (value - self.absolute).min(f64::MAX);
        // A row below zero must be far enough below for its error, which grows with it.
        let divisor = if room < 0.0 { (1.0 - self.relative).max(0.0) } else { 1.0 + self.relative };
        (room / divisor).next_down()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_raw_score_at_the_limit_is_proven_to_be_below_the_score() {
        for (link, scores) in
            [(Link::Scaled(0.25), [-3.0, 0.0, 7.0]), (Link::Chord { base: 1.25 }, [0.5, 1.0, 1.4])]
        {
            let error = ErrorBound { relative: 1e-3, absolute: 1e-2, link };
            for score in scores {
                let limit = error.raw_limit(score);
                assert!(error.upper(limit - 1e-12) <= score && error.upper(limit + 1e-12) > score);
            }
        }
    }
}
