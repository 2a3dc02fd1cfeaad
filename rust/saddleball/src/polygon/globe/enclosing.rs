//! The smallest cap around some shapes on the globe.
//!
//! Within a hemisphere, the smallest ball around some of their points meets the sphere in the cap around those. It
//! starts with the vertices, and takes in the farthest point of each edge that bulges out, until none does. A wider cap
//! is what the largest empty one leaves.

use std::f64::consts::PI;
use std::ops::Range;

use super::arc::{Arc, Extreme, Frame, Vector, angle_of, radians, squared_distance};
use super::sphere::{CHORD_ERROR, ROUNDING_GAP, Sphere, arcs_of};
use crate::api::error::Result;
use crate::api::shapes::Shapes;
use crate::enclosing::Enclosing;
use crate::linalg::rounding::BACKWARD_ERROR;
use crate::linalg::{greater, lesser};
use crate::polygon::empty::scene::Region;
use crate::polygon::empty::{CircleProof, EmptySolver, make_empty};
use crate::polygon::outline::Surface;
use crate::polygon::point::Point;
use crate::rows::Local;
use crate::runtime::memory;
use crate::runtime::watch::Watch;
use crate::{Ball, Matrix, Method, Options, Status};

/// A ball whose centre is nearer to the Earth's gives a cap of more than 89.4 degrees, and too few digits of it.
const LEAST_HEIGHT: f64 = 0.01;
/// The farthest point of an edge is found to this share of the tolerance.
const SLACK: f64 = 0.125;
/// A smaller share of a chord is rounding, and would take millions of bisections along an edge that ties.
const LEAST_SLACK: f64 = 1e-13;
/// The gap usually falls by a factor of four in each iteration, so more than these only meet rounding.
const MOST_ITERATIONS: u64 = 100;
/// An edge costs about this many multiply-adds in an iteration.
const WORK_PER_EDGE: usize = 20;

enum Outcome {
    Narrow,
    /// The shapes fill about a hemisphere, or more.
    Wide,
}

pub(crate) struct CapSolver {
    /// Its obstacles are the shapes.
    empty: EmptySolver<Sphere>,
    enclosing: Enclosing,
    /// Those of the edges that have a length, with their numbers.
    arcs: Vec<(usize, Arc)>,
    points: Vec<Vector>,
    /// For each of those points: its edge, and its share of the way along that.
    places: Vec<(usize, f64)>,
    /// The points that prove the bound of a narrow cap, and their weights.
    rim: Vec<(usize, f64)>,
    ball: Ball,
}

impl Default for CapSolver {
    fn default() -> Self {
        CapSolver {
            empty: EmptySolver::default(),
            enclosing: Enclosing::default(),
            arcs: Vec::new(),
            points: Vec::new(),
            places: Vec::new(),
            rim: Vec::new(),
            ball: Ball::unsolved(2, 0.0, 0.0, Method::Exact),
        }
    }
}

fn is_tight(ball: &Ball, tol: f64) -> bool {
    ball.radius - ball.bound <= tol * ball.radius + 2.0 * ROUNDING_GAP
}

impl CapSolver {
    fn load(&mut self, shapes: Shapes, rows: Range<usize>) -> Result<()> {
        let outline = self.empty.obstacles();
        outline.load(shapes, rows, Surface::Globe, "points")?;
        // What a narrow cap leaves out has no edge and holds a pole. So a polygon that reaches there holds that pole.
        outline.edges.append(&mut outline.poles);
        self.arcs.clear();
        self.points.clear();
        self.places.clear();
        for (number, (edge, arc)) in outline.edges.iter().zip(arcs_of(&outline.edges)).enumerate() {
            for (end, share) in arc.ends.into_iter().zip([0.0, 1.0]) {
                if self.points.last() != Some(&end) {
                    memory::push(&mut self.points, end)?;
                    memory::push(&mut self.places, (number, share))?;
                }
            }
            if edge.from != edge.to {
                memory::push(&mut self.arcs, (number, arc))?;
            }
        }
        Ok(())
    }

    /// The chord from `axis` to the farthest point of the shapes, rounded up. Points beyond all others join those.
    fn reach(&mut self, axis: &Vector, tol: f64) -> Result<f64> {
        let known = self.points.iter().map(|point| squared_distance(point, axis)).fold(0.0, greater);
        let slack = greater(SLACK * lesser(tol, 1.0), LEAST_SLACK);
        let (mut farthest, mut accuracy) = (known, 0.0);
        for (edge, arc) in &self.arcs {
            // The ends of an edge round a pole may coincide, so its own size counts too.
            let size = greater(known, arc.sagitta * arc.sagitta);
            let own_accuracy = 2.0 * slack * size + CHORD_ERROR * CHORD_ERROR;
            accuracy = greater(accuracy, own_accuracy);
            if let Some(foot) = arc.extreme(axis, Extreme::Farthest, known, own_accuracy) {
                farthest = greater(farthest, foot.square);
                memory::push(&mut self.points, arc.vector(foot.share))?;
                memory::push(&mut self.places, (*edge, foot.share))?;
            }
        }
        Ok((farthest + accuracy).sqrt() + CHORD_ERROR)
    }

