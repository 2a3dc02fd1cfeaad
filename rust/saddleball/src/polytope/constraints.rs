//! A copy of the inequalities, bounds and equalities, and what it means for a point or a proof to meet them.

use super::noise::Noise;
use super::proof::{is_feasible, is_zero, normals_cancel};
use super::tolerances::{
    BACKWARD_ERROR, COMPUTED_ERROR, DATA_ERROR, EQUALITY_ERROR, SIGNIFICANT_TERM, SMALL_ENTRY_ERROR,
    cancellation_error, may_be_rounded,
};
use crate::api::error::Result;
use crate::kernels::accelerated;
use crate::linalg::rounding::{length, magnitude, normalizer};
use crate::linalg::{DoubleDouble, Row, Sparse, Traced, sort_by_key};
use crate::rows::FARTHEST;
use crate::runtime::memory;
use crate::runtime::watch::Watch;
use crate::{Combination, Polytope};

/// The rows that can bind, each scaled by a power of two so that its largest entry is near 1.
pub(crate) struct Constraints {
    /// The inequalities, then the equalities, without the entries that are rounding noise.
    pub rows: Sparse,
    pub offsets: Vec<f64>,
    pub inequalities: usize,
    /// Each row's number in the input, and the power of two that scaled it.
    numbers: Vec<usize>,
    units: Vec<f64>,
    /// The entries that are noise, if there are any.
    noise: Option<Sparse>,
    /// The relative error of a slack's terms.
    pub data_error: f64,
    /// Whether the normals have the error of computed entries. Otherwise they may be exact.
    pub is_computed: bool,
    /// Whether inequalities alone must cancel as closely as the dense methods need them to.
    pub cancels_closely: bool,
}

/// How many entries are not zero.
pub(crate) struct Entries {
    pub inequalities: usize,
    pub equalities: usize,
}

/// `b - a . x`, and `|b| + |a| . |x|`.
#[derive(Clone, Copy)]
pub(crate) struct Slack {
    pub value: DoubleDouble,
    pub magnitude: f64,
}

/// Multipliers of some rows, under which their normals should cancel.
#[derive(Clone, Default)]
pub(crate) struct Multipliers(pub Vec<(usize, DoubleDouble)>);

impl Multipliers {
    /// Pairs the `rows` with their `values`, and leaves out those that are zero.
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
    pub fn new(polytope: &Polytope, noise: &Noise, watch: &Watch) -> Result<Constraints> {
        polytope.inequalities.check_values(watch)?;
        let d = polytope.inequalities.dimension();
        let mut all = Constraints {
            rows: Sparse::new(d),
            offsets: Vec::new(),
            inequalities: 0,
            numbers: Vec::new(),
            units: Vec::new(),
            noise: (!noise.is_empty()).then(|| Sparse::new(d)),
            data_error: if noise.is_empty() { DATA_ERROR } else { COMPUTED_ERROR },
            is_computed: !noise.is_empty(),
            cancels_closely: !polytope.relative && !polytope.has_sparse_rows(),
        };
        // Vectors that grow by doubling leave their earlier selves in the heap.
        if polytope.has_sparse_rows() {
            let (rows, entries) = polytope.inequalities.stored();
            let (more_rows, more) =
                polytope.equalities.map_or((0, 0), |(a_eq, _)| (a_eq.rows(), a_eq.stored_entries()));
            all.reserve(rows + more_rows, entries.saturating_add(more) + d)?;
        }
        polytope.each_row(watch, &mut |number, row, offset| all.push(number, row, offset, noise))?;
        all.inequalities = all.numbers.partition_point(|&number| number < polytope.first_equality());
        all.is_computed |= all.rows.values.iter().any(|&value| may_be_rounded(value));
        all.cancels_closely &= !all.is_computed;
        watch.keep_room_for_vectors(2 * (all.len() + d))?;
        Ok(all)
    }

    fn reserve(&mut self, rows: usize, entries: usize) -> Result<()> {
        memory::reserve(&mut self.rows.indices, entries)?;
        memory::reserve(&mut self.rows.values, entries)?;
        [&mut self.rows.starts, &mut self.numbers]
            .into_iter()
            .try_for_each(|list| memory::reserve(list, rows))?;
        [&mut self.offsets, &mut self.units].into_iter().try_for_each(|list| memory::reserve(list, rows))
    }

