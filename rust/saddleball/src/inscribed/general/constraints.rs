//! The inequalities, bounds and equalities as given, and what it means for a point or a proof to meet them.

use crate::api::error::Result;
use crate::inscribed::choice::Entries;
use crate::kernels::accelerated;
use crate::linalg::rounding::{OWN_TERMS, length, magnitude, normalizer};
use crate::linalg::{DoubleDouble, Row, Sparse, Traced};
use crate::rows::FARTHEST;
use crate::runtime::memory;
use crate::runtime::watch::Watch;
use crate::{Combination, Polytope};

/// An equality holds if it is missed by at most this share of its own terms. Files often keep only 12 digits.
pub(crate) const EQUALITY_TERMS: f64 = 1e-11;

/// The rows that can bind, each scaled by a power of two so that its largest entry is near 1.
pub(crate) struct Constraints {
    /// The inequalities, then the equalities.
    pub rows: Sparse,
    pub offsets: Vec<f64>,
    pub inequalities: usize,
    /// Each row's number in the input, and the power of two that scaled it.
    numbers: Vec<usize>,
    units: Vec<f64>,
    /// The share of its terms that an entry of a sum of normals may keep, if they are to cancel.
    pub uncancelled: f64,
}

/// `b - a . x`, and `|b| + |a| . |x|`.
#[derive(Clone, Copy)]
pub(crate) struct Slack {
    pub value: DoubleDouble,
    pub terms: f64,
}

/// Multipliers of some rows, under which their normals should cancel.
#[derive(Clone, Default)]
pub(crate) struct Multipliers(pub Vec<(usize, DoubleDouble)>);

impl Multipliers {
    /// Those that are not zero.
    pub fn of(rows: impl Iterator<Item = usize>, values: &[Traced]) -> Multipliers {
        Multipliers(
            rows.zip(values)
                .filter(|(_, value)| !value.is_zero())
                .map(|(row, value)| (row, value.value))
                .collect(),
        )
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, DoubleDouble)> + Clone {
        self.0.iter().copied()
    }
}

impl Constraints {
    pub fn new(polytope: &Polytope, watch: &Watch) -> Result<Constraints> {
        let given = &polytope.inequalities;
        given.check_values(watch)?;
        let mut all = Constraints {
            rows: Sparse::new(given.dimension()),
            offsets: Vec::new(),
            inequalities: 0,
            numbers: Vec::new(),
            units: Vec::new(),
            uncancelled: OWN_TERMS,
        };
        given.each_row(watch, |number, row, offset| all.push(number, row, offset))?;
        all.inequalities = all.len();
        let first = polytope.first_equality();
        polytope.each_equality(watch, |number, row, offset| all.push(first + number, row, offset))?;
        memory::ensure_room_for_vectors(all.len())?;
        Ok(all)
    }

    fn push(&mut self, number: usize, (columns, values): Row, offset: f64) -> Result<()> {
        let unit = normalizer(magnitude(values));
        self.rows.push_entries(columns.iter().zip(values).map(|(&i, value)| (i, value * unit)))?;
        self.offsets.push((offset * unit).clamp(-FARTHEST, FARTHEST));
        self.numbers.push(number);
        self.units.push(unit);
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.offsets.len()
    }

    pub fn columns(&self) -> usize {
        self.rows.columns
    }

    pub fn entries(&self) -> Entries {
        let inequalities = self.rows.starts[self.inequalities];
        Entries { inequalities, equalities: self.rows.values.len() - inequalities }
    }

    pub fn number(&self, row: usize) -> usize {
        self.numbers[row]
    }

    /// The power of two that scaled it.
    pub fn unit(&self, row: usize) -> f64 {
        self.units[row]
    }

    pub fn is_equality(&self, row: usize) -> bool {
        row >= self.inequalities
    }

    /// Whether the right-hand side was too large to keep. Such a row proves nothing.
    pub fn is_cut_off(&self, row: usize) -> bool {
        self.offsets[row].abs() >= FARTHEST
    }

    pub fn norm(&self, row: usize) -> f64 {
        length(self.rows.row(row).1)
    }

