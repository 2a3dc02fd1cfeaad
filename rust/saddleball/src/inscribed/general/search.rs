//! The passes of one call, each in the subspace of the rows that are known to be tight.

use rand::RngExt;

use super::certificate::{Certificate, refutes};
use super::constraints::Constraints;
use super::setting::Setting;
use super::subspace::hull::Hull;
use super::subspace::presolve::Subspace;
use super::subspace::projector::{Length, Projector};
use super::ties::Ties;
use crate::api::error::Result;
use crate::inscribed::{Walls, choice};
use crate::linalg::rounding::length;
use crate::linalg::{DoubleDouble, scale};
use crate::runtime::watch::Watch;
use crate::{Ball, Equations, Polytope, Status};

/// Of the rows that a subspace misses, this many are tried for a proof of emptiness.
const REFUTATIONS: usize = 16;

pub(super) enum Outcome {
    Ended(Status),
    /// More rows are known to be tight.
    Narrowed(Hull),
}

/// What the last pass should add to the ball.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extra {
    Nothing,
    /// The centres that tie, if there may be others.
    Ties,
    /// The middle of those as the centre.
    Middle,
    Walls,
}

pub(super) struct Found {
    pub ball: Ball,
    pub ties: Option<Ties>,
    pub walls: Option<Walls>,
}

pub(super) struct Search<'a> {
    pub polytope: &'a Polytope<'a>,
    pub constraints: &'a Constraints,
    pub watch: &'a Watch<'a>,
    pub certificate: Certificate,
    /// Always valid, so that the call can end at any time.
    pub ball: Ball,
    /// Where the barrier was when it narrowed the hull, and its reach.
    pub handover: Option<(Vec<DoubleDouble>, f64)>,
    pub wanted: Extra,
    pub ties: Option<Ties>,
    pub walls: Option<Walls>,
}

/// The point within the bounds that is nearest to zero.
fn smallest_within_bounds(constraints: &Constraints) -> Vec<f64> {
    let mut point = vec![0.0f64; constraints.columns()];
    for row in (0..constraints.inequalities).filter(|&row| constraints.offsets[row] < 0.0) {
        if let Some((variable, coefficient)) = constraints.as_bound(row) {
            let bound = constraints.offsets[row] / coefficient;
            point[variable] = if bound.abs() > point[variable].abs() { bound } else { point[variable] };
        }
    }
    point
}

impl<'a> Search<'a> {
    pub fn new(
        polytope: &'a Polytope<'a>,
        constraints: &'a Constraints,
        rounds: u64,
        watch: &'a Watch<'a>,
    ) -> Self {
        let method = watch.options.method.or_exact();
        let mut ball = Ball::unsolved(constraints.columns(), f64::NEG_INFINITY, f64::INFINITY, method);
        ball.center = smallest_within_bounds(constraints);
        ball.iterations = rounds;
        Search {
            polytope,
            constraints,
            watch,
            certificate: Certificate::new(false, 0.0),
            ball,
            handover: None,
            wanted: Extra::Nothing,
            ties: None,
            walls: None,
        }
    }

    pub fn run(self) -> Result<Ball> {
        Ok(self.run_for(Extra::Nothing)?.ball)
    }

    pub fn run_for(mut self, wanted: Extra) -> Result<Found> {
        self.wanted = wanted;
        let mut hull = Hull::new(self.constraints);
        if self.polytope.relative {
            hull.add_equal_bounds(self.constraints);
        }
        let watch = self.watch;
        let outcome = watch.long_work(&self.ball.clone(), || {
            loop {
                match self.pass(hull)? {
                    Outcome::Narrowed(narrower) => hull = narrower,
                    Outcome::Ended(status) => return Ok(status),
                }
            }
        })?;
        let (Ok(status) | Err(status)) = outcome;
        self.ball.status = status;
        self.watch.report(&self.ball);
        Ok(Found { ball: self.ball, ties: self.ties, walls: self.walls })
    }

    /// The point of the subspace that is nearest to the smallest point within the bounds.
    fn origin(&self, projector: &Projector, space: &Subspace) -> Result<Vec<DoubleDouble>> {
        let mut start = DoubleDouble::widened(&smallest_within_bounds(self.constraints));
        let inside = space.point(&start, self.watch);
        (0..start.len()).filter(|&i| space.is_fixed(i)).for_each(|i| start[i] = inside[i]);
        let nearest = projector.nearest_point(&start, self.watch)?;
        Ok(if nearest.iter().all(|value| value.high.is_finite()) { nearest } else { inside })
    }

