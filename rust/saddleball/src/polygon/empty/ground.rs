//! What the search among obstacles asks of the surface on which they lie.

use crate::api::error::Result;
use crate::polygon::boundary::{Boundary, Index, Nearest};
use crate::polygon::outline::Surface;
use crate::polygon::point::Point;
use crate::polygon::seams::Edge;
use crate::polygon::search::Side;

/// Measures the distances from the points of the search's plane to the obstacles' edges.
///
/// A *distance* is in the ground's own measure, and a *radius* in that of the result. Where a method takes a `slack`,
/// its distances may be off by that much.
pub(in crate::polygon) trait Ground: Default {
    const SURFACE: Surface;

    /// The edges are in the given coordinates, and `frame` says how those become the search's.
    fn load(&mut self, edges: &[Edge], frame: &Boundary) -> Result<()>;

    /// No distance is greater.
    fn diameter(&self) -> f64;

    /// The distance that a unit of the search's plane stands for at most, along each axis, between these corners.
    fn stretch(&self, corners: &[Point]) -> Point;

    /// Bounds the rounding error of a distance.
    fn error(&self) -> f64;

    /// The gap between two distances that counts as rounding.
    fn rounding_gap(&self) -> f64;

    /// The distance whose radius is greater by this share.
    fn widened(&self, distance: f64, share: f64) -> f64;

    fn radius_of(&self, distance: f64) -> f64;

    fn distance_of(&self, radius: f64) -> f64;

    /// The edge `hint` saves work if it is near.
    fn nearest(&self, point: Point, hint: Index, slack: f64) -> Nearest;

    /// The gradient of the distance to the edge, by steps as `moved` takes them, and that distance.
    fn slope(&self, edge: Index, point: Point, slack: f64) -> (Point, f64);

    /// The point after a step along the ground.
    fn moved(&self, point: Point, step: Point) -> Point;

    /// See [`crate::polygon::search::Scene::measure`].
    fn measure(&self, edge: Index, corners: &[Point], slack: f64, squares: &mut Vec<f64>);

    /// See [`crate::polygon::search::Scene::exit`].
    fn exit(&self, edge: Index, side: &Side, distance: f64) -> f64;

    /// Visits each edge that may be within `reach`, with a proven lower bound on its distance.
    fn clearances(&self, point: Point, reach: f64, slack: f64, visit: &mut dyn FnMut(Index, f64));
}