    /// The variable and its coefficient, if the row is a bound.
    pub fn as_bound(&self, row: usize) -> Option<(usize, f64)> {
        match self.rows.row(row) {
            (&[variable], &[coefficient]) if !self.is_equality(row) => Some((variable, coefficient)),
            _ => None,
        }
    }

    /// A copy of some rows.
    pub fn gather(&self, rows: impl Iterator<Item = usize>) -> Result<Sparse> {
        let mut matrix = Sparse::new(self.columns());
        for row in rows {
            matrix.push(self.rows.row(row))?;
        }
        Ok(matrix)
    }

    pub fn slack(&self, row: usize, x: &[DoubleDouble]) -> Slack {
        let (product, size) = accelerated(
            #[inline(always)]
            || DoubleDouble::dot(self.rows.row(row), x),
        );
        Slack {
            value: DoubleDouble::from(self.offsets[row]) - product,
            terms: size + self.offsets[row].abs(),
        }
    }

    /// The most by which a point with this slack may miss the row.
    pub fn allowance(&self, row: usize, slack: Slack) -> f64 {
        slack.terms * if self.is_equality(row) { EQUALITY_TERMS } else { OWN_TERMS }
    }

    /// Whether `x` is inside the row's halfspace, up to the row's own terms.
    pub fn admits(&self, row: usize, x: &[DoubleDouble]) -> bool {
        let slack = self.slack(row, x);
        slack.value.high >= -self.allowance(row, slack) && self.offsets[row] > -FARTHEST
    }

    /// Whether `x` is on the row's hyperplane, up to the row's own terms or within the distance `width`.
    pub fn touches(&self, row: usize, x: &[DoubleDouble], width: f64) -> bool {
        let slack = self.slack(row, x);
        let within_width = if width > 0.0 { width * self.norm(row) } else { 0.0 };
        slack.value.high.abs() <= self.allowance(row, slack).max(within_width) && !self.is_cut_off(row)
    }

    /// Whether each entry of the weighted sum of the normals is within the rounding of its own terms.
    pub fn cancel(&self, multipliers: &Multipliers) -> bool {
        let mut sums = vec![DoubleDouble::ZERO; self.columns()];
        let mut sizes = vec![0.0; self.columns()];
        for (row, multiplier) in multipliers.iter() {
            if self.is_cut_off(row) || !(multiplier.high * self.units[row]).is_normal() {
                return false;
            }
            for (i, value) in self.rows.entries(row) {
                sums[i] += multiplier * value;
                sizes[i] += (multiplier.high * value).abs();
            }
        }
        sums.iter().zip(&sizes).all(|(sum, size)| sum.high.abs() <= self.uncancelled * size)
    }

    /// The largest entry of the weighted sum of the normals.
    pub fn remainder(&self, multipliers: &Multipliers) -> f64 {
        let mut sums = vec![DoubleDouble::ZERO; self.columns()];
        multipliers
            .iter()
            .for_each(|(row, multiplier)| DoubleDouble::add_row(&mut sums, multiplier, self.rows.row(row)));
        magnitude(&DoubleDouble::rounded(&sums))
    }

    /// The weighted sums of the slacks at `x`, and of their terms.
    pub fn weighted_slack(
        &self,
        multipliers: impl Iterator<Item = (usize, DoubleDouble)>,
        x: &[DoubleDouble],
    ) -> Slack {
        let mut sum = Slack { value: DoubleDouble::ZERO, terms: 0.0 };
        for (row, multiplier) in multipliers {
            let slack = self.slack(row, x);
            sum.value += multiplier * slack.value;
            sum.terms += multiplier.high.abs() * slack.terms;
        }
        sum
    }

    /// The multipliers times `factor`, for the rows as the caller numbered and scaled them.
    pub fn as_given(&self, multipliers: &Multipliers, factor: f64) -> Combination {
        let mut terms = multipliers.0.clone();
        terms.sort_unstable_by_key(|&(row, _)| row);
        Combination {
            rows: terms.iter().map(|&(row, _)| self.numbers[row]).collect(),
            multipliers: terms.iter().map(|&(row, value)| (value * factor).high * self.units[row]).collect(),
        }
    }
}
