//! Grows a circle to a local maximum, by sequential linear programming in a trust region.
//!
//! The distance to an edge is convex, so its linearisation is a lower bound. Each step finds the largest circle within
//! the linearised edges that it has met so far. Where three edges decide the radius, that is Newton's method.

use super::boundary::{Index, Nearest};
use super::point::Point;

/// The search for the global maximum does not depend on how far an ascent gets.
const MOST_STEPS: usize = 40;
const MOST_PIVOTS: usize = 20;
/// A circle within a triangle of less than twice the present radius overlaps the present circle, and so is inside.
const SAFE_GROWTH: f64 = 1.9;
/// A smaller pivot is rounding.
const LEAST_PIVOT: f64 = 1e-13;
/// Two unit normals with a shorter sum may belong to parallel edges.
const NEARLY_OPPOSITE: f64 = 1e-4;
/// The normals of the trust region.
const TRIANGLE: [Point; 3] = [
    Point { x: 1.0, y: 0.0 },
    Point { x: -0.5, y: 0.8660254037844386 },
    Point { x: -0.5, y: -0.8660254037844386 },
];

/// What an ascent needs to know of the edges.
pub(super) trait Terrain {
    /// A smaller rise of the radius is rounding.
    fn least_gain(&self) -> f64;

    /// The edge `hint` saves work if it is near.
    fn nearest(&self, point: Point, hint: Index) -> Nearest;

    /// The gradient of the distance to the edge, and that distance.
    fn slope(&self, edge: Index, point: Point) -> (Point, f64);

    /// The point after a step, which is in the coordinates of the gradients.
    fn moved(&self, point: Point, step: Point) -> Point;

    /// Whether the centre may lie there. Its circle has this `overlap` with one whose centre may.
    fn allows(&self, center: Point, overlap: f64) -> bool;
}

#[derive(Clone, Copy, Default)]
pub(super) struct Circle {
    pub center: Point,
    pub nearest: Nearest,
    /// If two parallel edges decide the radius, their direction.
    pub ridge: Option<Point>,
}

/// The constraint `radius <= distance + normal . step`.
#[derive(Clone, Copy)]
pub(super) struct Constraint {
    normal: Point,
    distance: f64,
    /// A side of the trust region has no edge.
    edge: Option<Index>,
}

impl Constraint {
    fn of(terrain: &impl Terrain, edge: Index, center: Point) -> Constraint {
        let (normal, distance) = terrain.slope(edge, center);
        Constraint { normal, distance, edge: Some(edge) }
    }
}

struct Basis([Constraint; 3]);

impl Basis {
    /// The weights with the sum 1 under which the normals add up to `normal`.
    fn weights(&self, normal: Point) -> [f64; 3] {
        let [a, b, c] = self.0.map(|constraint| constraint.normal - normal);
        let areas = [b.cross(c), c.cross(a), a.cross(b)];
        let inverse = (areas[0] + areas[1] + areas[2]).recip();
        areas.map(|area| area * inverse)
    }

    /// The step and the radius at which all three constraints are active.
    fn vertex(&self) -> (Point, f64) {
        let [a, b, c] = self.0;
        let first = b.normal - a.normal;
        let second = c.normal - a.normal;
        let sum = first.left() * (a.distance - c.distance) - second.left() * (a.distance - b.distance);
        let step = sum * first.cross(second).recip();
        (step, a.distance + a.normal.dot(step))
    }

    /// The dual simplex method, from the trust region of this `size`.
    fn optimal(constraints: &[Constraint], size: f64) -> Basis {
        let mut basis = Basis(TRIANGLE.map(|normal| Constraint { normal, distance: size, edge: None }));
        for _ in 0..MOST_PIVOTS {
            // The constraint that the vertex violates most enters the basis.
            let (step, radius) = basis.vertex();
            let mut least = radius - 4.0 * f64::EPSILON * (radius + step.absolute_sum());
            let mut entering = None;
            for constraint in constraints {
                let value = constraint.distance + constraint.normal.dot(step);
                if value < least && basis.0.iter().all(|member| member.edge != constraint.edge) {
                    (least, entering) = (value, Some(*constraint));
                }
            }
            let Some(entering) = entering else { break };

            // The ratio test keeps the weights from turning negative.
            let weights = basis.weights(Point::default());
            let column = basis.weights(entering.normal);
            let ratio = |&k: &usize| weights[k] / column[k];
            let candidates = (0..3).filter(|&k| column[k] > LEAST_PIVOT);
            let Some(leaving) = candidates.min_by(|a, b| ratio(a).total_cmp(&ratio(b))) else { break };
            basis.0[leaving] = entering;
        }
        basis
    }

