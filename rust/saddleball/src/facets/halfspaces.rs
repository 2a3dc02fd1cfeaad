//! A polytope as it looks from its centre, in the variables that its affine hull leaves free.
//!
//! Unlike an orthonormal basis, those keep the units of the columns apart, and keep sparse rows sparse.

use crate::Polytope;
use crate::api::error::Result;
use crate::kernels::accurate_residual;
use crate::linalg::rounding::{magnitude, normalizer};
use crate::linalg::{DoubleDouble, Row, Sparse, Table, scale};
use crate::polytope::tolerances::{CANCELLED, DATA_ERROR, NEGLIGIBLE_CUT};
use crate::polytope::{Noise, ReducedProblem};
use crate::rows::FARTHEST;
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// Entries that are read at a time.
const BLOCK_ENTRIES: usize = 4096;

pub(crate) enum Normals {
    /// The rows as given, and the numbers of all columns.
    Given(Table, Vec<usize>),
    /// The rows times `directions`, which tell for each variable how the free ones move it.
    Substituted { rows: Sparse, directions: Vec<Vec<(usize, DoubleDouble)>> },
}

impl Normals {
    pub fn columns(&self) -> usize {
        match self {
            Normals::Given(table, _) => table.columns(),
            Normals::Substituted { rows, .. } => rows.columns,
        }
    }

    #[inline]
    pub fn row(&self, j: usize) -> Row<'_> {
        match self {
            Normals::Given(table, columns) => (columns, table.row(j)),
            Normals::Substituted { rows, .. } => rows.row(j),
        }
    }

    /// The entries of a row that are not zero.
    #[inline]
    pub fn entries(&self, j: usize) -> impl Iterator<Item = (usize, f64)> {
        let (columns, values) = self.row(j);
        columns.iter().copied().zip(values.iter().copied()).filter(|&(_, value)| value != 0.0)
    }

    pub fn gather(&self, chosen: &[usize]) -> Result<Table> {
        let mut gathered = Table::default();
        match self {
            Normals::Given(table, _) => gathered.gather(table, chosen)?,
            Normals::Substituted { rows, .. } => {
                gathered.resize(chosen.len(), rows.columns)?;
                chosen.iter().enumerate().for_each(|(k, &j)| rows.add_row(j, 1.0, gathered.row_mut(k)));
            }
        }
        Ok(gathered)
    }
}

/// The halfspaces `normals . z <= slacks`: the inequalities that are not constant on the hull, in their order.
pub(crate) struct Halfspaces {
    pub numbers: Vec<usize>,
    pub normals: Normals,
    pub slacks: Vec<f64>,
    /// The size of the terms that have cancelled in each slack.
    pub terms: Vec<f64>,
    /// The right-hand sides.
    pub sides: Vec<f64>,
    /// The power of two by which each row is scaled.
    pub units: Vec<f64>,
    /// The point `z = 0`. Rounded, it would be off the hull, which thin polytopes notice.
    pub center: Vec<DoubleDouble>,
}

impl Halfspaces {
    fn with_room(rows: usize, normals: Normals, center: Vec<DoubleDouble>) -> Result<Halfspaces> {
        Ok(Halfspaces {
            numbers: memory::room(rows)?,
            normals,
            slacks: memory::room(rows)?,
            terms: memory::room(rows)?,
            sides: memory::room(rows)?,
            units: memory::room(rows)?,
            center,
        })
    }

    fn push(&mut self, number: usize, [side, slack, terms, unit]: [f64; 4]) {
        self.numbers.push(number);
        self.slacks.push(slack.min(FARTHEST));
        self.terms.push(terms.min(FARTHEST));
        self.sides.push(side);
        self.units.push(unit);
    }

    pub fn len(&self) -> usize {
        self.numbers.len()
    }

    /// How far halfspace `j` may be moved.
    #[inline]
    pub fn tolerance(&self, j: usize) -> f64 {
        NEGLIGIBLE_CUT * self.slacks[j] + DATA_ERROR * self.terms[j]
    }

