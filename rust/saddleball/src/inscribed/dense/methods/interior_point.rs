//! The interior-point method of [`crate::mehrotra`] for `max r` subject to `a . x + r <= slack`, on dense rows.
//!
//! Invariant: the iterates are strictly primal feasible. Since `r` is free, any `x` is such a start. The weights
//! become dual feasible on the way.
//!
//! Cost: with `m` near rows, a step forms a normal matrix in `m d^2` and factors it in `d^3`.

use super::vertex;
use crate::api::error::Result;
use crate::engine::Goal;
use crate::inscribed::dense::multipliers::Weights;
use crate::inscribed::dense::region::{Proposal, Region};
use crate::linalg::rounding::{magnitude, normalizer};
use crate::linalg::{
    Cholesky, Factorization, Gram, Shifted, Sparse, Table, add_scaled, least, ranked, ranked_from_top,
};
use crate::mehrotra::{NormalEquations, Pairs};
use crate::runtime::watch::Watch;

/// This is several times what a regular problem takes; the simplex method gets the others.
const MOST_ITERATIONS: usize = 100;
/// The unit of length is at least this share of the lowest slack, so that the start is not squeezed against the
/// boundary.
const LEAST_UNIT_SHARE: f64 = 0.01;
/// The first radius is this many units below the lowest slack.
const FIRST_CLEARANCE: f64 = 2.0;
/// Constraints farther than this many units are moved in to there, so that their weights can be squared.
const HORIZON: f64 = 1e100;
/// A step of more units than this leaves its rounding in the slacks. That is taken out while it is below the share
/// `CORRECTABLE` of them.
const LONG_STEP: f64 = 8.0;
const CORRECTABLE: f64 = 0.1;
/// From a radius of this many units on, the move so far is tried as a ray. It is trusted up to the length after that.
const RAY_RADIUS: f64 = 1e2;
const LONGEST_RAY: f64 = 1e8;
/// At a point of this many units, `f64` no longer resolves the near constraints.
const DIVERGED: f64 = 1e14;
/// Below this duality gap, relative to the point, and this dual infeasibility, steps change nothing.
const GAP_OF_NO_PROGRESS: f64 = 1e-18;
const LEAST_INFEASIBILITY: f64 = 1e-9;
/// Below this relative gap, a row either touches or has next to no weight. It touches if its weight exceeds the
/// share `TOUCHING` of its relative distance. At a wider gap, the heaviest rows of `KEPT_BASES` bases are kept.
const DECIDED_GAP: f64 = 1e-7;
const TOUCHING: f64 = 1e-6;
const KEPT_BASES: usize = 4;

/// From this relative gap on, the rows of the optimal vertex may stand out.
const VERTEX_GAP: f64 = 3e-3;

#[derive(PartialEq)]
enum Step {
    Taken,
    /// Rounding leaves no step to take, and the iterate stays in place.
    Impossible,
}

struct Iterate<'a> {
    region: &'a Region,
    /// A power of two by which all distances are multiplied.
    unit: f64,
    /// `(x, r)`.
    point: Vec<f64>,
    /// Their slacks are those of the region, minus `a . x + r`.
    pairs: Pairs,
    /// The share of the weights' first infeasibility that is left.
    dual_infeasibility: f64,
    equations: NormalEquations,
}

impl<'a> Iterate<'a> {
    fn new(region: &'a Region) -> Self {
        let (k, d) = region.shape();
        let lowest = least(&region.slacks);
        // The unit is about the distance of the hyperplanes that could hold a centre.
        let near = ranked(region.slacks.iter().copied().filter(|&slack| slack > lowest), (2 * d).min(k / 2));
        let unit = normalizer((near.unwrap_or(lowest) - lowest).max(LEAST_UNIT_SHARE * lowest.abs()));
        let start = lowest * unit - FIRST_CLEARANCE;
        let slacks: Vec<f64> =
            region.slacks.iter().map(|slack| (slack * unit - start).min(HORIZON)).collect();

        let mut point = vec![0.0; d];
        point.push(start);
        Iterate {
            region,
            unit,
            point,
            pairs: Pairs::centred(slacks),
            dual_infeasibility: 1.0,
            equations: NormalEquations::new(Vec::new()),
        }
    }

    /// `x`, in the region's units.
    fn shift(&self) -> Vec<f64> {
        self.point[..self.point.len() - 1].iter().map(|x| x / self.unit).collect()
    }

    /// `r`, times `unit`.
    fn radius(&self) -> f64 {
        self.point[self.point.len() - 1]
    }

    fn step(&mut self, watch: &Watch) -> Result<Step> {
        let points = &self.region.normals;
        let rows = Shifted { points, origin: &vec![0.0; points.columns()], lifted: true };
        let Some(step) = self.equations.next_step(rows, &self.pairs, watch)? else {
            return Ok(Step::Impossible);
        };
        add_scaled(&mut self.point, -step.primal, &step.direction.point);
        self.pairs.take(&step);
        self.dual_infeasibility *= 1.0 - step.dual;
        if magnitude(&step.direction.point) > LONG_STEP {
            self.measure_slacks(watch)?;
        }
        Ok(Step::Taken)
    }

    /// Computes the slacks afresh from the point, where that only corrects their rounding.
    fn measure_slacks(&mut self, watch: &Watch) -> Result<()> {
        let radius = self.radius();
        let mut products = self.pairs.slacks.clone();
        self.region.normals.times(&self.point[..self.point.len() - 1], &mut products, watch)?;
        for ((slack, side), product) in self.pairs.slacks.iter_mut().zip(&self.region.slacks).zip(products) {
            let measured = side * self.unit - product - radius;
            if (measured - *slack).abs() < CORRECTABLE * *slack {
                *slack = measured;
            }
        }
        Ok(())
    }