    /// The direction of two edges of the basis that face each other, if there are any.
    fn ridge(&self) -> Option<Point> {
        [(0, 1), (1, 2), (2, 0)].into_iter().find_map(|(i, j)| {
            let (first, second) = (self.0[i], self.0[j]);
            let are_parallel = (first.normal + second.normal).absolute_sum() < NEARLY_OPPOSITE;
            (are_parallel && first.edge.and(second.edge).is_some())
                .then(|| (first.normal - second.normal).left().unit())
        })
    }
}

/// Returns the largest circle that it reaches from `circle`, which must be inside. `constraints` is memory to work in.
pub(super) fn ascend(
    terrain: &impl Terrain,
    mut circle: Circle,
    constraints: &mut Vec<Constraint>,
) -> Circle {
    constraints.clear();
    constraints.push(Constraint::of(terrain, circle.nearest.edge, circle.center));
    let mut growth = SAFE_GROWTH;
    for _ in 0..MOST_STEPS {
        // The linear program predicts a step, and the radius after it.
        let radius = circle.nearest.distance;
        let basis = Basis::optimal(constraints, growth * radius);
        let (step, predicted) = basis.vertex();
        circle.ridge = basis.ridge();
        let is_promising = predicted > radius + terrain.least_gain() && step.square().is_finite();
        if !is_promising {
            break;
        }

        // The true nearest edge joins the constraints, whether the step is taken or not.
        let center = terrain.moved(circle.center, step);
        let nearest = terrain.nearest(center, circle.nearest.edge);
        let is_new = constraints.iter().all(|constraint| constraint.edge != Some(nearest.edge));
        if is_new {
            constraints.push(Constraint::of(terrain, nearest.edge, circle.center));
        }

        // A step that gains is taken. The trust region grows if it met no new edge, and shrinks after a failure.
        let overlap = radius + 0.99 * nearest.distance - step.length();
        if nearest.distance > radius && terrain.allows(center, overlap) {
            circle.center = center;
            circle.nearest = nearest;
            for constraint in constraints.iter_mut() {
                *constraint = Constraint::of(terrain, constraint.edge.unwrap_or(nearest.edge), center);
            }
            growth *= if is_new { 1.0 } else { 2.0 };
        } else if is_new || growth > SAFE_GROWTH {
            growth = (0.25 * growth).max(SAFE_GROWTH);
        } else {
            break;
        }
    }
    circle
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The sides of the triangle (0, 0), (4, 0), (0, 3), as seen from the point (0.5, 0.5).
    fn sides() -> Vec<Constraint> {
        let sides = [(1.0, 0.0, 0.5), (0.0, 1.0, 0.5), (-0.6, -0.8, 1.7)];
        let constraint =
            |((x, y, distance), edge)| Constraint { normal: Point { x, y }, distance, edge: Some(edge) };
        sides.into_iter().zip(0..).map(constraint).collect()
    }

    #[test]
    fn a_wide_trust_region_gives_the_incircle() {
        let (step, radius) = Basis::optimal(&sides(), 10.0).vertex();
        assert!((step - Point { x: 0.5, y: 0.5 }).length() < 1e-14 && (radius - 1.0).abs() < 1e-14);
    }

    #[test]
    fn a_narrow_trust_region_limits_the_radius() {
        let basis = Basis::optimal(&sides(), 0.6);
        assert!(basis.vertex().1 > 0.5 && basis.vertex().1 <= 0.6);
        assert!(basis.0.iter().any(|constraint| constraint.edge.is_none()));
    }
}
