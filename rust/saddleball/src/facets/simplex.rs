//! Decides one halfspace at a time, by a linear program: how far beyond it do the other halfspaces let a point go?
//!
//! It is the primal simplex method with the inverse of the basis, and each program starts where the last one ended.
//! Every halfspace is moved inward by a small random share of its slack. So no vertex is degenerate, and each point on
//! the way is strictly inside the true halfspaces: once it is beyond the halfspace at hand, it proves a facet. A cut
//! that is shallower than those moves shows when the method starts again from that point, where the slacks are far
//! smaller.
//!
//! Cost: a pivot takes the entries of the halfspaces that the edge moves, and `d` for each entry of the edge.

use rand::RngExt;

use super::certificate::{Certificate, Verdict};
use super::edges::{Edges, Slopes};
use crate::api::error::Result;
use crate::kernels::accelerated;
use crate::kernels::width::Any;
use crate::linalg::{DoubleDouble, Row, Sparse, add_scaled, greater, scale, sort_by_key, sparse_dot};
use crate::polytope::ReducedProblem;
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// The halfspaces move inward by once to twice this share of their slacks.
const PERTURBATION: f64 = 1e-6;
/// Starts for one halfspace. Each resolves that much more, and double-double arithmetic resolves no more than all.
const MOST_STARTS: usize = 6;
/// A point that is beyond a halfspace by this share of its terms ends the program early.
const CLEARLY_BEYOND: f64 = 1e-9;
/// A reduced cost below this share of the largest may be rounding, so the multipliers are first tried without it.
const NEGLIGIBLE: f64 = 1e-10;
/// The edges are computed anew after a pivot that has magnified their rounding more than this, as long as that takes
/// no more than half of the work.
const MOST_MAGNIFICATION: f64 = 1e3;
/// Only rounding takes more pivots than so many for each halfspace and variable.
const PIVOTS_PER_SIZE: usize = 8;

enum End {
    /// This step along the edge reaches the goal. It has not been taken.
    Reaches(f64),
    Optimal,
    Stalled,
}

pub(super) struct Simplex<'a> {
    certificate: &'a Certificate<'a>,
    problem: &'a ReducedProblem,
    /// The halfspaces that bound the programs, in ascending order. Here, each is named by its place among them.
    members: &'a [usize],
    is_dropped: Vec<bool>,
    /// The members' normals, by column.
    columns: Sparse,
    /// A point well inside the members, and their slacks there.
    center: (Vec<DoubleDouble>, Vec<f64>),
    /// The point is `start + offset`.
    start: Vec<DoubleDouble>,
    offset: Vec<f64>,
    is_at_center: bool,
    /// For each member: the inverse of its slack at the start, its move inward, and its slack after that move.
    /// The slack is infinite while the member does not count.
    scales: Vec<f64>,
    moves: Vec<f64>,
    slacks: Vec<f64>,
    /// Edge `t` leaves the member `active[t]` at the rate 1, and stays on the other active ones.
    /// An edge without a member may be walked either way.
    edges: Edges,
    active: Vec<Option<usize>>,
    /// The work of the call after which the edges may be computed anew.
    next_inversion: u64,
    /// Estimates how fast each edge changes any slack, relative to that at the start (Harris's Devex weights).
    weights: Vec<f64>,
    /// The slope of the halfspace at hand along each edge, and that of the entering member.
    costs: Slopes,
    pivot_row: Slopes,
    /// The edge that is walked, and the members' slopes along it.
    edge: (usize, Vec<f64>),
    rates: Slopes,
}