    /// A single point has none.
    pub fn of_point(center: &[f64]) -> Result<Halfspaces> {
        Halfspaces::with_room(0, Normals::Given(Table::default(), Vec::new()), DoubleDouble::widened(center))
    }

    pub fn in_whole_space(
        polytope: &Polytope,
        noise: &Noise,
        center: &[f64],
        watch: &Watch,
    ) -> Result<Halfspaces> {
        let (rows, d) = (&polytope.inequalities, center.len());
        let columns = memory::counting(d)?.into_owned();
        let mut table = Table::zeros(0, d)?;
        let none = Normals::Given(Table::default(), Vec::new());
        let mut halfspaces = Halfspaces::with_room(rows.count(), none, DoubleDouble::widened(center))?;
        table.reserve(rows.count())?;

        // The rows are read in blocks. Each that constrains anything is scaled by a power of two, and measured at the
        // centre.
        let count = BLOCK_ENTRIES.div_ceil(d);
        let mut normals = vec![0.0; count.min(rows.count()) * d];
        let mut sides = vec![0.0; count.min(rows.count())];
        for first in (0..rows.count()).step_by(count) {
            let sides = &mut sides[..count.min(rows.count() - first)];
            let normals = &mut normals[..sides.len() * d];
            rows.read_normals(first, normals);
            rows.read_offsets(first, sides);
            for (number, (normal, &b)) in (first..).zip(normals.chunks_exact_mut(d).zip(&*sides)) {
                let size = magnitude(normal);
                if size > 0.0 && b < f64::INFINITY {
                    noise.in_row(number).iter().for_each(|&[_, i]| normal[i] = 0.0);
                    let unit = normalizer(size);
                    scale(normal, unit);
                    let b = (b * unit).clamp(-FARTHEST, FARTHEST);
                    let (slack, terms) = accurate_residual(normal, center, b);
                    table.append(1, normal)?;
                    halfspaces.push(number, [b, slack, terms + b.abs(), unit]);
                }
            }
            watch.spend(8 * normals.len())?;
        }
        Ok(Halfspaces { normals: Normals::Given(table, columns), ..halfspaces })
    }

    pub fn in_subspace(problem: &ReducedProblem, center: &[f64], watch: &Watch) -> Result<Halfspaces> {
        let ReducedProblem { constraints, space, .. } = problem;
        let directions = space.free_directions(watch)?;

        // Substitute the free variables into each row. An entry that cancels to rounding is zero.
        let mut rows = Sparse::new(space.dimension);
        let mut sums = vec![(DoubleDouble::ZERO, 0.0); space.dimension];
        let mut used = Vec::new();
        for &row in &space.halfspaces {
            for (i, entry) in constraints.rows.entries(row) {
                for &(k, rate) in &directions[i] {
                    let term = rate * entry;
                    used.extend((sums[k].1 == 0.0).then_some(k));
                    sums[k] = (sums[k].0 + term, sums[k].1 + term.high.abs());
                }
                watch.spend(16 * directions[i].len())?;
            }
            used.sort_unstable();
            rows.push_entries(used.drain(..).filter_map(|k| {
                let (sum, terms) = std::mem::take(&mut sums[k]);
                (sum.high.abs() > CANCELLED * terms).then_some((k, sum.high))
            }))?;
        }

        // The slacks come from the rows as given.
        let center = space.point(&DoubleDouble::widened(center), watch);
        let normals = Normals::Substituted { rows, directions };
        let mut halfspaces = Halfspaces::with_room(space.halfspaces.len(), normals, center)?;
        for &row in &space.halfspaces {
            let slack = constraints.slack(row, &halfspaces.center);
            let values = [constraints.offsets[row], slack.value.high, slack.magnitude, constraints.unit(row)];
            halfspaces.push(constraints.number(row), values);
        }
        Ok(halfspaces)
    }
}
