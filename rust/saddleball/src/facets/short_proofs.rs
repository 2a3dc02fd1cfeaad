//! A second search for multipliers, on the unit normals themselves.
//!
//! In a round frame, a multiplier goes with its wall's slack, so a proof that mixes near and far walls has weights of
//! all sizes, and is found late or inaccurately. Here it is among the first, if it is short, as those of networks
//! and of loose bounds are. The entry that is added to each normal is its slack, beside that of the wall examined.

use super::certificate::{Certificate, Rivals, Verdict};
use super::nearest::{Nearest, ORIGIN, SOLVED};
use crate::api::error::Result;
use crate::kernels::highest;
use crate::kernels::width::Any;
use crate::linalg::dot;
use crate::runtime::watch::Watch;

/// The search ends after so many steps.
const MOST_STEPS: usize = 48;
/// A wall that is so many times as far can have no multiplier that matters.
const MOST_HEIGHT: f64 = 1e100;

#[derive(Default)]
pub(super) struct ShortProofs {
    /// Made when it is first needed, which for most polytopes is never.
    nearest: Option<Nearest<Any>>,
    gains: Vec<f64>,
}

impl ShortProofs {
    /// The verdict on wall `j`, with the multipliers in `proof`, whose walls are tried first.
    /// Only the rivals that are `present` take part.
    pub fn examine(
        &mut self,
        j: usize,
        (certificate, rivals): (&Certificate, &Rivals),
        present: impl Fn(usize) -> bool,
        proof: &mut Vec<(usize, f64)>,
        watch: &Watch,
    ) -> Result<Verdict> {
        let walls = certificate.walls;
        let d = walls.normals.columns();
        let nearest = match &mut self.nearest {
            Some(nearest) => nearest,
            none => none.insert(Nearest::new(d + 1)?),
        };
        let height = |k: usize| (walls.slacks[k] / walls.slacks[j]).min(MOST_HEIGHT);
        let zeros = vec![0.0; d];
        nearest.restart(walls.normals.row(j), 1.0);
        nearest.enter(ORIGIN, &zeros, 1.0);
        for &(k, _) in &*proof {
            nearest.enter(k, walls.normals.row(k), height(k));
            watch.spend(4 * nearest.size() * d)?;
        }
        self.gains.resize(rivals.walls.len(), 0.0);
        for _ in 0..MOST_STEPS {
            if dot(&nearest.residual, &nearest.residual) <= SOLVED * SOLVED {
                break;
            }
            let rise = nearest.residual[d];
            rivals.normals.times(&nearest.residual[..d], &mut self.gains, watch)?;
            for (place, (gain, &k)) in self.gains.iter_mut().zip(&rivals.walls).enumerate() {
                *gain = if present(place) {
                    (*gain + rise * height(k)) / (1.0 + height(k).powi(2)).sqrt()
                } else {
                    0.0
                };
            }
            let (place, gain) = highest(&self.gains);
            let k = rivals.walls[place];
            let has_entered = if gain > rise.max(0.0) {
                nearest.enter(k, walls.normals.row(k), height(k))
            } else {
                nearest.enter(ORIGIN, &zeros, 1.0)
            };
            if !has_entered {
                break;
            }
        }
        proof.clear();
        proof.extend(nearest.weighted().filter(|&(k, weight)| k != ORIGIN && weight > SOLVED));
        Ok(certificate.judge_multipliers::<Any>(j, proof, &mut vec![0.0; 2 * d]))
    }
}
