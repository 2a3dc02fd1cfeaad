//! In two and three dimensions, the facets are the vertices of the convex hull of the polar points and the origin.
//!
//! It is Quickhull (Barber, Dobkin and Huhdanpaa, 1996) with exact predicates, so degenerate input cannot break the
//! hull. A point that stays inside when its halfspace moves by the tolerance is clear. A vertex that is higher than its
//! neighbours along some direction, by more than the tolerance, is a facet. If that leaves any undecided, a
//! second [`Pass`] settles them: its two tests overlap, so that hardly any halfspace passes neither.
//!
//! Cost: about `m log(h)` for `h` facets.

use robust::{Coord, Coord3D, orient2d, orient3d};

use super::certificate::{CLEAR_TOLERANCES, Verdict};
use super::halfspaces::Halfspaces;
use crate::api::error::Result;
use crate::linalg::rounding::normalizer;
use crate::linalg::{DoubleDouble, greater};
use crate::polytope::tolerances::{DATA_ERROR, NEGLIGIBLE_CUT};
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// With a larger relative tolerance, nearly every halfspace would be left undecided.
const MOST_TOLERANCE: f64 = 1e-3;
/// The predicates are exact only while the products of coordinates and of their last digits do not underflow.
const LEAST_COORDINATE: f64 = 1e-80;
/// Bounds the error of a point's height over a face, as a share of its terms.
const HEIGHT_ERROR: f64 = 16.0 * f64::EPSILON;
/// The normal of a face is computed in double-double arithmetic if it has cancelled by more than this factor.
const SLIVER: f64 = 8.0;
/// Multiply-adds that take as long as placing a point, and as making a face.
const POINT_COST: usize = 64;
const FACE_COST: usize = 512;
/// Ends a list of points.
const NONE: usize = usize::MAX;
/// Bounds what the rounding of the points changes in a height, as a share of the normal's 1-norm.
const POINT_ERROR: f64 = 8.0 * f64::EPSILON;
/// A point that is beyond more faces joins the hull, however near it is to them.
const MOST_GRAZED_FACES: usize = 32;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pass {
    /// It decides only what the tolerance leaves in no doubt, so copies of a facet stay undecided.
    Strict,
    /// A point that is within the tolerance of the hull so far stays out of it, and is redundant. The hull only grows, so
    /// those errors do not add up. A vertex is a facet unless the rounding of the data could explain it.
    Settling,
    /// It judges the vertices in the same way, keeps no point out, and finds a point beyond each facet.
    Proving,
}

/// Each of the given halfspaces has a verdict.
pub(super) struct Found {
    pub verdicts: Vec<Verdict>,
    /// When proving: an offset from the centre that is beyond the facet, and inside the other halfspaces.
    pub points: Vec<f64>,
    /// Whether it is an undecided vertex, or next to one. No other halfspaces bear on those vertices.
    pub is_near_doubt: Vec<bool>,
}

fn dot<const D: usize>(a: &[f64; D], b: &[f64; D]) -> f64 {
    (0..D).map(|i| a[i] * b[i]).sum()
}

fn absolute<const D: usize>(a: &[f64; D]) -> [f64; D] {
    a.map(f64::abs)
}

struct Face<const D: usize> {
    /// Counterclockwise from outside. `neighbours[i]` has all of them but `vertices[i]`.
    vertices: [usize; D],
    neighbours: [usize; D],
    /// The first vertex, the outer normal, and the sizes of the terms in that.
    corner: [f64; D],
    normal: [f64; D],
    terms: [f64; D],
    /// The list of points beyond it, and the highest of those.
    first: usize,
    highest: (usize, f64),
    is_removed: bool,
}

