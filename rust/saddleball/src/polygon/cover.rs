//! The proof of a bound: triangles whose boundaries add up to that of the bounding box.
//!
//! So each point of the box is in a triangle that is counterclockwise. Such a triangle is either on the wrong side of
//! a polygon, or has all corners, and so all points, within the bound of one edge.

use std::collections::HashMap;

use super::boundary::{Boundary, Index};
use super::convex::box_corners;
use super::point::Point;
use crate::api::error::Result;
use crate::runtime::memory;

/// The proofs for some polygons, one after another.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Cover {
    /// For each polygon `[x, y, scale]`: its `points` are the given ones minus `[x, y]`, times `scale`.
    pub frames: Vec<[f64; 3]>,
    /// Those of each polygon start with the corners of its bounding box, counterclockwise from the lowest.
    pub points: Vec<[f64; 2]>,
    /// Where each polygon's points start.
    pub starts: Vec<usize>,
    /// Three places in `points`, and the edge that is near, counted within its polygon. For a triangle on the
    /// wrong side of polygon `k` of a search, that is `-1 - k`.
    pub triangles: Vec<[isize; 4]>,
}

/// Why a triangle holds no better centre.
#[derive(Clone, Copy)]
pub(super) enum Witness {
    /// It is within the level of this edge.
    Edge(Index),
    /// It is outside the region, which has the number 0, or inside this polygon of the obstacles.
    Polygon(usize),
}

impl Witness {
    /// A new corner leaves a sliver beside its side. That is clockwise, so it needs no reason.
    pub const SLIVER: Witness = Witness::Polygon(0);
}

/// Collects the triangles of one search.
#[derive(Default)]
pub(super) struct Triangles(Vec<([Point; 3], Witness)>);

impl Triangles {
    pub fn add(&mut self, corners: &[Point], witness: Witness) -> Result<()> {
        corners[1..]
            .windows(2)
            .try_for_each(|pair| memory::push(&mut self.0, ([corners[0], pair[0], pair[1]], witness)))
    }
}

impl Cover {
    pub(super) fn add(
        &mut self,
        boundary: &Boundary,
        bounding_box: [Point; 2],
        triangles: Triangles,
    ) -> Result<()> {
        memory::push(&mut self.frames, [boundary.origin.x, boundary.origin.y, boundary.scale])?;
        memory::push(&mut self.starts, self.points.len())?;
        memory::reserve_amortized(&mut self.points, 4 + 3 * triangles.0.len())?;
        memory::reserve_amortized(&mut self.triangles, triangles.0.len())?;
        let mut places = HashMap::new();
        let mut place = |Point { x, y }| {
            *places.entry([x.to_bits(), y.to_bits()]).or_insert_with(|| {
                self.points.push([x, y]);
                self.points.len() as isize - 1
            })
        };
        for corner in box_corners(bounding_box) {
            place(corner);
        }
        for (corners, witness) in triangles.0 {
            let [a, b, c] = corners.map(&mut place);
            let number = match witness {
                Witness::Edge(edge) => edge as isize,
                Witness::Polygon(polygon) => -1 - polygon as isize,
            };
            self.triangles.push([a, b, c, number]);
        }
        Ok(())
    }
}