impl<'a> Simplex<'a> {
    /// It starts at the offset `center` from the halfspaces' centre.
    pub fn new(
        certificate: &'a Certificate<'a>,
        problem: &'a ReducedProblem,
        members: &'a [usize],
        center: &[f64],
        watch: &Watch,
    ) -> Result<Self> {
        let (normals, m) = (&certificate.halfspaces.normals, members.len());
        let d = normals.columns();
        let mut rows = Sparse::new(d);
        members.iter().try_for_each(|&j| rows.push_entries(normals.entries(j)))?;
        let halfspaces = certificate.halfspaces;
        let point = problem.space.moved(&halfspaces.center, center, watch);
        let slack = |&k: &usize| problem.constraints.slack(problem.space.halfspaces[k], &point).value.high;
        let slacks: Vec<f64> = members.iter().map(slack).collect();
        let center = match slacks.iter().all(|&slack| slack >= f64::MIN_POSITIVE) {
            true => (point, slacks),
            false => (halfspaces.center.clone(), members.iter().map(|&k| halfspaces.slacks[k]).collect()),
        };
        let mut simplex = Simplex {
            center,
            certificate,
            problem,
            members,
            is_dropped: memory::filled(m, false)?,
            columns: rows.transposed()?,
            start: Vec::new(),
            offset: vec![0.0; d],
            is_at_center: true,
            scales: memory::filled(m, 0.0)?,
            moves: memory::filled(m, 0.0)?,
            slacks: memory::filled(m, 0.0)?,
            edges: Edges::new(d)?,
            active: vec![None; d],
            next_inversion: 0,
            weights: vec![0.0; d],
            costs: Slopes::new(d)?,
            pivot_row: Slopes::new(d)?,
            edge: (0, vec![0.0; d]),
            rates: Slopes::new(m)?,
        };
        simplex.start_at_center(watch)?;
        Ok(simplex)
    }

    fn slack_at(&self, j: usize, point: &[DoubleDouble]) -> f64 {
        self.problem.constraints.slack(self.problem.space.halfspaces[j], point).value.high
    }

    fn slack_here(&self, j: usize) -> f64 {
        self.slack_at(j, &self.start) - sparse_dot(self.certificate.halfspaces.normals.row(j), &self.offset)
    }

    fn start_at_center(&mut self, watch: &Watch) -> Result<()> {
        let (point, slacks) = self.center.clone();
        self.is_at_center = true;
        self.start_at(point, slacks.into_iter(), watch)
    }

    fn start_at(
        &mut self,
        point: Vec<DoubleDouble>,
        slacks: impl Iterator<Item = f64>,
        watch: &Watch,
    ) -> Result<()> {
        let mut random = watch.random();
        for (place, slack) in slacks.enumerate() {
            let slack = if self.is_dropped[place] { f64::INFINITY } else { slack };
            let share = PERTURBATION * random.random_range(1.0..2.0);
            (self.scales[place], self.moves[place]) = (slack.recip(), share * slack);
            self.slacks[place] = (1.0 - share) * slack;
        }
        self.start = point;
        self.offset.fill(0.0);
        self.reset_edges();
        watch.spend(self.offset.len().pow(2) + 8 * self.slacks.len())
    }

    /// Starts again at the present point, or if rounding has left that outside, on the way to it. The member at
    /// `own` does not count. Returns whether there is such a point.
    fn start_here(&mut self, own: Option<usize>, watch: &Watch) -> Result<bool> {
        for _ in 0..2 {
            let point = self.problem.space.moved(&self.start, &self.offset, watch);
            let slack = |(place, &k): (usize, &usize)| match self.is_dropped[place] || own == Some(place) {
                true => f64::INFINITY,
                false => self.slack_at(k, &point),
            };
            let slacks: Vec<f64> = self.members.iter().enumerate().map(slack).collect();
            if slacks.iter().all(|&slack| slack >= f64::MIN_POSITIVE) {
                self.is_at_center = false;
                return self.start_at(point, slacks.into_iter(), watch).map(|()| true);
            }
            let misses = slacks.iter().zip(&self.scales).map(|(slack, scale)| -slack * scale);
            let share = (1.0 + 2.0 * misses.fold(PERTURBATION, greater)).recip();
            self.offset.iter_mut().for_each(|entry| *entry *= share);
        }
        Ok(false)
    }

    /// The edge along which `sign` times the cost rises fastest, unless that is below the share `floor` of the
    /// fastest change along any.
    #[inline(always)]
    fn best_edge(&self, sign: f64, floor: f64) -> Option<usize> {
        let (mut best, mut highest, mut fastest) = (None, 0.0, 0.0);
        for (t, &cost) in self.costs.values.iter().enumerate().filter(|&(_, &cost)| cost != 0.0) {
            let gain = (cost.abs() / self.weights[t]).clamp(f64::MIN_POSITIVE, f64::MAX);
            fastest = greater(fastest, gain);
            if gain > highest && (sign * cost > 0.0 || self.active[t].is_none()) {
                (best, highest) = (Some(t), gain);
            }
        }
        best.filter(|_| highest >= floor * fastest)
    }