struct Hull<const D: usize> {
    /// The last is the origin.
    points: Vec<[f64; D]>,
    /// The share by which a point must be able to move and still be clear, and to move and still be a facet.
    tolerance: f64,
    facet_tolerance: f64,
    /// When settling: the share of its slack that each halfspace may cut off, if it is dropped.
    allowed_cuts: Vec<f64>,
    faces: Vec<Face<D>>,
    /// The next point in the same list.
    next: Vec<usize>,
    verdicts: Vec<Verdict>,
}

impl<const D: usize> Hull<D> {
    fn face(&self, vertices: [usize; D]) -> Face<D> {
        let corner = self.points[vertices[0]];
        let side = |k: usize, i: usize| self.points[vertices[k]][i % D] - corner[i % D];

        // Each entry of the normal is a difference of two products: the cross product of the sides, or in the plane,
        // the side turned by a right angle.
        let parts = |i: usize| match D {
            2 => {
                if i == 0 {
                    (side(1, 1), 0.0)
                } else {
                    (0.0, side(1, 0))
                }
            }
            _ => (side(1, i + 1) * side(D - 1, i + 2), side(1, i + 2) * side(D - 1, i + 1)),
        };
        let mut normal: [f64; D] = std::array::from_fn(|i| parts(i).0 - parts(i).1);
        let mut terms: [f64; D] = std::array::from_fn(|i| parts(i).0.abs() + parts(i).1.abs());

        // In a sliver those products cancel, so they are computed again in double-double.
        if terms.iter().sum::<f64>() > SLIVER * absolute(&normal).iter().sum::<f64>() {
            let side = |k: usize, i: usize| {
                DoubleDouble::from(self.points[vertices[k]][i % D]) - corner[i % D].into()
            };
            for i in 0..D {
                normal[i] = (side(1, i + 1) * side(D - 1, i + 2) - side(1, i + 2) * side(D - 1, i + 1)).high;
                terms[i] = normal[i].abs() + f64::EPSILON * terms[i];
            }
        }
        let highest = (NONE, f64::NEG_INFINITY);
        Face {
            vertices,
            neighbours: [NONE; D],
            corner,
            normal,
            terms,
            first: NONE,
            highest,
            is_removed: false,
        }
    }

    /// Of a point over a face, and a bound on its error.
    #[inline(always)]
    fn height(face: &Face<D>, point: &[f64; D]) -> (f64, f64) {
        let offset = std::array::from_fn(|i| point[i] - face.corner[i]);
        (dot(&face.normal, &offset), HEIGHT_ERROR * dot(&face.terms, &absolute(&offset)))
    }

    /// The height, with the right sign.
    fn exact_height(&self, face: &Face<D>, point: &[f64; D]) -> f64 {
        let (height, error) = Self::height(face, point);
        if height.abs() > error {
            return height;
        }
        let [a, b, c] = [0, 1, D - 1].map(|k| &self.points[face.vertices[k]]);
        let planar = |p: &[f64; D]| Coord { x: p[0], y: p[1] };
        let spatial = |p: &[f64; D]| Coord3D { x: p[0], y: p[1], z: p[D - 1] };
        match D {
            2 => -orient2d(planar(a), planar(b), planar(point)),
            _ => -orient3d(spatial(a), spatial(b), spatial(c), spatial(point)),
        }
    }

    /// Whether the halfspace of point `p` cuts off no more than it may at the vertex that `face` stands for.
    fn is_allowed(&self, p: usize, face: &Face<D>) -> bool {
        let Some(allowed) = self.allowed_cuts.get(p) else { return false };
        let (height, error) = Self::height(face, &self.points[p]);
        let (depth, depth_error) = Self::height(face, &[0.0; D]);
        let rounding = POINT_ERROR * absolute(&face.normal).iter().sum::<f64>();
        (height + error).max(0.0) + rounding <= allowed * (-depth - depth_error)
    }

