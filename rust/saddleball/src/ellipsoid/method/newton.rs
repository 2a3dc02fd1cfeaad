//! A primal-dual interior-point method on the weights, after Sun and Freund (2004) for points, and Zhang and Gao
//! (2003) for polytopes. With the variances `g`, and the slacks `z` as variables of their own, it solves
//!
//! ```text
//! g[j] + z[j] = 1,   weights[j] z[j] = mu -> 0,   and in a polytope   sum(weights[j] rows[j]) = 0
//! ```
//!
//! Invariant: only the *near* rows have weight, and enter the linear system. All rows are whitened, so one that
//! comes near is seen and joins.
//! Cost: about five steps, each with one [`System`].

use super::Controls;
use super::design::{Design, Whitening};
use super::system::System;
use crate::api::error::Result;
use crate::kernels::largest;
use crate::linalg::{Factorization, Table, add_scaled, at_least, dot, greater, positive};
use crate::mehrotra::{Direction, Pairs, Step};
use crate::runtime::watch::Watch;

const MOST_STEPS: usize = 40;
/// The run has failed after this many steps in a row that do not narrow the gap, or above `MOST_EXCESS`.
const MOST_IDLE_STEPS: usize = 5;
const MOST_EXCESS: f64 = 0.8;
/// At the start, a row is near if its variance is within this multiple of the excess of 1.
const NEAR_EXCESSES: f64 = 2.0;
/// A smaller excess counts as this at the start, so that the pairs begin well inside.
const LEAST_EXCESS: f64 = 1e-6;
/// The first `mu`, as a share of the excess times the mean weight; no product starts below this share of it.
const FIRST_SHARE: f64 = 0.3;
/// A row is light with this share of the mean weight.
const LIGHT: f64 = 0.1;
/// A light row leaves once its variance is below 1 by this multiple of the root of the mean slack.
const FAR_ROOTS: f64 = 2.0;
/// Rows that are not near may leave unexamined if they hold no more than this share of any direction.
const NEGLIGIBLE_SHARE: f64 = 0.1;
/// They are examined with this share of their weights, which keeps the rows spanning.
const TRIAL_SHARE: f64 = 0.01;
/// A step takes at most this share of any slack.
const MOST_APPROACH: f64 = 0.5;
/// A step that raises the excess above this has left the range of its linear model, and is halved.
const OVERSHOOT: f64 = 0.4;
const MOST_HALVINGS: usize = 4;

/// What [`renew_near_rows`] has done to the set of near rows.
#[derive(PartialEq)]
enum NearRows {
    Unchanged,
    Changed,
}

#[derive(PartialEq)]
enum NewtonStep {
    /// The design has moved, and is white again.
    Taken,
    /// Rounding has left no step to take, or a limit has ended it.
    Failed,
}

/// The rows that a run would start with.
pub(super) fn near_rows(design: &Design) -> Vec<usize> {
    let floor = (1.0 - NEAR_EXCESSES * design.excess().max(LEAST_EXCESS)) / design.variance_unit();
    let heavy = LIGHT * design.columns() / at_least(&design.variances, floor).count().max(1) as f64;
    (0..design.weights.len()).filter(|&j| design.variances[j] >= floor || design.weights[j] > heavy).collect()
}

/// The other rows that would be violated if only the `near` ones had weight. Nearly parallel rows can each be light,
/// and together hold a whole direction. The rows need whitening afterwards.
fn needed_rows(design: &mut Design, near: &[usize], watch: &Watch) -> Result<Vec<usize>> {
    let mut others = design.weights.clone();
    near.iter().for_each(|&j| others[j] = 0.0);
    if dot(&others, &design.variances) <= NEGLIGIBLE_SHARE {
        return Ok(Vec::new());
    }
    // Try the design with nearly all of their weight taken away.
    let before = (design.weights.clone(), design.variances.clone());
    add_scaled(&mut design.weights, TRIAL_SHARE - 1.0, &others);
    design.whiten(watch)?;
    let unit = design.variance_unit();
    let needed = positive(&others).filter(|&j| design.variances[j] * unit > 1.0).collect();
    (design.weights, design.variances) = before;
    Ok(needed)
}

/// Takes the weight from all but the near rows, and returns slacks that are about centred for those.
fn first_slacks(design: &mut Design, watch: &Watch) -> Result<Vec<f64>> {
    let mut near = near_rows(design);
    near.extend(needed_rows(design, &near, watch)?);
    let excess = design.excess().max(LEAST_EXCESS);
    let unit = design.variance_unit();
    let mu = FIRST_SHARE * excess * design.columns() / near.len() as f64;
    let mut weights = vec![0.0; design.weights.len()];
    let mut slacks = weights.clone();
    for j in near {
        let weight = design.weights[j] / unit;
        slacks[j] = (1.0 - design.variances[j] * unit).max((mu / weight).min(excess));
        weights[j] = weight.max(FIRST_SHARE * mu / slacks[j]);
    }
    design.weights = weights;
    design.normalize_weights();
    Ok(slacks)
}