    /// Makes column `t`, times `direction`, the edge. Returns the first member on it, and the step to that.
    #[inline(always)]
    fn ratio_test(&mut self, t: usize, direction: f64, watch: &Watch) -> Result<(Option<usize>, f64)> {
        self.edge.0 = t;
        self.edges.rates((t, direction), &self.columns, (&mut self.edge.1, &mut self.rates), watch)?;
        for (u, place) in self.active.iter().enumerate() {
            place.inspect(|&k| self.rates.values[k] = if u == t { -1.0 } else { 0.0 });
        }
        let (mut first, mut step, mut weight) = (None, f64::INFINITY, 0.0);
        for (k, ((&rate, &slack), scale)) in
            self.rates.values.iter().zip(&self.slacks).zip(&self.scales).enumerate()
        {
            weight = greater(weight, rate.abs() * scale);
            if slack < step * rate {
                (first, step) = (Some(k), slack / rate);
            }
        }
        self.weights[t] = weight;
        Ok((first, step))
    }

    /// Walks along the edge, and leaves its member.
    #[inline(always)]
    fn walk(&mut self, step: f64) {
        add_scaled(&mut self.offset, step, &self.edge.1);
        for (slack, rate) in self.slacks.iter_mut().zip(&self.rates.values) {
            *slack = greater(0.0, *slack - step * rate);
        }
        self.active[self.edge.0] = None;
    }

    /// The member at `place` becomes active on the edge that has been walked.
    #[inline(always)]
    fn pivot(&mut self, place: usize, watch: &Watch) -> Result<()> {
        self.edges.slopes(
            self.certificate.halfspaces.normals.entries(self.members[place]),
            &mut self.pivot_row,
            watch,
        )?;
        self.slacks[place] = 0.0;
        self.exchange(self.edge.0, place, watch)
    }

    /// The member at `place`, whose slopes are the pivot row, becomes active on edge `t`.
    #[inline(always)]
    fn exchange(&mut self, t: usize, place: usize, watch: &Watch) -> Result<()> {
        let slopes = &self.pivot_row.values;
        if slopes[t] != 0.0 {
            self.edges.pivot(t, slopes, watch)?;
            let weight = self.weights[t] / slopes[t].abs();
            self.weights
                .iter_mut()
                .zip(slopes)
                .for_each(|(old, slope)| *old = greater(*old, slope.abs() * weight));
            (self.weights[t], self.active[t]) = (weight, Some(place));
        }
        Ok(())
    }

    /// The edges become the axes. Returns the members that were active.
    fn reset_edges(&mut self) -> Vec<usize> {
        self.edges.reset();
        for (i, weight) in self.weights.iter_mut().enumerate() {
            *weight = self.columns.entries(i).map(|(k, a)| a.abs() * self.scales[k]).fold(0.0, greater);
        }
        self.active.iter_mut().filter_map(Option::take).collect()
    }

    /// Computes the edges anew, by Gauss-Jordan elimination from the sparsest member on.
    #[inline(always)]
    fn invert(&mut self, watch: &Watch) -> Result<()> {
        let start = watch.work();
        let (normals, mut active) = (&self.certificate.halfspaces.normals, self.reset_edges());
        sort_by_key(&mut active, |&place| normals.entries(self.members[place]).count() as u64);
        for place in active {
            self.edges.slopes(normals.entries(self.members[place]), &mut self.pivot_row, watch)?;
            let merit = |t: usize| self.pivot_row.values[t].abs() / self.weights[t];
            let free = (0..self.active.len())
                .filter(|&t| self.active[t].is_none() && self.pivot_row.values[t] != 0.0);
            if let Some(t) = free.max_by(|&t, &u| merit(t).total_cmp(&merit(u))) {
                self.exchange(t, place, watch)?;
            }
        }
        self.next_inversion = 2 * watch.work() - start;
        Ok(())
    }