    /// Whether that holds for every face that point `p` is beyond. It is beyond face `f`, and the others adjoin that.
    fn only_grazes(&self, p: usize, f: usize) -> bool {
        if !self.is_allowed(p, &self.faces[f]) {
            return false;
        }
        let (mut grazed, mut seen) = (vec![f], 0);
        while let Some(&face) = grazed.get(seen) {
            seen += 1;
            for other in self.faces[face].neighbours {
                if !grazed.contains(&other) && self.exact_height(&self.faces[other], &self.points[p]) > 0.0 {
                    if grazed.len() == MOST_GRAZED_FACES || !self.is_allowed(p, &self.faces[other]) {
                        return false;
                    }
                    grazed.push(other);
                }
            }
        }
        true
    }

    /// Lists point `p` with the first of the faces from `first_face` on that it is beyond. If there is none, it is
    /// inside the hull, and it is clear unless the tolerance could take it beyond one of them.
    #[inline(always)]
    fn place(&mut self, p: usize, first_face: usize) {
        let point = self.points[p];
        let mut verdict = Verdict::StronglyRedundant;
        for f in first_face..self.faces.len() {
            let face = &self.faces[f];
            let (height, error) = Self::height(face, &point);
            if height + error + self.tolerance * dot(&face.terms, &absolute(&point)) < 0.0 {
                continue;
            }
            let height = if height > error { height } else { self.exact_height(face, &point) };
            if height > 0.0 && self.only_grazes(p, f) {
                self.verdicts[p] = Verdict::WeaklyRedundant;
                return;
            }
            if height > 0.0 {
                let face = &mut self.faces[f];
                self.next[p] = std::mem::replace(&mut face.first, p);
                if height > face.highest.1 {
                    face.highest = (p, height);
                }
                return;
            }
            // A face through the origin stays where it is when the halfspaces move.
            if !face.vertices.contains(&(self.points.len() - 1)) && verdict != Verdict::Undecided {
                verdict =
                    if self.is_allowed(p, face) { Verdict::WeaklyRedundant } else { Verdict::Undecided };
            }
        }
        self.verdicts[p] = verdict;
    }

    /// Makes the first simplex, which has the origin as a vertex. None if the points do not span the space.
    fn start(&mut self) -> Option<[usize; 4]> {
        let origin = self.points.len() - 1;
        let farthest = |distance: &dyn Fn(&[f64; D]) -> f64| {
            let distances = self.points.iter().map(distance).enumerate();
            distances.fold((origin, 0.0), |best, next| if next.1 > best.1 { next } else { best }).0
        };
        let mut corners = [origin, farthest(&|point| dot(point, point)), origin, origin];
        if D == 3 {
            let axis = self.points[corners[1]];
            let across = |p: &[f64; D], i: usize| p[i] * axis[(i + 1) % D] - p[(i + 1) % D] * axis[i];
            corners[2] = farthest(&|point| (0..D).map(|i| across(point, i).powi(2)).sum());
        }
        let base = self.face(std::array::from_fn(|k| corners[k]));
        corners[D] = farthest(&|point| Self::height(&base, point).0.abs());
        if self.exact_height(&base, &self.points[corners[D]]) == 0.0 {
            return None;
        }
        // Face `k` lacks corner `k`.
        for k in 0..=D {
            let mut others: [usize; D] = std::array::from_fn(|i| (k + 1 + i) % (D + 1));
            if self.exact_height(&self.face(others.map(|i| corners[i])), &self.points[corners[k]]) > 0.0 {
                others.swap(0, 1);
            }
            self.faces.push(Face { neighbours: others, ..self.face(others.map(|i| corners[i])) });
        }
        Some(corners)
    }

