//! The linear system of one interior-point step, with the equalities and bounds kept as they are.
//!
//! A constraint with one moving variable only adds to the diagonal. The radius would be a dense column, so it gets a
//! solve of its own.

use crate::api::error::Result;
use crate::kernels::accelerated;
use crate::linalg::{DoubleDouble, Kkt, Sparse, Widening};
use crate::polytope::ReducedProblem;
use crate::runtime::watch::Watch;

/// The factor turns to double-double when a pivot has less than this accuracy.
const PLAIN_PIVOT_ERROR: f64 = 1e-3;
/// With pivots this accurate, a solve needs no refinement.
const UNREFINED_PIVOT_ERROR: f64 = 1e-12;
/// A solve is refined until its correction is this small beside it, in the norm of the barrier.
const SOLVE_ACCURACY: f64 = 1e-5;
/// If this many refinements do not achieve that, the factor turns to double-double.
const MOST_REFINEMENTS: usize = 3;

/// Changes of the variables, the equalities' multipliers, the constraints' products with `x`, and the constraints'
/// multipliers.
pub(crate) struct Solution {
    pub x: Vec<DoubleDouble>,
    pub equality_multipliers: Vec<DoubleDouble>,
    pub slopes: Vec<DoubleDouble>,
    pub multipliers: Vec<DoubleDouble>,
}

/// What a system is made for.
#[derive(PartialEq)]
pub(crate) enum Purpose {
    Solves,
    /// The factor also gets the entries that [`NewtonSystem::inverse_forms`] needs.
    SolvesAndForms,
}

pub(crate) struct NewtonSystem {
    /// The constraints, over the moving variables.
    pub normals: Sparse,
    /// The constraints that are rows of the KKT matrix.
    general: Vec<usize>,
    equalities: usize,
    kkt: Kkt,
    /// Each constraint's multiplier divided by its slack.
    scaling: Vec<f64>,
    diagonal: Vec<f64>,
}

impl NewtonSystem {
    /// The proximal term has one of the `curvatures` for each variable.
    pub fn new(
        problem: &ReducedProblem,
        scaling: Vec<f64>,
        curvatures: &[f64],
        purpose: Purpose,
        watch: &Watch,
    ) -> Result<NewtonSystem> {
        let ReducedProblem { constraints, space, .. } = problem;
        let normals = space.restricted(space.halfspaces.iter().copied(), constraints)?;
        let general: Vec<usize> = (0..normals.rows()).filter(|&j| normals.row(j).0.len() > 1).collect();
        let mut rows = space.presolved_equalities(constraints)?;
        let equalities = rows.rows();
        general.iter().try_for_each(|&j| rows.push(normals.row(j)))?;
        let diagonal = kkt_diagonal(&normals, equalities, &scaling, curvatures);
        let vectors = if purpose == Purpose::SolvesAndForms { &normals } else { &Sparse::default() };
        let kkt = Kkt::new(rows, equalities, diagonal.clone(), vectors, watch)?;
        Ok(NewtonSystem { normals, general, equalities, kkt, scaling, diagonal })
    }

    pub fn refactor(&mut self, scaling: Vec<f64>, curvatures: &[f64], watch: &Watch) -> Result<()> {
        self.diagonal = kkt_diagonal(&self.normals, self.equalities, &scaling, curvatures);
        self.scaling = scaling;
        self.kkt.refactor(self.diagonal.clone(), watch)
    }

    /// Factors the matrix in double-double from now on.
    pub fn widen(&mut self, watch: &Watch) -> Result<Widening> {
        self.kkt.widen(watch)
    }

    /// For each constraint: `a' H^-1 a` with the Hessian `H` in the subspace, and an estimate of its error.
    pub fn inverse_forms(&self, watch: &Watch) -> Result<Vec<(f64, f64)>> {
        self.kkt.inverse_forms(&self.normals, watch)
    }