    fn solve_narrow(&mut self, watch: &Watch) -> Result<Outcome> {
        let tol = watch.options.tolerance();
        let own = Options { tol: Some(BACKWARD_ERROR), max_iter: None, callback: None, ..watch.options };
        loop {
            let count = self.points.len();
            let mut points = Local::points(Matrix::from_rows(&self.points), None)?;
            let found = self.enclosing.solve(&mut points, &watch.part(&own))?;
            self.rim.clear();
            self.rim.extend(found.support.iter().copied().zip(found.weights.iter().copied()));
            let x = found.center[0];
            let y = found.center[1];
            let z = found.center[2];
            if x * x + y * y + z * z < LEAST_HEIGHT * LEAST_HEIGHT {
                return Ok(Outcome::Wide);
            }
            // The ball's radius is the sine of the cap's angle.
            self.ball.bound = (found.bound - CHORD_ERROR).clamp(0.0, 1.0).asin();
            let center =
                Point { x: y.atan2(x).to_degrees(), y: z.atan2((x * x + y * y).sqrt()).to_degrees() };
            let angle = angle_of(self.reach(&Frame::at(radians(center)).up(), tol)?);
            // Only a cap within a hemisphere is known to hold the polygons' areas.
            let angle = if angle < 0.5 * PI { angle } else { PI };
            if angle <= self.ball.radius {
                self.ball.radius = angle;
                self.ball.center.clear();
                self.ball.center.extend([center.x, center.y]);
            }
            watch.spend(WORK_PER_EDGE * self.arcs.len())?;
            self.ball.iterations += 1;
            let limit = watch.end_iteration(&self.ball);
            self.ball.status = match limit {
                _ if is_tight(&self.ball, tol) => Status::Optimal,
                Some(limit) => limit,
                None if self.points.len() == count || self.ball.iterations >= MOST_ITERATIONS => {
                    Status::Inaccurate
                }
                None => continue,
            };
            return Ok(Outcome::Narrow);
        }
    }

    /// Adds up the weights of the rim for each given edge. An edge's end counts for the edge that starts there.
    fn number_the_rim(&mut self) {
        let edges = &self.empty.obstacles().edges;
        let mut terms: Vec<(usize, f64)> = Vec::with_capacity(self.rim.len());
        for &(point, weight) in &self.rim {
            let (edge, share) = self.places[point];
            let next = edges.get(edge + 1).filter(|next| share == 1.0 && next.from == edges[edge].to);
            terms.push((next.unwrap_or(&edges[edge]).source as usize, weight));
        }
        terms.sort_by_key(|&(source, _)| source);
        for same in terms.chunk_by(|a, b| a.0 == b.0) {
            self.ball.support.push(same[0].0);
            self.ball.weights.push(same.iter().map(|&(_, weight)| weight).sum());
        }
    }

    fn solve_wide(&mut self, watch: &Watch) -> Result<()> {
        let ball = &mut self.ball;
        self.empty.prepare(Region::Default)?;
        self.empty.solve(|angle| PI - angle, watch, ball)?;
        (ball.radius, ball.bound) = (PI - ball.radius, PI - ball.bound);
        (ball.center[0], ball.center[1]) =
            (ball.center[0] - 180f64.copysign(ball.center[0]), -ball.center[1]);
        if is_tight(ball, watch.options.tolerance()) {
            ball.status = Status::Optimal;
        } else if !ball.status.is_limit() {
            ball.status = Status::Inaccurate;
        }
        Ok(())
    }

    /// For the shapes whose vertices are these `rows`.
    pub fn solve(&mut self, shapes: Shapes, rows: Range<usize>, watch: &Watch) -> Result<&Ball> {
        if rows.is_empty() {
            make_empty(&mut self.ball);
            return Ok(&self.ball);
        }
        self.load(shapes, rows)?;
        self.ball.reset(2, PI, 0.0, Method::Exact);
        match self.solve_narrow(watch)? {
            Outcome::Narrow => self.number_the_rim(),
            Outcome::Wide => self.solve_wide(watch)?,
        }
        Ok(&self.ball)
    }

    /// Weighted points of the shapes that prove a `bound` within a hemisphere, or else triangles that prove a wider.
    pub fn prove(&mut self, shapes: Shapes, radius: f64, bound: f64, watch: &Watch) -> Result<CircleProof> {
        self.load(shapes, shapes.all_rows())?;
        self.empty.prepare(Region::Default)?;
        if bound > LEAST_HEIGHT.acos() {
            return self.empty.prove(PI - radius, PI - bound, watch);
        }
        self.ball.reset(2, PI, 0.0, Method::Exact);
        self.solve_narrow(&watch.part(&Options { tol: Some(LEAST_SLACK), ..watch.options }))?;
        let rim =
            self.rim.iter().map(|&(point, weight)| (self.places[point].0, self.places[point].1, weight));
        Ok(CircleProof { rim: rim.collect(), ..self.empty.outline() })
    }
}
