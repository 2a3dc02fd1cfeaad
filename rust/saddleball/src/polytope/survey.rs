//! Looks at the range of the input's numbers: which entries are noise, and whether the units are uneven.
//!
//! One pass shows that ordinary input has neither. Only otherwise are the variables' sizes needed.

use super::noise::{Noise, may_be_unused};
use super::sizes::{Sizes, Variable, entries};
use super::tolerances::{ABSURD, BELOW_ROUNDING, TINY, TOO_MANY_FOR_CHANCE, may_be_rounded};
use crate::Polytope;
use crate::api::error::{Error, Result};
use crate::linalg::rounding::magnitude;
use crate::linalg::{greater, lesser};
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// Units are uneven if the variables' sizes differ by more than this factor. A ball then has too few digits left.
const UNEVEN: f64 = 1e10;
/// Other units must bring the entries of a row within this factor of each other, or gain the factor after it. If they
/// do neither, the sizes come from loose bounds.
const EVEN_ROW: f64 = 1e6;
const LEAST_GAIN: f64 = 1e3;

#[inline]
pub(crate) fn has_tiny_entries(row: &[f64]) -> bool {
    let threshold = TINY * magnitude(row);
    row.iter().fold(false, |found, value| found | (*value != 0.0) & (value.abs() <= threshold))
}

/// Whether a row whose largest entry has this size may be noise throughout.
#[inline]
pub(crate) fn is_minute(largest: f64) -> bool {
    largest > 0.0 && largest * ABSURD <= 1.0
}

/// The least and the greatest of some absolute values, leaving out zeros.
#[derive(Clone, Copy)]
struct Span {
    least: f64,
    greatest: f64,
}

impl Span {
    const EMPTY: Span = Span { least: f64::INFINITY, greatest: 0.0 };

    fn of(values: impl IntoIterator<Item = f64>) -> Span {
        values.into_iter().map(f64::abs).fold(Span::EMPTY, |span, size| {
            span.joined(Span { least: if size > 0.0 { size } else { f64::INFINITY }, greatest: size })
        })
    }

    fn joined(self, other: Span) -> Span {
        Span { least: lesser(self.least, other.least), greatest: greater(self.greatest, other.greatest) }
    }

    fn ratio(self) -> f64 {
        greater(1.0, self.greatest / self.least)
    }
}

/// The noise under the reading that some variables are unused.
#[derive(Clone)]
pub(crate) struct UnusedVariables {
    pub noise: Noise,
    /// Whether the variables are in other units if the polytope has no interior without them.
    pub may_give_interior: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Survey {
    pub noise: Noise,
    /// This is none unless a variable [`may_be_unused`], and the rows cannot tell whether it is.
    pub unused: Option<UnusedVariables>,
    /// The least typical size of any variable, if there is noise. It is the scale of rows that have none of their own.
    pub least_size: f64,
    /// The typical size of each variable, if the units are uneven.
    pub uneven_sizes: Option<Vec<f64>>,
}

impl Survey {
    pub fn has_noise(&self) -> bool {
        !self.noise.is_empty() || self.unused.is_some()
    }

    /// It fails if a row may be noise throughout.
    pub fn of(polytope: &Polytope, watch: &Watch) -> Result<Survey> {
        let (mut of_entries, mut of_sides) = (Span::EMPTY, Span::EMPTY);
        let mut has_tiny_entries = false;
        let mut has_minute_rows = false;
        polytope.each_row(watch, &mut |_, (_, values), b| {
            let span = Span::of(values.iter().copied());
            has_tiny_entries |= span.least <= TINY * span.greatest;
            has_minute_rows |= is_minute(span.greatest);
            of_entries = of_entries.joined(span);
            of_sides = of_sides.joined(Span::of([b]));
            Ok(())
        })?;
        if has_minute_rows {
            refuse_rows_of_noise(polytope, watch)?;
        }
        let mut survey = Survey::default();
        // No two intercepts are farther apart than this product.
        if !has_tiny_entries && of_entries.ratio() * of_sides.ratio() <= UNEVEN {
            return Ok(survey);
        }

        // Values that are not finite would spread into the sizes.
        polytope.inequalities.check_values(watch)?;
        let mut sizes = Sizes::find(polytope, watch)?;
        if has_tiny_entries {
            survey.noise = Noise::find(polytope, &sizes, |_| false, watch)?;
            survey.least_size =
                Span::of(sizes.variables.iter().map(|variable| variable.typical_size())).least;
        }
        survey.add_unused_variables(polytope, &mut sizes, watch)?;
        survey.uneven_sizes = uneven_sizes(polytope, &sizes, &survey.noise, watch)?;
        Ok(survey)
    }