    /// Pivots toward the side `sign` of the halfspace with this `normal`, until its `slack` can change to `goal`.
    fn optimize(
        &mut self,
        (normal, slack): (Row, &mut f64),
        (sign, goal): (f64, f64),
        floor: f64,
        watch: &Watch,
    ) -> Result<End> {
        accelerated(
            #[inline(always)]
            || {
                for _ in 0..PIVOTS_PER_SIZE * (self.slacks.len() + self.offset.len()) {
                    let entries = normal.0.iter().copied().zip(normal.1.iter().copied());
                    self.edges.slopes(entries.filter(|&(_, entry)| entry != 0.0), &mut self.costs, watch)?;
                    let Some(t) = self.best_edge(sign, floor) else { return Ok(End::Optimal) };
                    let cost = self.costs.values[t];
                    let (first, step) = self.ratio_test(t, sign * cost.signum(), watch)?;
                    let Some(place) = first.filter(|_| step * cost.abs() < sign * (*slack - goal)) else {
                        return Ok(End::Reaches(step));
                    };
                    *slack -= sign * step * cost.abs();
                    self.walk(step);
                    self.pivot(place, watch)?;
                    let magnification = self.costs.magnification(t).max(self.pivot_row.magnification(t));
                    if magnification > MOST_MAGNIFICATION && watch.work() >= self.next_inversion {
                        self.invert(watch)?;
                    }
                }
                Ok(End::Stalled)
            },
        )
    }

    /// The step along the edge that changes the slack of the halfspace at hand by `change`.
    fn step_for(&self, change: f64) -> f64 {
        greater(0.0, change / self.costs.values[self.edge.0].abs())
    }

    /// Judges the point that is `step` farther along the edge, where halfspace `j` has this `slack`. It is drawn toward
    /// the start, which gives it room for its rounding at all other halfspaces.
    fn judge_point(&self, j: usize, step: f64, slack: f64, watch: &Watch) -> Result<Verdict> {
        if slack >= 0.0 {
            return Ok(Verdict::Undecided);
        }
        let at_start = greater(0.0, self.slack_at(j, &self.start));
        let mut offset = self.offset.clone();
        add_scaled(&mut offset, step, &self.edge.1);
        scale(&mut offset, (at_start - 0.5 * slack) / (at_start - slack));
        let point = self.problem.space.moved(&self.start, &offset, watch);
        let others = self.members.iter().zip(&self.is_dropped).filter(|&(_, &is_dropped)| !is_dropped);
        self.certificate.judge_point(j, &point, others.map(|(&k, _)| k), watch)
    }

    /// The reduced costs, as multipliers of the active halfspaces.
    fn multipliers(&self) -> Vec<(usize, f64)> {
        let terms = self.active.iter().zip(&self.costs.values).filter(|&(_, &cost)| cost < 0.0);
        terms.filter_map(|(&place, cost)| Some((self.members[place?], -cost))).collect()
    }

    /// Judges the reduced costs as multipliers. The equalities can magnify their last digits beyond what the
    /// certificate allows. It then takes an elimination on the rows as given, which gets each zero right.
    fn judge_multipliers(&self, j: usize, watch: &Watch) -> Result<Verdict> {
        let room = &mut vec![0.0; 2 * self.offset.len()];
        let verdict = self.certificate.judge_multipliers::<Any>(j, &self.multipliers(), room, watch)?;
        if verdict != Verdict::Undecided {
            return Ok(verdict);
        }
        let ReducedProblem { constraints, space, .. } = self.problem;
        let mut halfspaces: Vec<usize> =
            self.active.iter().flatten().map(|&place| self.members[place]).collect();
        halfspaces.sort_unstable();
        let rows = halfspaces.iter().map(|&k| space.halfspaces[k]);
        let (of_members, of_halfspaces) =
            space.express_with(space.halfspaces[j], rows, constraints, watch)?;
        let proof: Vec<_> = halfspaces
            .into_iter()
            .zip(of_halfspaces)
            .filter(|(_, multiplier)| multiplier.high > 0.0)
            .collect();
        Ok(self.certificate.judge_in_hull(j, &proof, &of_members, self.problem))
    }

