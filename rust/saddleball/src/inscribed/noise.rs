//! Tells the tiny entries that are rounding noise from those that are a choice of units.
//!
//! The rule depends on the input alone, so every solver and every option sees the same polytope. `verify` has a copy
//! of it, and `docs/polytopes.md` states it. Here, each row is scaled so that its largest entry is 1.

use super::tolerances::{
    ABSURD, BELOW_ROUNDING, MOST_NOISE_FOR_FACETS, SIGNIFICANT_TERM, TINY, TINY_IN_COLUMN,
};
use crate::Polytope;
use crate::api::error::Result;
use crate::api::polytope::Purpose;
use crate::linalg::Row;
use crate::linalg::rounding::magnitude;
use crate::runtime::memory;
use crate::runtime::watch::Watch;

#[inline]
pub(crate) fn has_tiny_entries(row: &[f64]) -> bool {
    let threshold = TINY * magnitude(row);
    row.iter().fold(false, |found, value| found | (*value != 0.0) & (value.abs() <= threshold))
}

/// The columns and the scaled absolute values of the entries that are not zero, and the scaled `|b|`.
fn scaled((columns, values): Row, b: f64) -> (impl Iterator<Item = (usize, f64)> + Clone, f64) {
    let largest = magnitude(values);
    let entries = columns.iter().zip(values).filter(|&(_, &value)| value != 0.0);
    (entries.map(move |(&i, value)| (i, value.abs() / largest)), b.abs() / largest)
}

pub(crate) struct Noise {
    /// How large each variable gets, as far as the rows show; zero if they do not.
    sizes: Vec<f64>,
    /// The largest scaled entry that can be noise in each column.
    ceilings: Vec<f64>,
    /// The least of those that are not zero. It is the scale of rows that have none of their own.
    pub(super) least_size: f64,
}

impl Noise {
    /// None if no entry is noise.
    pub fn find(polytope: &Polytope, watch: &Watch) -> Result<Option<Noise>> {
        let mut has_tiny = false;
        for matrix in [polytope.inequalities.a].into_iter().chain(polytope.equalities.map(|(a_eq, _)| a_eq)) {
            matrix.each_row(watch, |_, (_, values)| {
                has_tiny |= has_tiny_entries(values);
                Ok(())
            })?;
        }
        if !has_tiny || polytope.purpose == Purpose::Auxiliary {
            return Ok(None);
        }
        let noise = Noise::with_sizes(polytope, watch)?;
        let mut has_noise = false;
        polytope.each_row(watch, &mut |_, row, b| {
            let is_noise = noise.test(row, b);
            has_noise = has_noise || row.0.iter().zip(row.1).any(|(&i, &value)| is_noise(i, value));
            Ok(())
        })?;
        Ok(has_noise.then_some(noise))
    }

    /// A variable's size is the largest coordinate of any hyperplane's nearest point to the origin, once its column
    /// is scaled to the largest entry 1. It is no more than its bounds allow.
    fn with_sizes(polytope: &Polytope, watch: &Watch) -> Result<Noise> {
        let d = polytope.inequalities.dimension();
        let (mut largest, mut sizes) = (memory::filled(d, 0.0f64)?, memory::filled(d, 0.0f64)?);
        let mut counts = memory::filled(d, 0)?;
        let mut limits = memory::filled(d, [f64::INFINITY; 2])?;
        polytope.each_row(watch, &mut |_, row, b| {
            let (entries, side) = scaled(row, b);
            let mut nonzero = row.0.iter().zip(row.1).filter(|&(_, &value)| value != 0.0);
            if let (Some((&i, &value)), None) = (nonzero.next(), nonzero.next()) {
                // This is an upper limit on the variable, or on its negative.
                let limit = &mut limits[i][usize::from(value > 0.0)];
                *limit = limit.min(b / value.abs());
            }
            // `x >= 0` is the same row in any units.
            let is_sign = b == 0.0 && entries.clone().filter(|&(_, value)| value > TINY).count() == 1;
            for (i, value) in entries.filter(|&(_, value)| value <= TINY || !is_sign) {
                counts[i] += 1;
                largest[i] = largest[i].max(value);
                if value > TINY {
                    sizes[i] = sizes[i].max(side * value);
                }
            }
            Ok(())
        })?;
        // A column of nothing but tiny entries is either unused or in other units. Facets and ellipsoids do not
        // depend on the units, so people leave those uneven, and would lose more by a wrong guess.
        let most_noise = match polytope.purpose {
            Purpose::Ball => usize::MAX,
            Purpose::Facets => MOST_NOISE_FOR_FACETS,
            Purpose::Ellipsoid | Purpose::Auxiliary => 0,
        };
        for i in (0..d).filter(|&i| counts[i] > 0) {
            let is_in_other_units = largest[i] <= if counts[i] > most_noise { TINY } else { BELOW_ROUNDING };
            sizes[i] = if is_in_other_units { f64::INFINITY } else { sizes[i] / largest[i] / largest[i] };
            sizes[i] = sizes[i].min(limits[i][0].abs().max(limits[i][1].abs()));
        }
        let least_size =
            sizes.iter().copied().filter(|size| size.is_normal()).reduce(f64::min).unwrap_or(0.0);
        // The entries of a column that seems unused are data if they decide a row before its variable is absurd.
        for i in (0..d).filter(|&i| counts[i] > 0 && largest[i] <= TINY) {
            sizes[i] = sizes[i].max(ABSURD * SIGNIFICANT_TERM);
        }
        let ceiling = |size: f64| if size <= TINY { TINY } else { TINY.min(TINY_IN_COLUMN * size) };
        Ok(Noise { sizes, ceilings: largest.into_iter().map(ceiling).collect(), least_size })
    }

    /// Tells, from its column and value, whether an entry of `row . x <= b` is noise.
    pub fn test<'a>(&'a self, row: Row, b: f64) -> impl Fn(usize, f64) -> bool + Copy + use<'a> {
        let largest = magnitude(row.1);
        let (entries, side) = scaled(row, b);
        let terms = entries.filter(|&(_, value)| value > TINY).map(|(i, value)| value * self.sizes[i]);
        let row_size = Some(side + terms.sum::<f64>()).filter(|&size| size > 0.0).unwrap_or(self.least_size);
        move |i, value| {
            let share = value.abs() / largest;
            let is_significant =
                self.sizes[i].is_infinite() || share * self.sizes[i] > SIGNIFICANT_TERM * row_size;
            value != 0.0 && share <= self.ceilings[i] && !is_significant
        }
    }
}
