//! The largest circle among obstacles, with its centre in a region.
//!
//! The [`scene`] leads the search of [`super::search`], and a [`ground`] measures its distances: the [`plane`] here, or
//! the sphere of [`super::globe`].

pub(super) mod ground;
mod hull;
pub(super) mod plane;
pub(super) mod scene;
pub(super) mod tree;

use ground::Ground;
use scene::{Among, Region};

use super::ascent::{Circle, Terrain};
use super::certificate::balance;
use super::cover::Cover;
use super::outline::{Outline, Polygons};
use super::point::Point;
use super::search::{Goal, Scene, Search};
use crate::api::error::{Result, require};
use crate::api::shapes::Shapes;
use crate::linalg::{greater, lesser};
use crate::runtime::watch::Watch;
use crate::{Ball, Method, Status};

/// The search closes this share of the gap. The bound adds half as much, and the rest is left to the choice among ties.
const SEARCH_SHARE: f64 = 0.4;
/// The bound exceeds what the search has proved by this share of its gap. That leaves room for a second proof.
const BOUND_RESERVE: f64 = 0.5;
/// That proof takes this share of the result's gap as its room, which is less than the reserve.
const PROOF_ROOM: f64 = 0.125;
/// The ends of a row of tied centres are found to this many binary digits.
const BISECTIONS: usize = 40;

/// What `verify` needs to check a circle among obstacles, or around shapes on the globe.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CircleProof {
    /// The ends of each edge. On the globe, seams are left out, and long edges are in pieces.
    pub edges: Vec<[f64; 4]>,
    /// The number of the given edge that each belongs to.
    pub sources: Vec<usize>,
    /// The region, and then the obstacles' polygons.
    pub polygons: Polygons,
    /// Triangles that fill the region's bounding box.
    pub cover: Cover,
    /// For a cap around the shapes: an edge, a share of the way along it, and the weight of that point.
    pub rim: Vec<(usize, f64, f64)>,
}

#[derive(Default)]
pub(super) struct EmptySolver<G> {
    search: Search<Among<G>>,
}

impl<G: Ground> EmptySolver<G> {
    pub fn obstacles(&mut self) -> &mut Outline {
        &mut self.search.scene.obstacles
    }

    pub fn prepare(&mut self, region: Region) -> Result<()> {
        self.search.scene.prepare(region)
    }

    /// A solver that is prepared for these obstacles and this region.
    pub fn loaded(obstacles: Shapes, within: Option<Shapes>) -> Result<Self> {
        let mut solver = Self::default();
        obstacles.check("obstacles")?;
        require(!obstacles.all_rows().is_empty(), "obstacles", || "must have a vertex".into())?;
        solver.obstacles().load(obstacles, obstacles.all_rows(), G::SURFACE, "obstacles")?;
        let Some(within) = within else {
            return solver.prepare(Region::Default).map(|()| solver);
        };
        within.check("within")?;
        let mut region = Outline::default();
        region.load(within, within.all_rows(), G::SURFACE, "within")?;
        require(region.polygons.ends.len() == 1, "within", || "must be one polygon with a vertex".into())?;
        solver.prepare(Region::Within(&region.polygons)).map(|()| solver)
    }

    /// A circle whose radius is below this distance is no more than rounding.
    fn flat_distance(&self) -> f64 {
        0.5 * self.search.scene.ground.rounding_gap()
    }

    /// The distance that no circle exceeds.
    fn bound(search: &Search<Among<G>>) -> f64 {
        let proved = search.bound();
        let best = search.state.best.nearest.distance;
        lesser(proved + BOUND_RESERVE * greater(proved - best, 0.0), search.scene.highest_bound())
    }

    /// Solves the problem that has been prepared. The callback gets what `report` makes of each radius.
    pub fn solve(&mut self, report: fn(f64) -> f64, watch: &Watch, ball: &mut Ball) -> Result<()> {
        let tol = watch.options.tolerance();
        self.search.start(Goal { gap: SEARCH_SHARE * tol.min(1.0), least_level: self.flat_distance() })?;
        let radii = |search: &Search<Among<G>>| {
            let distances = [search.state.best.nearest.distance, Self::bound(search)];
            distances.map(|distance| report(search.scene.ground.radius_of(distance)))
        };
        let limit = self.search.run(&mut ball.iterations, &radii, watch)?;
        let best = self.search.state.best;
        let middle = if limit.is_none() { self.middle(&best) } else { None };
        self.certify(&middle.unwrap_or(best), tol, ball);
        if !ball.status.is_settled() {
            ball.status = limit.unwrap_or(ball.status);
        }
        Ok(())
    }