    /// `sum(y[j] a[j]) + E' lambda`.
    pub fn combine(&self, multipliers: &[f64], equality_multipliers: &[DoubleDouble]) -> Vec<DoubleDouble> {
        let mut sum = vec![DoubleDouble::ZERO; self.normals.columns];
        accelerated(
            #[inline(always)]
            || {
                for (j, &multiplier) in multipliers.iter().enumerate() {
                    DoubleDouble::add_row(&mut sum, multiplier.into(), self.normals.row(j));
                }
                for (k, &multiplier) in equality_multipliers.iter().enumerate() {
                    DoubleDouble::add_row(&mut sum, multiplier, self.kkt.rows().row(k));
                }
            },
        );
        sum
    }

    /// Solves with iterative refinement, and widens the factor if that does not converge.
    fn refined(&mut self, sides: &[DoubleDouble], watch: &Watch) -> Result<Vec<DoubleDouble>> {
        let energy = |vector: &[DoubleDouble]| -> f64 {
            vector
                .iter()
                .zip(&self.diagonal)
                .map(|(value, weight)| value.high * weight.abs() * value.high)
                .sum()
        };
        // Near the optimum, the matrix is singular along the multipliers, and only the radius makes up for that.
        // Where even double-double loses those pivots, two solves still combine well, if neither is refined.
        if self.kkt.pivot_error() > PLAIN_PIVOT_ERROR && self.kkt.widen(watch)? == Widening::AlreadyWide {
            return self.kkt.solve(sides, watch);
        }
        loop {
            let mut solution = self.kkt.solve(sides, watch)?;
            if self.kkt.pivot_error() <= UNREFINED_PIVOT_ERROR {
                return Ok(solution);
            }
            for _ in 0..MOST_REFINEMENTS {
                let correction = self.kkt.refine(sides, &mut solution, watch)?;
                if energy(&correction) <= SOLVE_ACCURACY.powi(2) * energy(&solution) {
                    return Ok(solution);
                }
            }
            if self.kkt.widen(watch)? == Widening::AlreadyWide {
                return Ok(solution);
            }
        }
    }

    /// Solves `curvature dx + A' dy + E' dlambda = dual`, `E dx = primal` and `A dx - dy / scaling = slack_residuals`.
    /// `sides` holds `dual`, then `primal`.
    pub fn solve(
        &mut self,
        mut sides: Vec<DoubleDouble>,
        slack_residuals: &[f64],
        watch: &Watch,
    ) -> Result<Solution> {
        // A constraint with one variable is condensed into that variable's equation. Each other one has its own.
        accelerated(
            #[inline(always)]
            || {
                for (j, &side) in slack_residuals.iter().enumerate() {
                    match self.normals.row(j) {
                        (&[i], &[value]) => sides[i] += DoubleDouble::from(side) * self.scaling[j] * value,
                        _ => sides.push(side.into()),
                    }
                }
            },
        );
        let mut x = self.refined(&sides, watch)?;
        let of_general = x.split_off(self.normals.columns + self.equalities);
        let equality_multipliers = x.split_off(self.normals.columns);

        // The multipliers of the condensed constraints follow from their slopes. The solve has given the others.
        let mut slopes = Vec::with_capacity(slack_residuals.len());
        let mut multipliers = Vec::with_capacity(slack_residuals.len());
        accelerated(
            #[inline(always)]
            || {
                for (j, &side) in slack_residuals.iter().enumerate() {
                    let slope = DoubleDouble::dot(self.normals.row(j), &x).0;
                    slopes.push(slope);
                    multipliers.push((slope - side.into()) * self.scaling[j]);
                }
            },
        );
        self.general.iter().zip(of_general).for_each(|(&j, multiplier)| multipliers[j] = multiplier);
        watch.spend(32 * self.normals.values.len())?;
        Ok(Solution { x, equality_multipliers, slopes, multipliers })
    }
}

fn kkt_diagonal(normals: &Sparse, equalities: usize, scaling: &[f64], curvatures: &[f64]) -> Vec<f64> {
    let mut diagonal = curvatures.to_vec();
    diagonal.resize(normals.columns + equalities, 0.0);
    for (row, &scaling) in normals.iter().zip(scaling) {
        match row {
            (&[i], &[value]) => diagonal[i] += scaling * value * value,
            _ => diagonal.push(-scaling.recip()),
        }
    }
    diagonal
}
