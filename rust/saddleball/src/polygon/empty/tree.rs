//! A tree of bounding boxes around the obstacles' edges, which finds those near a point.

use std::ops::Range;

use crate::api::error::Result;
use crate::linalg::{greater, lesser};
use crate::polygon::boundary::Index;
use crate::runtime::memory;

/// A leaf has at most this many groups.
const LEAF_SIZE: usize = 4;
/// A group has at most this many consecutive edges whose boxes meet. It spares the tree from sorting them.
const GROUP_SIZE: usize = 4;

/// The least and the greatest of each coordinate.
pub(in crate::polygon) type Bounds<const D: usize> = [[f64; D]; 2];

fn squared_distance<const D: usize>([low, high]: &Bounds<D>, point: &[f64; D]) -> f64 {
    (0..D).map(|k| greater(greater(low[k] - point[k], point[k] - high[k]), 0.0).powi(2)).sum()
}

fn union<const D: usize>(boxes: impl Iterator<Item = Bounds<D>>) -> Bounds<D> {
    boxes.fold([[f64::INFINITY; D], [f64::NEG_INFINITY; D]], |[low, high], other| {
        [
            std::array::from_fn(|k| lesser(low[k], other[0][k])),
            std::array::from_fn(|k| greater(high[k], other[1][k])),
        ]
    })
}

/// Node `k` has the children `2 k + 1` and `2 k + 2`, and each of those has half of its items, which are groups of edges.
pub(in crate::polygon) struct BoxTree<const D: usize> {
    nodes: Vec<Bounds<D>>,
    items: Vec<(Bounds<D>, Range<Index>)>,
}

impl<const D: usize> Default for BoxTree<D> {
    fn default() -> Self {
        BoxTree { nodes: Vec::new(), items: Vec::new() }
    }
}

impl<const D: usize> BoxTree<D> {
    /// The edges are numbered in the order of their boxes.
    pub fn build(&mut self, boxes: impl ExactSizeIterator<Item = Bounds<D>>) -> Result<()> {
        self.items.clear();
        memory::reserve(&mut self.items, boxes.len())?;
        for (bounds, edge) in boxes.zip(0..) {
            let meets =
                |[low, high]: &Bounds<D>| (0..D).all(|k| low[k] <= bounds[1][k] && bounds[0][k] <= high[k]);
            match self.items.last_mut() {
                Some((group, edges)) if edges.len() < GROUP_SIZE && meets(group) => {
                    *group = union([*group, bounds].into_iter());
                    edges.end += 1;
                }
                _ => self.items.push((bounds, edge..edge + 1)),
            }
        }
        let count = 2 * self.items.len().div_ceil(LEAF_SIZE).next_power_of_two();
        self.nodes.clear();
        memory::reserve(&mut self.nodes, count)?;
        self.nodes.resize(count, [[0.0; D]; 2]);
        Self::divide(&mut self.nodes, 0, &mut self.items);
        Ok(())
    }

    fn divide(nodes: &mut [Bounds<D>], node: usize, items: &mut [(Bounds<D>, Range<Index>)]) {
        nodes[node] = union(items.iter().map(|item| item.0));
        if items.len() <= LEAF_SIZE {
            return;
        }
        // The items are halved across the axis along which their middles spread most.
        let middle = |[low, high]: &Bounds<D>, axis: usize| low[axis] + high[axis];
        let [low, high] =
            union(items.iter().map(|item| [std::array::from_fn::<_, D, _>(|k| middle(&item.0, k)); 2]));
        let axis = (0..D).max_by(|&a, &b| (high[a] - low[a]).total_cmp(&(high[b] - low[b]))).unwrap_or(0);
        let half = items.len() / 2;
        items.select_nth_unstable_by(half, |a, b| middle(&a.0, axis).total_cmp(&middle(&b.0, axis)));
        let (first, second) = items.split_at_mut(half);
        Self::divide(nodes, 2 * node + 1, first);
        Self::divide(nodes, 2 * node + 2, second);
    }

    /// Visits the edges that may be within `reach` of the point, near ones first. A visit returns the reach from
    /// then on.
    pub fn visit(&self, point: &[f64; D], reach: f64, visit: &mut impl FnMut(Index) -> f64) {
        self.descend(0, &self.items, point, &mut (reach * reach), visit);
    }

    fn descend(
        &self,
        node: usize,
        items: &[(Bounds<D>, Range<Index>)],
        point: &[f64; D],
        squared_reach: &mut f64,
        visit: &mut impl FnMut(Index) -> f64,
    ) {
        if items.len() <= LEAF_SIZE {
            for (bounds, edges) in items {
                if squared_distance(bounds, point) <= *squared_reach {
                    edges.clone().for_each(|edge| *squared_reach = visit(edge).powi(2));
                }
            }
            return;
        }
        let (first, second) = items.split_at(items.len() / 2);
        let child = |child: usize, items| (squared_distance(&self.nodes[child], point), child, items);
        let mut children = [child(2 * node + 1, first), child(2 * node + 2, second)];
        if children[1].0 < children[0].0 {
            children.swap(0, 1);
        }
        for (square, child, items) in children {
            if square <= *squared_reach {
                self.descend(child, items, point, squared_reach, visit);
            }
        }
    }
}