    /// Between two parallel edges, the middle of the centres that tie with `best`.
    fn middle(&self, best: &Circle) -> Option<Circle> {
        let walk = self.search.scene.walk(self.search.state.margin);
        let direction = best.ridge?;
        let radius = best.nearest.distance;
        let tie_at = |length: f64| {
            let center = walk.moved(best.center, direction * length);
            let nearest = walk.nearest(center, best.nearest.edge);
            let ties = nearest.distance >= radius - 2.0 * walk.slack && walk.allows(center, 0.0);
            ties.then_some(Circle { center, nearest, ridge: None })
        };
        // Each end of the ties is found by doubling the step, and then by bisection.
        let end = |first_step: f64| {
            let (mut inner, mut outer) = (0.0, first_step);
            while tie_at(outer).is_some() {
                (inner, outer) = (outer, 2.0 * outer);
            }
            for _ in 0..BISECTIONS {
                let between = 0.5 * (inner + outer);
                if tie_at(between).is_some() {
                    inner = between;
                } else {
                    outer = between;
                }
            }
            inner
        };
        tie_at(0.5 * (end(radius) + end(-radius)))
    }

    /// Measures the circle on the obstacles, once its centre is rounded to the given coordinates, and gives the status.
    fn certify(&self, circle: &Circle, tol: f64, ball: &mut Ball) {
        let Among { obstacles, ground, rings, .. } = &self.search.scene;
        let given = rings.given(circle.center);
        let center = rings.local(given);
        let margin = self.search.state.margin;
        let walk = self.search.scene.walk(margin);

        // The search starts from a vertex without a circle, which may be inside an obstacle.
        let (mut distance, mut touching) = (0.0, Vec::new());
        if circle.nearest.distance > 0.0 {
            let reach = walk.nearest(center, circle.nearest.edge).distance + margin;
            distance = reach;
            ground.clearances(center, reach, walk.slack, &mut |edge, clearance| {
                distance = lesser(distance, clearance);
                if clearance <= reach {
                    touching.push((obstacles.edges[edge as usize].source, edge));
                }
            });
        }
        if distance <= 0.25 * self.flat_distance() {
            distance = 0.0;
            touching.clear();
        }

        // A long edge is in pieces, of which only one is named.
        touching.sort_unstable();
        touching.dedup_by_key(|&mut (source, _)| source);
        ball.clear_support();
        ball.support.extend(touching.iter().map(|&(source, _)| source as usize));
        let normals: Vec<Point> = touching.iter().map(|&(_, edge)| walk.slope(edge, center).0).collect();
        balance(&normals, &mut ball.weights);

        // Rounding may have taken the centre out of the region, and so its radius past the bound.
        let bound = greater(Self::bound(&self.search), distance);
        ball.center.clear();
        ball.center.extend([given.x, given.y]);
        (ball.radius, ball.bound) = (ground.radius_of(distance), ground.radius_of(bound));
        ball.status = match distance {
            _ if bound > ground.widened(distance, tol) + ground.rounding_gap() => Status::Inaccurate,
            0.0 => Status::Flat,
            _ => Status::Optimal,
        };
    }

    /// The edges and the polygons of the problem that has been prepared.
    pub fn outline(&self) -> CircleProof {
        let Among { obstacles, polygons, .. } = &self.search.scene;
        CircleProof {
            edges: obstacles
                .edges
                .iter()
                .map(|edge| [edge.from.x, edge.from.y, edge.to.x, edge.to.y])
                .collect(),
            sources: obstacles.edges.iter().map(|edge| edge.source as usize).collect(),
            polygons: polygons.clone(),
            ..CircleProof::default()
        }
    }

    /// The outline, with the triangles that prove the bound of a result, if that is true and says anything.
    pub fn prove(&mut self, radius: f64, bound: f64, watch: &Watch) -> Result<CircleProof> {
        let mut proof = self.outline();
        let ground = &self.search.scene.ground;
        let radius = ground.distance_of(radius);
        let bound = ground.distance_of(bound);
        if bound < ground.diameter() && !proof.edges.is_empty() {
            let level = greater(bound - PROOF_ROOM * (bound - radius), self.flat_distance());
            let triangles = self.search.cover(level, watch)?;
            proof.cover.add(&self.search.scene.rings, self.search.scene.bounding_box(), triangles)?;
        }
        Ok(proof)
    }
}

/// The result for shapes without vertices.
pub(super) fn make_empty(ball: &mut Ball) {
    ball.reset(2, f64::NEG_INFINITY, f64::NEG_INFINITY, Method::Exact);
    ball.center.resize(2, f64::NAN);
    ball.status = Status::Empty;
}

/// The largest circle that overlaps no obstacle, on this ground.
pub(super) fn solve<G: Ground>(obstacles: Shapes, within: Option<Shapes>, watch: &Watch) -> Result<Ball> {
    let mut ball = Ball::unsolved(2, 0.0, 0.0, Method::Exact);
    EmptySolver::<G>::loaded(obstacles, within)?.solve(std::convert::identity, watch, &mut ball)?;
    Ok(ball)
}