    fn push(&mut self, number: usize, row: Row, offset: f64, noise: &Noise) -> Result<()> {
        let unit = normalizer(magnitude(row.1));
        let scaled = |(i, value): (usize, f64)| (i, value * unit);
        if let Some(dropped) = &mut self.noise {
            dropped.push_entries(noise.noise_of(number, row).map(scaled))?;
            self.rows.push_entries(noise.data_of(number, row).map(scaled))?;
        } else {
            self.rows.push_entries(row.0.iter().copied().zip(row.1.iter().copied()).map(scaled))?;
        }
        memory::push(&mut self.offsets, (offset * unit).clamp(-FARTHEST, FARTHEST))?;
        memory::push(&mut self.numbers, number)?;
        memory::push(&mut self.units, unit)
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

    /// Normals that cancel up to this relative error of their entries are dependent.
    pub fn normal_error(&self) -> f64 {
        if self.is_computed { COMPUTED_ERROR } else { DATA_ERROR }
    }

    /// This error takes the place of `normal_error` for entries that are far smaller than the others of their rows.
    pub fn small_entry_error(&self) -> f64 {
        if self.is_computed { SMALL_ENTRY_ERROR } else { DATA_ERROR }
    }

    /// A sum of right-hand sides below this share of its sensitivity is zero. Both sides of a difference have the error.
    pub fn noise_of_sides(&self) -> f64 {
        2.0 * self.data_error
    }

    /// The power of two that has scaled a row.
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

    /// A copy of some rows as they were given, with their noise.
    pub fn gather_with_noise(&self, rows: impl Iterator<Item = usize>) -> Result<Sparse> {
        let Some(noise) = &self.noise else { return self.gather(rows) };
        let mut matrix = Sparse::new(self.columns());
        for row in rows {
            let mut entries: Vec<_> = self.rows.entries(row).chain(noise.entries(row)).collect();
            sort_by_key(&mut entries, |&(i, _)| i as u64);
            matrix.push_entries(entries.into_iter())?;
        }
        Ok(matrix)
    }

    /// A bound on what the noise of a row adds to its product with `x`.
    #[inline]
    pub fn noise_terms(&self, row: usize, x: &[DoubleDouble]) -> f64 {
        let Some(noise) = &self.noise else { return 0.0 };
        noise.entries(row).map(|(i, value)| (value * x[i].high).abs()).sum::<f64>() * (1.0 + BACKWARD_ERROR)
    }

    /// Whether entries that were taken for noise have significant terms at `point`, and so are data. Each row counts
    /// as having at least the magnitude that the distance `floor` gives it.
    pub fn has_large_noise(&self, point: &[f64], floor: f64) -> bool {
        let x = &DoubleDouble::widened(point);
        let size = |row: usize| self.slack(row, x).magnitude + floor * magnitude(self.rows.row(row).1);
        (0..self.len()).any(|row| self.noise_terms(row, x) > SIGNIFICANT_TERM * size(row))
    }

    /// The point within the bounds that is nearest to zero.
    pub fn smallest_within_bounds(&self) -> Vec<f64> {
        let mut point = vec![0.0f64; self.columns()];
        for row in (0..self.inequalities).filter(|&row| self.offsets[row] < 0.0) {
            if let Some((variable, coefficient)) = self.as_bound(row) {
                let bound = self.offsets[row] / coefficient;
                point[variable] = if bound.abs() > point[variable].abs() { bound } else { point[variable] };
            }
        }
        point
    }

    pub fn slack(&self, row: usize, x: &[DoubleDouble]) -> Slack {
        let (product, size) = accelerated(
            #[inline(always)]
            || DoubleDouble::dot(self.rows.row(row), x),
        );
        Slack {
            value: DoubleDouble::from(self.offsets[row]) - product,
            magnitude: size + self.offsets[row].abs(),
        }
    }

    /// The backward error with which a point may meet the row.
    fn tolerance(&self, row: usize) -> f64 {
        if self.is_equality(row) { EQUALITY_ERROR } else { BACKWARD_ERROR }
    }

    /// Whether `x` is inside the row's halfspace, up to the backward error.
    pub fn admits(&self, row: usize, x: &[DoubleDouble]) -> bool {
        let slack = self.slack(row, x);
        is_feasible(slack.value.high, slack.magnitude, self.tolerance(row)) && self.offsets[row] > -FARTHEST
    }

    /// Whether `x` is on the row's hyperplane, up to the backward error or within the distance `width`.
    pub fn touches(&self, row: usize, x: &[DoubleDouble], width: f64) -> bool {
        let slack = self.slack(row, x);
        let is_on_row = is_zero(slack.value.high, slack.magnitude, self.tolerance(row))
            || width > 0.0 && slack.value.high.abs() <= width * self.norm(row);
        is_on_row && !self.is_cut_off(row)
    }

    /// Whether each entry of the weighted sum of the normals is within the rounding of its terms.
    pub fn cancel(&self, multipliers: &Multipliers) -> bool {
        let is_close = self.cancels_closely && multipliers.iter().all(|(row, _)| !self.is_equality(row));
        let error = if is_close { cancellation_error(self.columns()) } else { BACKWARD_ERROR };
        !multipliers.iter().any(|(row, _)| self.is_cut_off(row)) && self.cancel_within(multipliers, error)
    }

    /// Whether each entry of that sum is within the share `error` of its terms.
    pub fn cancel_within(&self, multipliers: &Multipliers, error: f64) -> bool {
        multipliers.iter().all(|(row, multiplier)| (multiplier.high * self.units[row]).is_normal())
            && normals_cancel(
                self.weighted_normal(multipliers).iter().map(|&(sum, size)| (sum.high, size)),
                error,
            )
    }

    /// Each entry of the weighted sum of the normals, and the size of its terms.
    pub fn weighted_normal(&self, multipliers: &Multipliers) -> Vec<(DoubleDouble, f64)> {
        let mut sums = vec![(DoubleDouble::ZERO, 0.0); self.columns()];
        self.add_normals(multipliers.iter(), &mut sums);
        sums
    }

    /// Adds more weighted normals to such `sums`.
    #[inline(always)]
    pub fn add_normals(
        &self,
        multipliers: impl Iterator<Item = (usize, DoubleDouble)>,
        sums: &mut [(DoubleDouble, f64)],
    ) {
        for (row, multiplier) in multipliers {
            for (i, value) in self.rows.entries(row) {
                sums[i].0 += multiplier * value;
                sums[i].1 += (multiplier.high * value).abs();
            }
        }
    }

    /// Whether the weighted right-hand sides sum to less than zero, also once the multipliers are rounded to `f64`.
    pub fn sides_are_negative(&self, multipliers: &Multipliers) -> bool {
        let terms = multipliers.iter().map(|(row, multiplier)| multiplier * self.offsets[row]);
        let size: f64 = terms.clone().map(|term| term.high.abs()).sum();
        terms.sum::<DoubleDouble>().high < -f64::EPSILON * size
    }

    /// The largest entry of the weighted sum of the normals.
    pub fn remainder(&self, multipliers: &Multipliers) -> f64 {
        self.weighted_normal(multipliers).iter().map(|(sum, _)| sum.high.abs()).fold(0.0, f64::max)
    }

    /// The weighted sums of the slacks at `x`, and of their magnitudes.
    pub fn weighted_slack(
        &self,
        multipliers: impl Iterator<Item = (usize, DoubleDouble)>,
        x: &[DoubleDouble],
    ) -> Slack {
        let mut sum = Slack { value: DoubleDouble::ZERO, magnitude: 0.0 };
        for (row, multiplier) in multipliers {
            let slack = self.slack(row, x);
            sum.value += multiplier * slack.value;
            sum.magnitude += multiplier.high.abs() * slack.magnitude;
        }
        sum
    }

    /// The multipliers times `factor`, for the rows as the caller numbered and scaled them.
    pub fn as_given(&self, multipliers: &Multipliers, factor: f64) -> Combination {
        let mut terms = multipliers.0.clone();
        sort_by_key(&mut terms, |&(row, _)| row as u64);
        Combination {
            rows: terms.iter().map(|&(row, _)| self.numbers[row]).collect(),
            multipliers: terms.iter().map(|&(row, value)| (value * factor).high * self.units[row]).collect(),
        }
    }
}