    /// Judges the multipliers after one step of iterative refinement. Computed normals cancel only up to their absolute
    /// errors, which small entries notice. So a second program, whose cost is what they leave, adds multipliers for that.
    fn judge_refined(&mut self, j: usize, slack: &mut f64, watch: &Watch) -> Result<Verdict> {
        let mut proof: Vec<_> = self.multipliers().into_iter().map(|(k, y)| (k, y.into())).collect();
        let cost = self.certificate.residual(j, &proof, self.problem);
        let columns = memory::counting(cost.len())?;
        let end =
            self.optimize(((&columns, &cost), &mut 0.0), (1.0, f64::NEG_INFINITY), NEGLIGIBLE, watch)?;
        *slack = self.slack_here(j);
        let End::Optimal = end else { return Ok(Verdict::Undecided) };
        for (k, correction) in self.multipliers() {
            match proof.iter_mut().find(|term| term.0 == k) {
                Some((_, multiplier)) => *multiplier += correction.into(),
                None => proof.push((k, correction.into())),
            }
        }
        self.certificate.complete_and_judge(j, &proof, true, watch)
    }

    /// Solves the program of halfspace `j`, whose `slack` it keeps up to date. Unless it `is_hasty`, it goes on to a
    /// point that is well beyond the halfspace.
    fn solve(&mut self, j: usize, slack: &mut f64, is_hasty: bool, watch: &Watch) -> Result<Verdict> {
        let halfspaces = self.certificate.halfspaces;
        let clearly = CLEARLY_BEYOND * halfspaces.terms[j] + CLEARLY_BEYOND * halfspaces.slacks[j];
        let well = clearly + self.slack_at(j, &self.center.0).abs();
        let goal = if is_hasty { -clearly } else { -well };
        for floor in [NEGLIGIBLE, 0.0] {
            match self.optimize((halfspaces.normals.row(j), slack), (1.0, goal), floor, watch)? {
                End::Reaches(step) => {
                    let step = step.min(self.step_for(*slack + well));
                    return self.judge_point(
                        j,
                        step,
                        *slack - step * self.costs.values[self.edge.0].abs(),
                        watch,
                    );
                }
                End::Optimal if *slack < -clearly => break,
                End::Optimal => match self.judge_multipliers(j, watch)? {
                    // Nearer to the halfspace, the next start needs the point where it is.
                    Verdict::Undecided if floor == 0.0 && *slack > clearly => {
                        return self.judge_refined(j, slack, watch);
                    }
                    Verdict::Undecided => {}
                    redundant => return Ok(redundant),
                },
                End::Stalled => break,
            }
        }
        self.judge_point(j, 0.0, *slack, watch)
    }

    /// The verdict on halfspace `j`, against the other members. If it is a redundant member, it is dropped.
    pub fn decide(&mut self, j: usize, watch: &Watch) -> Result<Verdict> {
        let own = self.members.binary_search(&j).ok();
        let (mut verdict, mut slack) = (Verdict::Undecided, 0.0);
        for starts in 0..MOST_STARTS {
            if starts == 1 {
                // The inverse has the rounding of all pivots since the last start.
                self.start_at_center(watch)?;
            } else if starts > 1 && !self.start_here(own, watch)? {
                break;
            }
            if let Some(place) = own {
                self.slacks[place] = f64::INFINITY;
                self.active.iter_mut().filter(|active| **active == own).for_each(|active| *active = None);
            }
            slack = self.slack_here(j);
            verdict = self.solve(j, &mut slack, starts == 0, watch)?;
            if verdict != Verdict::Undecided {
                break;
            }
        }
        if let Some(place) = own.filter(|_| verdict.is_redundant()) {
            (self.is_dropped[place], self.scales[place]) = (true, 0.0);
        }
        let stays = own.filter(|_| !verdict.is_redundant());
        if !self.is_at_center || !stays.map_or(Ok(true), |place| self.restore(place, slack, watch))? {
            self.start_at_center(watch)?;
        }
        Ok(verdict)
    }

    /// Lets a member count again, which takes the point back inside it. Returns whether that has worked.
    fn restore(&mut self, place: usize, mut slack: f64, watch: &Watch) -> Result<bool> {
        let least = self.moves[place];
        if slack < 0.5 * least {
            let normal = self.certificate.halfspaces.normals.row(self.members[place]);
            let End::Reaches(_) = self.optimize((normal, &mut slack), (-1.0, least), 0.0, watch)? else {
                return Ok(false);
            };
            self.walk(self.step_for(least - slack));
        }
        self.slacks[place] = greater(0.0, slack - least);
        Ok(true)
    }
}
