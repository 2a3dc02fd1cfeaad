//! The halfspaces that were dropped although they cut off a little, and how deep each cut is by now.
//!
//! Dropping a halfspace lets the polytope grow, and so deepens the cuts of those whose proofs use it. Along a fan of
//! nearly parallel halfspaces, that would add up without limit. So each proof is kept in terms of the halfspaces that
//! are left, by substituting the proof of each one that goes.
//!
//! All numbers here are shares of slacks at the centre. A proof's weights sum to 1 plus its depth.

use std::collections::HashMap;

/// A cut that is no deeper is the rounding of its own weights.
const NO_CUT: f64 = f64::EPSILON / 2.0;

struct Cut {
    depth: f64,
    deepest: f64,
    weights: Vec<(usize, f64)>,
}

#[derive(Debug, PartialEq)]
pub(super) enum Fate {
    Dropped,
    /// Dropping the halfspace would take an earlier cut beyond its limit.
    Kept,
}

#[derive(Default)]
pub(super) struct Cuts {
    cuts: Vec<Cut>,
    /// For each halfspace that is left, the cuts whose proofs use it.
    users: HashMap<usize, Vec<usize>>,
}

impl Cuts {
    /// Tries to drop halfspace `j`, which its `weights` prove to cut no deeper than `depth`. Its own limit is
    /// `deepest`.
    pub fn try_to_drop(&mut self, j: usize, depth: f64, deepest: f64, weights: Vec<(usize, f64)>) -> Fate {
        let weight_in = |cut: &Cut| cut.weights.iter().find(|term| term.0 == j).map_or(0.0, |term| term.1);
        let users = self.users.get(&j).map_or(&[][..], Vec::as_slice);
        let has_room = |cut: &Cut| cut.depth + weight_in(cut) * depth <= cut.deepest;
        if depth > NO_CUT && !users.iter().all(|&user| has_room(&self.cuts[user])) {
            return Fate::Kept;
        }

        // Substitute its proof into each proof that uses it.
        for user in self.users.remove(&j).unwrap_or_default() {
            let cut = &mut self.cuts[user];
            let share = weight_in(cut);
            cut.depth += share * depth;
            cut.weights.retain(|term| term.0 != j);
            for &(k, weight) in &weights {
                match cut.weights.iter_mut().find(|term| term.0 == k) {
                    Some(term) => term.1 += share * weight,
                    None => {
                        cut.weights.push((k, share * weight));
                        self.users.entry(k).or_default().push(user);
                    }
                }
            }
        }
        // A halfspace that cuts off nothing stays implied by those that are left and those that are listed here.
        if depth > NO_CUT {
            weights.iter().for_each(|&(k, _)| self.users.entry(k).or_default().push(self.cuts.len()));
            self.cuts.push(Cut { depth, deepest, weights });
        }
        Fate::Dropped
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each halfspace follows from the next, up to a cut of 0.04.
    #[test]
    fn a_chain_of_small_cuts_ends_where_the_first_would_get_too_deep() {
        let mut cuts = Cuts::default();
        let dropped = (0..4).map(|j| cuts.try_to_drop(j, 0.04, 0.1, vec![(j + 1, 1.04)]));
        assert_eq!(dropped.collect::<Vec<_>>(), [Fate::Dropped, Fate::Dropped, Fate::Kept, Fate::Dropped]);
    }
}