    fn grow(&mut self, watch: &Watch) -> Result<()> {
        let mut visible = Vec::new();
        let mut open = Vec::<(usize, usize, usize)>::new();
        // For each point, the last apex that it was a neighbour of or was covered by.
        let mut met_by = memory::filled(self.points.len(), NONE)?;
        let mut f = 0;
        while let Some(face) = self.faces.get(f) {
            f += 1;
            if face.is_removed || face.first == NONE {
                continue;
            }
            let (apex, first_new) = (face.highest.0, self.faces.len());
            self.faces[f - 1].is_removed = true;
            visible.clear();
            visible.push(f - 1);
            let mut seen = 0;
            while let Some(&old) = visible.get(seen) {
                seen += 1;
                for (i, outer) in self.faces[old].neighbours.into_iter().enumerate() {
                    if self.faces[outer].is_removed {
                        continue;
                    }
                    if self.exact_height(&self.faces[outer], &self.points[apex]) > 0.0 {
                        self.faces[outer].is_removed = true;
                        visible.push(outer);
                        continue;
                    }
                    let mut vertices = self.faces[old].vertices;
                    let new = self.faces.len();
                    vertices[i] = apex;
                    vertices.iter().for_each(|&vertex| met_by[vertex] = apex);
                    let mut face = self.face(vertices);
                    face.neighbours[i] = outer;
                    let back = self.faces[outer].neighbours.iter_mut().find(|other| **other == old);
                    back.into_iter().for_each(|other| *other = new);
                    // Two new faces meet at the apex, and in space also at one vertex of the horizon.
                    for k in (0..D).filter(|&k| k != i) {
                        let shared = if D == 3 { vertices[3 - i - k] } else { apex };
                        match open.iter().rposition(|&(vertex, ..)| vertex == shared) {
                            Some(place) => {
                                let (_, other, side) = open.swap_remove(place);
                                (face.neighbours[k], self.faces[other].neighbours[side]) = (other, new);
                            }
                            None => open.push((shared, new, k)),
                        }
                    }
                    memory::push(&mut self.faces, face)?;
                }
            }
            let mut count = 0;
            for &old in &visible {
                let mut p = self.faces[old].first;
                while p != NONE {
                    let next = self.next[p];
                    if p != apex {
                        self.place(p, first_new);
                    }
                    (p, count) = (next, count + 1);
                }
                for vertex in self.faces[old].vertices {
                    if std::mem::replace(&mut met_by[vertex], apex) != apex {
                        self.place(vertex, first_new);
                    }
                }
            }
            watch.spend(POINT_COST * count + FACE_COST * visible.len())?;
        }
        Ok(())
    }

    /// On a convex hull, a vertex that is higher than its neighbours is the highest of all points. Returns, for each
    /// point, the direction in which it is, and the height of the next one there.
    fn judge_vertices(&mut self) -> Result<Vec<([f64; D], f64)>> {
        let faces = || self.faces.iter().filter(|face| !face.is_removed);
        let mut found = memory::room(self.points.len())?;
        found.resize(self.points.len(), ([0.0; D], 0.0));
        for face in faces() {
            // A thin face counts as much as a large one, since the direction must lean on none of them.
            let weight = absolute(&face.normal).iter().sum::<f64>().recip();
            for vertex in face.vertices {
                (0..D).for_each(|i| found[vertex].0[i] += weight * face.normal[i]);
                self.verdicts[vertex] = Verdict::Facet;
            }
        }
        for face in faces() {
            for (k, vertex) in face.vertices.into_iter().enumerate() {
                let (direction, next) = &mut found[vertex];
                let own = &self.points[vertex];
                for neighbour in (1..D).map(|step| face.vertices[(k + step) % D]) {
                    let other = &self.points[neighbour];
                    let terms =
                        dot(&absolute(direction), &std::array::from_fn(|i| own[i].abs() + other[i].abs()));
                    *next = greater(*next, dot(direction, other));
                    let is_below = dot(direction, own) - dot(direction, other) > self.facet_tolerance * terms;
                    if !is_below {
                        self.verdicts[vertex] = Verdict::Undecided;
                    }
                }
            }
        }
        Ok(found)
    }
}

