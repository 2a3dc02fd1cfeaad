//! Points, lines and polygons of a plane or of the globe.

use std::ops::Range;

use super::error::{Result, require, require_offsets};
use super::matrix::Matrix;

/// What a run of vertices stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PathKind {
    /// A line through the vertices. With one vertex, it is a point.
    Line,
    /// The first ring of a polygon. A point is inside the polygon if it is inside an odd number of its rings.
    Shell,
    /// A further ring of that polygon.
    Hole,
}

#[derive(Clone, Copy)]
enum Layout<'a> {
    Points,
    Polygon { rings: &'a [usize] },
    Paths { offsets: &'a [usize], kinds: &'a [PathKind] },
}

/// Some points, lines and polygons, which may overlap. Their vertices are the rows of a matrix with two columns.
#[derive(Clone, Copy)]
pub struct Shapes<'a> {
    pub(crate) vertices: Matrix<'a>,
    layout: Layout<'a>,
}

impl<'a> Shapes<'a> {
    /// Each row is a point.
    pub fn points(vertices: Matrix<'a>) -> Self {
        Shapes { vertices, layout: Layout::Points }
    }

    /// One polygon, whose ring `k` has the rows `rings[k]..rings[k + 1]`. Rings may be open or closed.
    pub fn polygon(vertices: Matrix<'a>, rings: &'a [usize]) -> Self {
        Shapes { vertices, layout: Layout::Polygon { rings } }
    }

    /// Path `k` has the rows `offsets[k]..offsets[k + 1]`, and is of the kind `kinds[k]`.
    pub fn paths(vertices: Matrix<'a>, offsets: &'a [usize], kinds: &'a [PathKind]) -> Self {
        Shapes { vertices, layout: Layout::Paths { offsets, kinds } }
    }

    pub(crate) fn all_rows(&self) -> Range<usize> {
        0..self.vertices.rows()
    }

    pub(crate) fn check(&self, argument: &'static str) -> Result<()> {
        let count = self.vertices.rows();
        let columns = self.vertices.columns();
        require(columns == 2, argument, || format!("must have 2 columns, not {columns}"))?;
        match self.layout {
            Layout::Points => Ok(()),
            Layout::Polygon { rings } => require_offsets("rings", rings, count, "vertices"),
            Layout::Paths { offsets, kinds } => {
                require_offsets("offsets", offsets, count, "vertices")?;
                require(kinds.len() + 1 == offsets.len(), "kinds", || "must have one for each path".into())
            }
        }
    }

    /// The kind and the rows of each path that has vertices among `rows`. They are counted from the first of those.
    pub(crate) fn paths_in(&self, rows: Range<usize>) -> impl Iterator<Item = (PathKind, Range<usize>)> {
        let (layout, mut start) = (self.layout, rows.start);
        let offsets = match layout {
            Layout::Points => &[],
            Layout::Polygon { rings: offsets } | Layout::Paths { offsets, .. } => offsets,
        };
        let mut next = offsets.partition_point(|&offset| offset <= rows.start);
        std::iter::from_fn(move || {
            if start == rows.end {
                return None;
            }
            next += offsets[next..].iter().take_while(|&&offset| offset <= start).count();
            let (kind, end) = match layout {
                Layout::Points => (PathKind::Line, start + 1),
                Layout::Polygon { .. } => (PathKind::Hole, offsets[next]),
                Layout::Paths { kinds, .. } => (kinds[next - 1], offsets[next]),
            };
            let first = std::mem::replace(&mut start, end.min(rows.end));
            Some((kind, first - rows.start..start - rows.start))
        })
    }
}