/// Lets rows join that have come near, and lets light ones leave that are far.
fn renew_near_rows(design: &mut Design, slacks: &mut [f64]) -> NearRows {
    let count = positive(&design.weights).count() as f64;
    let mean_weight = design.columns() / count;
    // With `mu` far below the violation of a row that joins, the next step would overshoot.
    let outside = design.variances.iter().zip(&design.weights).filter(|&(_, &weight)| weight == 0.0);
    let least_slack = FIRST_SHARE * outside.map(|(variance, _)| variance - 1.0).fold(0.0, greater);
    for j in positive(&design.weights) {
        slacks[j] = slacks[j].max(least_slack * (mean_weight / design.weights[j]).min(1.0));
    }
    let mu = dot(&design.weights, slacks) / count;
    let mean_slack = mu / mean_weight;
    let mut outcome = NearRows::Unchanged;
    for ((weight, slack), variance) in design.weights.iter_mut().zip(slacks).zip(&design.variances) {
        let room = 1.0 - variance;
        if *weight == 0.0 && room < mean_slack {
            // The row joins on the central path.
            *slack = (-room).max(mean_slack).max(mu.sqrt());
            *weight = mu / *slack;
            outcome = NearRows::Changed;
        } else if *weight > 0.0
            && room > FAR_ROOTS * mean_slack.sqrt()
            && *weight < LIGHT * *slack * mean_weight
        {
            *weight = 0.0;
            outcome = NearRows::Changed;
        }
    }
    outcome
}

/// Mehrotra's step, whose point is the change of the centre. There is none if rounding leaves no step to take.
fn next_step(
    design: &Design,
    near: &[usize],
    pairs: &Pairs,
    system: &mut System,
    watch: &Watch,
) -> Result<Option<Step>> {
    let mut rows = Table::default();
    rows.gather(&design.rows, near)?;
    let ratios = pairs.slacks.iter().zip(&pairs.weights).map(|(slack, weight)| slack / weight).collect();
    if system.factor(rows, ratios, design.frame.is_some(), watch)? == Factorization::Breakdown {
        return Ok(None);
    }
    pairs.next_step(|products| {
        let side = |k: usize| products[k] / pairs.weights[k] - (1.0 - design.variances[near[k]]);
        let (weights, point) = system.solve((0..near.len()).map(side).collect(), &design.imbalance, watch)?;
        let slack =
            |k: usize| (products[k] - pairs.slacks[k] * weights[k]) / pairs.weights[k] - pairs.slacks[k];
        Ok(Direction { point, slacks: (0..near.len()).map(slack).collect(), weights })
    })
}

fn take_step(
    design: &mut Design,
    slacks: &mut [f64],
    system: &mut System,
    controls: &Controls,
) -> Result<NewtonStep> {
    let watch = controls.watch;
    let near: Vec<usize> = positive(&design.weights).collect();
    let pick = |values: &[f64]| near.iter().map(|&j| values[j]).collect();
    let pairs = Pairs { slacks: pick(slacks), weights: pick(&design.weights) };
    let step = watch.unless_stopped(|| next_step(design, &near, &pairs, system, watch))?;
    let Some(mut step) = step.flatten() else { return Ok(NewtonStep::Failed) };

    // The centre of a polytope must stay well inside all rows, also those that are not near.
    let mut rates = Vec::new();
    if design.frame.is_some() {
        rates.resize(slacks.len(), 0.0);
        design.rows.times(&step.direction.point, &mut rates, watch)?;
        step.dual = step.dual.min(MOST_APPROACH / largest(&rates).max(f64::MIN_POSITIVE));
    }

    // Backtrack until the excess is within the range of the linear model.
    let start = design.clone();
    let most_excess = design.excess().max(OVERSHOOT);
    for halvings in 0..=MOST_HALVINGS {
        if halvings > 0 {
            design.clone_from(&start);
            step.primal *= 0.5;
            step.dual *= 0.5;
        }
        let mut weights = std::mem::take(&mut design.weights);
        for (k, &j) in near.iter().enumerate() {
            weights[j] = pairs.weights[k] + step.dual * step.direction.weights[k];
            slacks[j] = pairs.slacks[k] + step.primal * step.direction.slacks[k];
        }
        // Moving the centre divides a row by its new slack. Rescaling its pair keeps the row's part in `M` the same.
        let rescale = |j: usize, slack: f64| {
            weights[j] *= slack * slack;
            slacks[j] /= slack * slack;
        };
        design.move_center(&step.direction.point, &rates, step.dual, rescale, watch)?;
        design.weights = weights;
        if design.whiten(watch)? == Whitening::White && design.excess() <= most_excess {
            break;
        }
    }
    Ok(if design.excess().is_finite() { NewtonStep::Taken } else { NewtonStep::Failed })
}

/// Runs until the goal is met or the steps fail.
pub(super) fn run(design: &mut Design, controls: &Controls) -> Result<()> {
    let watch = controls.watch;
    let mut slacks = first_slacks(design, watch)?;
    let mut system = System::default();
    let mut narrowest = f64::INFINITY;
    let mut idle_steps = 0;
    if design.whiten(watch)? == Whitening::Singular {
        return Ok(());
    }
    for step in 0..=MOST_STEPS {
        if controls.is_done(design) {
            break;
        }

        // A run that has stopped narrowing the gap, or has overshot, leaves the rest to the next iteration.
        let gap = design.estimated_gap();
        idle_steps = if gap < narrowest { 0 } else { idle_steps + 1 };
        narrowest = narrowest.min(gap);
        if step == MOST_STEPS || idle_steps > MOST_IDLE_STEPS || design.excess() > MOST_EXCESS {
            break;
        }
        if renew_near_rows(design, &mut slacks) == NearRows::Changed
            && design.whiten(watch)? == Whitening::Singular
        {
            break;
        }
        if take_step(design, &mut slacks, &mut system, controls)? == NewtonStep::Failed {
            break;
        }
    }
    Ok(())
}