    /// The move so far, if it leads away from every hyperplane about as fast as the radius has grown.
    fn ray(&self, watch: &Watch) -> Result<Option<Vec<f64>>> {
        let d = self.point.len() - 1;
        let ray: Vec<f64> = self.point[..d].iter().map(|x| x / self.radius()).collect();
        Ok(self.region.recedes_along(&ray, watch)?.then_some(ray))
    }

    /// The weights of the rows that touch at this relative `gap`, if they can be made dual feasible alone.
    fn touching_weights(&self, gap: f64, watch: &Watch) -> Result<Option<Vec<f64>>> {
        let Pairs { slacks, weights } = &self.pairs;
        let lightest = ranked_from_top(weights.iter().copied(), KEPT_BASES * self.point.len()).unwrap_or(0.0);
        let touches = |j: usize| {
            if gap < DECIDED_GAP {
                weights[j] * self.radius().abs() > TOUCHING * slacks[j]
            } else {
                weights[j] >= lightest
            }
        };
        let mut kept: Vec<f64> =
            (0..weights.len()).map(|j| if touches(j) { weights[j] } else { 0.0 }).collect();
        let outcome = self.region.make_dual_feasible(&mut kept, watch)?;
        Ok((outcome == Weights::Feasible).then_some(kept))
    }
}

/// A ray with the slope -1 on every row, which exists if they are independent. The Newton system is singular then.
fn ray_of_independent_rows(region: &Region, watch: &Watch) -> Result<Option<Vec<f64>>> {
    let (k, d) = region.shape();
    let mut ray = vec![0.0; d];
    let mut gram = Gram::<f64>::default();
    gram.of_rows(Shifted { points: &region.normals, origin: &ray, lifted: false }, watch)?;
    let mut factor = Cholesky::default();
    if factor.of_gram(&gram, 0.0, &[], watch)? == Factorization::Breakdown {
        return Ok(None);
    }
    let mut multipliers = vec![-1.0; k];
    factor.solve(&mut multipliers);
    region.normals.combine(&multipliers, &mut ray, watch)?;
    Ok(region.recedes_along(&ray, watch)?.then_some(ray))
}

fn lifted_without_zeros(normals: &Table) -> Result<Sparse> {
    let mut rows = Sparse::new(normals.columns() + 1);
    (0..normals.rows())
        .try_for_each(|j| rows.push_entries(normals.row(j).iter().copied().chain([1.0]).enumerate()))?;
    Ok(rows)
}

/// Proposes a ray, unless it is so long that rounding could have made its slopes.
fn along(ray: Vec<f64>) -> Option<Proposal> {
    let shift = vec![0.0; ray.len()];
    (magnitude(&ray) < LONGEST_RAY).then_some(Proposal { shift, weights: Vec::new(), ray: Some(ray) })
}

/// Returns none where the region is too degenerate, which is a case for the simplex method.
pub(crate) fn improve(
    region: &Region,
    is_sparse: bool,
    goal: &Goal,
    watch: &Watch,
) -> Result<Option<Proposal>> {
    if region.normals.rows() <= region.normals.columns()
        && let Some(ray) = ray_of_independent_rows(region, watch)?
    {
        return Ok(along(ray));
    }
    let mut iterate = Iterate::new(region);
    iterate.equations.sparse_rows = is_sparse.then(|| lifted_without_zeros(&region.normals)).transpose()?;
    let mut tried = Vec::new();
    for _ in 0..MOST_ITERATIONS {
        match watch.unless_stopped(|| iterate.step(watch))? {
            None => return Ok(Some(Proposal { shift: iterate.shift(), ..Proposal::default() })),
            Some(Step::Impossible) => break,
            Some(Step::Taken) => {}
        }

        // An iterate that runs off suggests a ray.
        let size = magnitude(&iterate.point).max(1.0);
        if size > DIVERGED {
            break;
        }
        if iterate.radius() > RAY_RADIUS
            && let Some(ray) = iterate.ray(watch)?
        {
            return Ok(along(ray));
        }

        // The method ends at its aim, or when its steps change nothing.
        let duality_gap = iterate.pairs.duality_gap();
        let gap = (duality_gap / iterate.radius().abs()).max(iterate.dual_infeasibility);
        // Half of the aim is left to the pruning of the weights.
        let aim = 0.5 * if goal.is_complete { goal.final_gap() } else { goal.gap(watch) };
        let is_exhausted =
            duality_gap < GAP_OF_NO_PROGRESS * size && iterate.dual_infeasibility < LEAST_INFEASIBILITY;
        if gap <= aim || is_exhausted || watch.must_stop() {
            let shift = iterate.shift();
            let weights = watch
                .unless_stopped(|| iterate.touching_weights(gap, watch))?
                .flatten()
                .unwrap_or(iterate.pairs.weights);
            return Ok(Some(Proposal { shift, weights, ray: None }));
        }

        // Near the optimum, a guess of its vertex may spare the last steps.
        if gap < VERTEX_GAP
            && let Some(basis) = vertex::singled_out(&iterate.pairs, iterate.point.len())
            && basis != tried
        {
            if let Some(proposal) =
                watch.unless_stopped(|| vertex::solve(region, &basis, aim, watch))?.flatten()
            {
                return Ok(Some(proposal));
            }
            tried = basis;
        }
    }
    Ok(None)
}