    fn add_unused_variables(&mut self, polytope: &Polytope, sizes: &mut Sizes, watch: &Watch) -> Result<()> {
        let candidates = || sizes.variables.iter().filter(|variable| may_be_unused(variable));
        if candidates().next().is_none() {
            return Ok(());
        }
        let noise = Noise::find(polytope, sizes, may_be_unused, watch)?;
        let has_many_entries = candidates().any(|variable| variable.entry_count >= TOO_MANY_FOR_CHANCE);
        if self.noise.is_empty() || has_many_entries {
            let may_give_interior = has_many_entries || candidates().any(|variable| variable.has_bound);
            self.unused = Some(UnusedVariables { noise, may_give_interior });
        } else {
            // The noise in other columns shows that rounding has been at work.
            self.noise = noise;
            sizes
                .variables
                .iter_mut()
                .filter(|variable| may_be_unused(variable))
                .for_each(|variable| *variable = Variable::UNSEEN);
        }
        Ok(())
    }
}

/// The typical sizes, if they differ widely, and make better units than the given ones.
fn uneven_sizes(
    polytope: &Polytope,
    sizes: &Sizes,
    noise: &Noise,
    watch: &Watch,
) -> Result<Option<Vec<f64>>> {
    let mut typical = memory::room(sizes.variables.len())?;
    typical.extend(sizes.variables.iter().map(|variable| variable.typical_size()));
    let span = Span::of(typical.iter().copied());
    if span.ratio() <= UNEVEN || !span.ratio().is_finite() {
        return Ok(None);
    }
    // A variable of which nothing is known gets the least size, which keeps it near the origin.
    typical.iter_mut().for_each(|size| *size = size.max(span.least));

    let (mut as_given, mut rescaled) = (1.0, 1.0);
    polytope.each_row(watch, &mut |number, row, _| {
        let data = || noise.data_of(number, row);
        as_given = greater(as_given, Span::of(data().map(|(_, entry)| entry)).ratio());
        rescaled = greater(rescaled, Span::of(data().map(|(i, entry)| entry * typical[i])).ratio());
        Ok(())
    })?;
    Ok((rescaled <= EVEN_ROW.max(as_given / LEAST_GAIN)).then_some(typical))
}

/// A product such as `G @ null_space(E)` leaves a row of noise where a constraint is constant. With a right-hand side
/// near zero, that cuts the polytope at random. But it may also be a constraint that is scaled down, so it is refused.
fn refuse_rows_of_noise(polytope: &Polytope, watch: &Watch) -> Result<()> {
    let of_bounds = polytope.inequalities.a.rows()..polytope.first_equality();
    let mut column_sizes = memory::filled(polytope.inequalities.dimension(), 0.0)?;
    // Rounding shows in the entries' last bits. It also leaves a gap between noise and data, unlike rows on all scales.
    let (mut is_computed, mut has_gap) = (false, true);
    polytope.each_row(watch, &mut |number, row, _| {
        let largest = magnitude(row.1);
        is_computed |= row.1.iter().any(|&entry| may_be_rounded(entry));
        has_gap &= largest == 0.0 || is_minute(largest) || !is_minute(largest / EVEN_ROW);
        for (i, entry) in entries(row).filter(|_| !of_bounds.contains(&number)) {
            column_sizes[i] = greater(column_sizes[i], entry.abs());
        }
        Ok(())
    })?;
    polytope.each_row(watch, &mut |number, row, b| {
        let share = entries(row).map(|(i, entry)| entry.abs() / column_sizes[i]).fold(0.0, greater);
        let is_noise = is_minute(magnitude(row.1).max(b.abs())) && (BELOW_ROUNDING..=TINY).contains(&share);
        if !(is_computed && has_gap && is_noise) {
            return Ok(());
        }
        let (argument, row) =
            number.checked_sub(polytope.first_equality()).map_or(("A", number), |k| ("A_eq", k));
        Err(Error::RowOfNoise { argument, row })
    })
}