/// The verdict on each of the `live` halfspaces, which have `D` columns. None if the hull cannot tell.
fn of_dimension<const D: usize>(
    halfspaces: &Halfspaces,
    live: &[usize],
    pass: Pass,
    watch: &Watch,
) -> Result<Option<Found>> {
    // Each halfspace becomes its polar point, and the origin is one more point.
    let mut points: Vec<[f64; D]> = memory::room(live.len() + 1)?;
    let mut tolerance = 0.0;
    let mut rounding = 0.0;
    let mut sizes = [0.0; D];
    let mut allowed_cuts = Vec::new();
    for &j in live {
        let (mut point, shrink) = ([0.0; D], halfspaces.slacks[j].recip());
        halfspaces.normals.entries(j).for_each(|(i, entry)| point[i] = entry * shrink);
        (0..D).for_each(|i| sizes[i] = greater(sizes[i], point[i].abs()));
        tolerance = greater(tolerance, 2.0 * CLEAR_TOLERANCES * halfspaces.tolerance(j) * shrink);
        rounding = greater(rounding, DATA_ERROR * halfspaces.terms[j] * shrink);
        if pass == Pass::Settling {
            // The certificate's other test is on the right-hand sides.
            let allowed = halfspaces.tolerance(j).min(NEGLIGIBLE_CUT * halfspaces.sides[j].abs());
            memory::push(&mut allowed_cuts, 2.0 * allowed * shrink)?;
        }
        points.push(point);
    }
    points.push([0.0; D]);

    // The error bounds of the hull hold only for coordinates of moderate size.
    let units = sizes.map(normalizer);
    points.iter_mut().for_each(|point| (0..D).for_each(|i| point[i] *= units[i]));
    let is_in_range = |x: &f64| *x == 0.0 || (LEAST_COORDINATE..=2.0).contains(&x.abs());
    if tolerance > MOST_TOLERANCE || !points.as_flattened().iter().all(is_in_range) {
        return Ok(None);
    }

    // Grow the hull from a first simplex. Its vertices are the facets.
    let next = memory::filled(points.len(), NONE)?;
    let verdicts = memory::filled(points.len(), Verdict::Undecided)?;
    let facet_tolerance = if pass == Pass::Strict { tolerance } else { rounding };
    let mut hull =
        Hull { points, tolerance, facet_tolerance, allowed_cuts, faces: Vec::new(), next, verdicts };
    let Some(corners) = hull.start() else { return Ok(None) };
    (0..live.len()).filter(|p| !corners.contains(p)).for_each(|p| hull.place(p, 0));
    hull.grow(watch)?;
    let directions = hull.judge_vertices()?;

    // An undecided vertex is later settled among the vertices that share a face with it.
    let mut is_near_doubt = vec![false; hull.points.len()];
    for face in hull.faces.iter().filter(|face| pass == Pass::Settling && !face.is_removed) {
        if face.vertices.iter().any(|&p| p < live.len() && hull.verdicts[p] == Verdict::Undecided) {
            face.vertices.iter().for_each(|&p| is_near_doubt[p] = true);
        }
    }
    hull.verdicts.pop();
    let mut found = Found { verdicts: hull.verdicts, points: Vec::new(), is_near_doubt };

    // A point beyond a facet lies along its direction, halfway to the next halfspace.
    if pass == Pass::Proving {
        for ((direction, next), own) in directions.iter().zip(&hull.points) {
            let step = 2.0 / (dot(direction, own) + next);
            found.points.extend((0..D).map(|i| step * direction[i] * units[i]));
        }
    }
    Ok(Some(found))
}

/// The verdict on each of the `live` halfspaces. None in other dimensions, or if the hull cannot tell.
pub(super) fn solve(
    halfspaces: &Halfspaces,
    live: &[usize],
    pass: Pass,
    watch: &Watch,
) -> Result<Option<Found>> {
    match halfspaces.normals.columns() {
        2 => of_dimension::<2>(halfspaces, live, pass, watch),
        3 => of_dimension::<3>(halfspaces, live, pass, watch),
        _ => Ok(None),
    }
}