    fn pass(&mut self, hull: Hull) -> Result<Outcome> {
        let constraints = self.constraints;
        let watch = self.watch;
        let mut space = Subspace::new(hull, constraints, watch)?;
        let is_dense = choice::suits_basis(self.polytope, space.dimension, constraints.entries(), watch)?;
        let mut projector = Projector::new(&space, constraints, !is_dense, watch)?;
        let mut origin = self.origin(&projector, &space)?;
        let missed = space.missed_rows(&origin, constraints);
        if !missed.is_empty() {
            let Some(point) = space.reconcile(&origin, constraints, watch)? else {
                return self.refute(&missed, &origin, &space).map(Outcome::Ended);
            };
            origin = point;
            projector = Projector::new(&space, constraints, !is_dense, watch)?;
        }
        if space.dimension == 0 {
            return self.single_point(&origin, &space).map(Outcome::Ended);
        }

        let in_basis = if is_dense { projector.coordinates(watch)? } else { None };
        let (coordinates, of_walls) = match in_basis {
            Some((coordinates, lengths)) => (Some(coordinates), lengths),
            None if is_dense => (None, Projector::new(&space, constraints, true, watch)?.lengths(watch)?),
            None => (None, projector.lengths(watch)?),
        };
        let mut lengths = vec![Length::default(); constraints.len()];
        space.walls.iter().zip(of_walls).for_each(|(&row, length)| lengths[row] = length);
        let setting =
            Setting { polytope: self.polytope, constraints, space: &space, projector, origin, lengths };
        self.certificate = Certificate::new(self.polytope.relative, self.polytope.cap());
        self.certificate.try_center(&setting.origin, &setting);
        self.describe_space(&space, &setting.origin)?;

        let outcome = self.try_methods(&setting, coordinates.as_ref());
        if let Ok(Outcome::Ended(status)) = outcome {
            self.ball.status = status;
        }
        self.certificate.describe(&mut self.ball, &setting);
        match outcome {
            Ok(Outcome::Ended(status)) if status != Status::Empty => {
                self.add_extras(&setting, coordinates)?;
                Ok(Outcome::Ended(self.ball.status))
            }
            _ => outcome,
        }
    }

    /// Looks for a proof that the rows which the subspace misses leave no point.
    fn refute(&mut self, missed: &[usize], x: &[DoubleDouble], space: &Subspace) -> Result<Status> {
        self.describe_space(space, x)?;
        self.ball.center = DoubleDouble::rounded(x)
            .iter()
            .map(|&value| if value.is_finite() { value } else { 0.0 })
            .collect();
        for &row in missed.iter().take(REFUTATIONS) {
            let proof = space.refutation(row, x, self.constraints, self.watch)?;
            if refutes(&mut self.ball, row, &proof, x, &space.hull, self.constraints) {
                return Ok(Status::Empty);
            }
        }
        Ok(Status::Inaccurate)
    }

    /// The subspace is one point, which misses no row.
    fn single_point(&mut self, point: &[DoubleDouble], space: &Subspace) -> Result<Status> {
        self.describe_space(space, point)?;
        self.ball.radius = 0.0;
        self.ball.bound = 0.0;
        self.ball.basis = self.polytope.wants_basis.then(Vec::new);
        self.walls = Some(Walls::default());
        Ok(Status::Optimal)
    }

    /// Starts the ball afresh at `point`, in this subspace.
    fn describe_space(&mut self, space: &Subspace, point: &[DoubleDouble]) -> Result<()> {
        let constraints = self.constraints;
        let mut ball = Ball::unsolved(space.dimension, f64::NEG_INFINITY, f64::INFINITY, self.ball.method);
        ball.iterations = self.ball.iterations;
        ball.center = DoubleDouble::rounded(point);
        if self.polytope.relative {
            let width = self.polytope.flat_width();
            let members = space
                .hull
                .members
                .iter()
                .map(|member| member.row)
                .filter(|&row| !constraints.is_equality(row));
            let constants =
                space.constants.iter().copied().filter(|&row| constraints.touches(row, point, width));
            ball.tight = members.chain(constants).map(|row| constraints.number(row)).collect();
            ball.tight.sort_unstable();
            ball.tight_proofs =
                space.hull.proofs.iter().map(|proof| constraints.as_given(proof, 1.0)).collect();
        }
        let mut rows: Vec<usize> = space.independent().map(|k| space.hull.members[k].row).collect();
        rows.sort_unstable();
        if !rows.is_empty() {
            let mut random = self.watch.random();
            ball.normal = vec![0.0; constraints.columns()];
            rows.iter().for_each(|&row| {
                constraints.rows.add_row(row, random.random_range(1.0..2.0), &mut ball.normal)
            });
            let shrink = length(&ball.normal).recip();
            scale(&mut ball.normal, shrink);
            let normals = constraints.gather(rows.iter().copied())?;
            ball.equations = Some(Equations {
                rows: rows.iter().map(|&row| constraints.number(row)).collect(),
                starts: normals.starts,
                indices: normals.indices,
                values: normals.values,
            });
        }
        self.ball = ball;
        Ok(())
    }
}
