//! The halfspaces that the method works on, and what they look like from an ellipsoid.

use crate::api::error::Result;
use crate::kernels::accelerated;
use crate::linalg::rounding::{length, magnitude, normalizer};
use crate::linalg::{DoubleDouble, Row, Shape, Sparse, Table, scale};
use crate::polytope::{Excerpt, Noise, ReducedProblem, Survey, has_tiny_entries, is_minute};
use crate::rows::{FARTHEST, Source};
use crate::runtime::watch::Watch;
use crate::{Ball, Polytope};

/// Some rows as they were given, each scaled by a power of two.
#[derive(Default)]
pub(super) struct GivenRows {
    pub numbers: Vec<usize>,
    pub normals: Sparse,
    pub sides: Vec<f64>,
}

impl GivenRows {
    fn of(rows: &[usize], normals: Sparse, problem: &ReducedProblem) -> GivenRows {
        let numbers = rows.iter().map(|&row| problem.constraints.number(row)).collect();
        GivenRows {
            numbers,
            normals,
            sides: rows.iter().map(|&row| problem.constraints.offsets[row]).collect(),
        }
    }

    /// The inequalities that are neither constant on the subspace nor tight.
    pub fn halfspaces_of(problem: &ReducedProblem) -> Result<GivenRows> {
        let rows = &problem.space.halfspaces;
        Ok(GivenRows::of(rows, problem.constraints.gather_with_noise(rows.iter().copied())?, problem))
    }

    /// All equalities, and the tight rows that define the subspace, which are moved to pass through the ball's centre.
    pub fn equations_of(problem: &ReducedProblem, ball: &Ball) -> Result<GivenRows> {
        let ReducedProblem { constraints, space, .. } = problem;
        let tight = space
            .independent()
            .map(|k| space.hull.members[k].row)
            .filter(|&row| !constraints.is_equality(row));
        let rows: Vec<usize> = (constraints.inequalities..constraints.len()).chain(tight).collect();
        let mut equations = GivenRows::of(&rows, constraints.gather(rows.iter().copied())?, problem);
        let center = DoubleDouble::widened(&ball.center);
        for k in constraints.len() - constraints.inequalities..rows.len() {
            equations.sides[k] = DoubleDouble::dot(equations.normals.row(k), &center).0.high;
        }
        Ok(equations)
    }

    /// The normals, with zeros in place of their `noise`.
    pub fn normals_without(&self, noise: &Noise) -> Result<Sparse> {
        let mut normals = Sparse::new(self.normals.columns);
        for (row, &number) in self.normals.iter().zip(&self.numbers) {
            normals.push_entries(noise.data_of(number, row))?;
        }
        Ok(normals)
    }

    /// The noise that a survey of only these rows finds, as `source` has them. `frame` has its bounds.
    pub fn noise(&self, source: &mut dyn Source, frame: &Polytope, watch: &Watch) -> Result<Noise> {
        let mut numbers = self.numbers.clone();
        numbers.sort_unstable();
        let excerpt = Excerpt::fetch(&numbers, source, frame, watch)?;
        let found = excerpt.lend(|copy| Survey::of(copy, watch))?;
        Ok(found.noise.renumbered(|row| Some(excerpt.number(row))))
    }
}

#[derive(PartialEq)]
pub(super) enum Fetched {
    Ordinary,
    /// A row has tiny entries, or may be noise throughout.
    MayHaveNoise,
}

/// Appends those of `rows` that constrain anything.
pub(super) fn fetch(
    set: &mut GivenRows,
    rows: &[usize],
    source: &mut dyn Source,
    watch: &Watch,
) -> Result<Fetched> {
    let d = source.shape().1;
    let mut fetched = Sparse::new(d);
    let mut sides = Vec::new();
    if let Some(local) = source.as_local() {
        local.fetch_sparse(rows, &mut fetched, &mut sides, watch)?;
    } else {
        let mut table = Table::zeros(0, d)?;
        source.fetch(rows, &mut table, &mut sides, watch)?;
        (0..rows.len()).try_for_each(|j| fetched.push_entries(table.row(j).iter().copied().enumerate()))?;
    }
    // Each row is scaled by a power of two, which changes none of its digits.
    set.normals.columns = d;
    for (j, (&number, side)) in rows.iter().zip(sides).enumerate() {
        let size = magnitude(fetched.row(j).1);
        if size > 0.0 && side < f64::INFINITY {
            let unit = normalizer(size);
            set.normals.push_entries(fetched.entries(j).map(|(i, value)| (i, value * unit)))?;
            set.sides.push((side * unit).min(FARTHEST));
            set.numbers.push(number);
        }
    }
    let is_suspect = |(_, values): Row| has_tiny_entries(values) || is_minute(magnitude(values));
    Ok(if fetched.iter().any(is_suspect) { Fetched::MayHaveNoise } else { Fetched::Ordinary })
}

/// Halfspaces `rows @ u <= 1`, in the coordinates in which an ellipsoid is the unit ball.
pub(super) struct PolarRows {
    pub rows: Table,
    /// For each row, a bound on the length of its error.
    pub errors: Vec<f64>,
}

impl PolarRows {
    /// Converts the rows at `places`, to about the relative `precision`. It gives none unless the centre is inside all.
    pub fn new(
        set: &GivenRows,
        places: &[usize],
        shape: &Shape,
        precision: f64,
        watch: &Watch,
    ) -> Result<Option<Self>> {
        let k = shape.dimension();
        let extents = shape.extents();
        let center = DoubleDouble::widened(&shape.center);
        let mut rows = Table::zeros(places.len(), k)?;
        let mut errors = vec![0.0; places.len()];
        let entries: usize = places.iter().map(|&j| set.normals.row(j).0.len()).sum();
        let tasks = places.iter().zip(rows.values_mut().chunks_mut(k).zip(&mut errors));
        watch.share(entries.saturating_mul(k + 8), tasks, |(&j, (row, error))| {
            // The slack may be a small difference of large terms, so it is summed in double-double.
            let normal = set.normals.row(j);
            let (product, terms) = accelerated(
                #[inline(always)]
                || DoubleDouble::dot(normal, &center),
            );
            let slack = (DoubleDouble::from(set.sides[j]) - product).high;
            let slack_error = (normal.0.len() as f64 + 4.0).powi(2) * DoubleDouble::EPSILON * terms;
            let image_error = shape.image(normal, &extents, precision, row);
            scale(row, slack.recip());
            let share = 4.0 * f64::EPSILON + 2.0 * slack_error / slack;
            *error =
                if slack > 2.0 * slack_error { image_error / slack + share * length(row) } else { f64::NAN };
        })?;
        Ok(errors.iter().all(|error| error.is_finite()).then_some(PolarRows { rows, errors }))
    }
}
