//! Solves a region whose radius a few rows decide, as two opposite facets do in most boxes.
//!
//! For a trial radius, the nearest centre to the origin is a least-distance problem. Its active set grows from empty,
//! by non-negative least squares on the rows `(a, radius - slack)` (Lawson and Hanson, 1974, chapter 23). If there is
//! no such centre, the active rows cancel, and their mean slack is the next trial radius.
//!
//! The first trial is the half width of the narrowest slab between opposite rows, if there are any.
//!
//! Cost: one product with the rows for each row that enters. It gives up after a few, so it costs other regions little.

use rand::RngExt;

use crate::api::error::Result;
use crate::engine::Goal;
use crate::inscribed::dense::region::{Proposal, Region};
use crate::kernels::highest;
use crate::kernels::width::Any;
use crate::linalg::nearest::{Entry, Nearest, SOLVED};
use crate::linalg::rounding::length;
use crate::linalg::{below, dot, normalize, ranked};
use crate::runtime::watch::Watch;

/// Without a bound to try, rows must cancel within `FIRST_STEPS` steps, and one more for every `DIMENSIONS_PER_STEP`.
const FIRST_STEPS: usize = 4;
const DIMENSIONS_PER_STEP: usize = 64;
/// A bound is tried if few rows cut into its ball around the origin: `FEW_CUTS`, and one for every `DIMENSIONS_PER_CUT`.
const FEW_CUTS: usize = 4;
const DIMENSIONS_PER_CUT: usize = 2;
/// It gets this many steps for each of those rows, beside the first steps.
const STEPS_PER_CUT: usize = 3;
const MOST_TRIALS: usize = 4;
/// The first trial radius exceeds the distance of the near rows by this share.
const FIRST_EXCESS: f64 = 0.5;
/// A row may stay violated by this share of the gap that ends the call, or of the second number.
const VIOLATION_SHARE: f64 = 1e-3;
const LOOSEST_GAP: f64 = 1e-9;

/// Unit normals are opposite if no entry of their sum is larger.
const OPPOSITE: f64 = 8.0 * f64::EPSILON;

enum Trial {
    Center(Vec<f64>),
    /// The weights of rows that cancel.
    Refuted(Vec<f64>),
}

fn try_radius(
    region: &Region,
    radius: f64,
    allowed: f64,
    steps: usize,
    watch: &Watch,
) -> Result<Option<Trial>> {
    let (k, d) = region.shape();
    let mut x = vec![0.0; d];
    let mut violations: Vec<f64> = region.slacks.iter().map(|slack| radius - slack).collect();
    let unit = highest(&violations).1;
    let mut nearest = Nearest::<Any>::new(d + 1, steps)?;
    nearest.restart(&x, 1.0);
    for step in 0..=steps {
        // The most violated row enters the least-distance problem. If no residual is left, its rows cancel.
        let (j, violation) = highest(&violations);
        if violation <= allowed + 4.0 * f64::EPSILON * length(&x) {
            return Ok(Some(Trial::Center(x)));
        } else if step == steps
            || nearest.enter(j, region.normals.row(j), (radius - region.slacks[j]) / unit) == Entry::Refused
        {
            break;
        } else if length(&nearest.residual) <= SOLVED {
            let mut weights = vec![0.0; k];
            nearest
                .weighted()
                .filter(|&(_, weight)| weight > SOLVED)
                .for_each(|(j, weight)| weights[j] = weight);
            return Ok(normalize(&mut weights).then_some(Trial::Refuted(weights)));
        }

        // The residual points to the nearest centre that meets the rows so far.
        let stretch = unit / nearest.residual[d];
        x.iter_mut().zip(&nearest.residual).for_each(|(x, along)| *x = stretch * along);
        region.normals.times(&x, &mut violations, watch)?;
        violations.iter_mut().zip(&region.slacks).for_each(|(product, slack)| *product += radius - slack);
    }
    Ok(None)
}

/// The weights of the two opposite rows with the least slack, if there are any.
///
/// Parallel rows have the same product with a random vector, up to its sign, so a hash table brings them together.
fn narrowest_slab(region: &Region, watch: &Watch) -> Result<Option<Vec<f64>>> {
    /// The last bits of a product are left out of its key, since rounding may change them.
    const DROPPED_BITS: u32 = 28;
    const NONE: usize = usize::MAX;

    let Region { normals, slacks, .. } = region;
    let mut random = watch.random();
    let probe: Vec<f64> = (0..normals.columns()).map(|_| random.random_range(-1.0..1.0)).collect();
    let mut products = slacks.clone();
    normals.times(&probe, &mut products, watch)?;
    let key = |j: usize| (products[j].abs().to_bits() >> DROPPED_BITS) as usize;
    // For each key, the nearest row on either side.
    let mut table = vec![[NONE; 2]; (2 * slacks.len()).next_power_of_two()];
    let mut narrowest = f64::INFINITY;
    let mut pair = None;
    let mask = table.len() - 1;
    for (j, &slack) in slacks.iter().enumerate() {
        let mut slot = key(j) & mask;
        while table[slot].iter().any(|&other| other != NONE && key(other) != key(j)) {
            slot = (slot + 1) & mask;
        }
        let side = usize::from(products[j] < 0.0);
        let same = table[slot][side];
        let opposite = table[slot][1 - side];
        if slacks.get(same).is_none_or(|&nearest| slack < nearest) {
            table[slot][side] = j;
        }
        if slacks.get(opposite).is_some_and(|other| slack + other < narrowest)
            && normals.row(j).iter().zip(normals.row(opposite)).all(|(a, b)| (a + b).abs() <= OPPOSITE)
        {
            (narrowest, pair) = (slack + slacks[opposite], Some([j, opposite]));
        }
    }
    Ok(pair.map(|pair| (0..slacks.len()).map(|j| if pair.contains(&j) { 0.5 } else { 0.0 }).collect()))
}

/// Gives none unless the optimum has shown within a few steps.
pub(crate) fn solve(region: &Region, goal: &Goal, watch: &Watch) -> Result<Option<Proposal>> {
    let (k, d) = region.shape();
    let first_steps = FIRST_STEPS + d / DIMENSIONS_PER_STEP;
    let most_cuts = FEW_CUTS + d / DIMENSIONS_PER_CUT;
    let allowed = |radius: f64| VIOLATION_SHARE * goal.final_gap().min(LOOSEST_GAP) * radius.abs();
    let bound_to_try = |weights: Vec<f64>| {
        let radius = dot(&weights, &region.slacks);
        let cuts = below(&region.slacks, radius - allowed(radius)).count();
        (cuts <= most_cuts).then_some((radius, weights, first_steps + STEPS_PER_CUT * cuts))
    };

    // The first trial radius is that of the narrowest slab, or else a guess a little above the near rows.
    let mut trial = narrowest_slab(region, watch)?.and_then(bound_to_try).or_else(|| {
        let near = ranked(region.slacks.iter().copied(), first_steps.min(k - 1))?;
        Some((near + FIRST_EXCESS * near.abs(), Vec::new(), first_steps))
    });

    // A radius that fits and has a proof is optimal. One that is refuted gives a lower radius, with its proof.
    for _ in 0..MOST_TRIALS {
        let Some((radius, weights, steps)) = trial else { break };
        trial = match try_radius(region, radius, allowed(radius), steps, watch)? {
            Some(Trial::Center(shift)) if !weights.is_empty() && length(&shift).is_finite() => {
                return Ok(Some(Proposal { shift, weights, ray: None }));
            }
            Some(Trial::Refuted(proof)) => bound_to_try(proof),
            _ => None,
        };
    }
    Ok(None)
}
