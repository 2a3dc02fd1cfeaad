//! Makes the rows of a table orthogonal by plane rotations: the one-sided Jacobi method (Hestenes, 1958).
//!
//! Invariant: `rows' rows`, and so the ellipsoid that the rows span, does not change. Each column is rounded in
//! proportion to its own length. An SVD by bidiagonalisation rounds all in proportion to the longest, which would
//! lose the thin coordinates.
//!
//! Cost: about ten sweeps of `2.5 k^2 d` multiply-adds, for `k` rows and `d` columns.

use faer::Side;

use super::{Table, ascending, dot, rotate_pair, sort_by_key};
use crate::api::error::Result;
use crate::runtime::watch::Watch;

/// Rows in a block. Threads take pairs of blocks, which stay in the second cache.
const BLOCK: usize = 16;
/// With fewer rows, the sweeps are as fast as the eigenvectors.
const LEAST_PRECONDITIONED: usize = 96;
const MOST_SWEEPS: usize = 40;
/// After a sweep that has met no larger cosine, only rounding is left of them.
const SETTLED: f64 = 1e-12;

/// The worst that a sweep has met, before its rotations.
#[derive(Clone, Copy, Default)]
struct Worst {
    squared_cosine: f64,
    /// A product over the shorter row's square: how far the long axis leans into the short one, in units of that.
    lean: f64,
}

impl Worst {
    fn merge(self, other: Worst) -> Worst {
        Worst {
            squared_cosine: self.squared_cosine.max(other.squared_cosine),
            lean: self.lean.max(other.lean),
        }
    }
}

/// A row and its squared length.
type Axis<'a> = (&'a mut [f64], f64);

#[inline(always)]
fn rotate<'a>(first: &mut Axis<'a>, second: &mut Axis<'a>, worst: &mut Worst) {
    let product = dot(first.0, second.0);
    let lean = product.abs() / first.1.min(second.1);
    if lean > f64::EPSILON {
        *worst = worst.merge(Worst { squared_cosine: lean * product.abs() / first.1.max(second.1), lean });
        let cotangent = (first.1 - second.1) / (2.0 * product);
        let root = if cotangent.abs() < f64::EPSILON.recip() {
            (1.0 + cotangent * cotangent).sqrt()
        } else {
            cotangent.abs()
        };
        let tangent = (cotangent.abs() + root).recip().copysign(cotangent);
        let cos = (1.0 + tangent * tangent).sqrt().recip();
        rotate_pair(first.0, second.0, cos, cos * tangent);
        for (axis, change) in [(&mut *first, tangent * product), (&mut *second, -tangent * product)] {
            let has_cancelled = change < -0.5 * axis.1;
            axis.1 = if has_cancelled { dot(axis.0, axis.0) } else { axis.1 + change };
        }
    }
}

fn rotate_within(block: &mut [Axis], worst: &mut Worst) {
    // Pairs in a row share no row, so that the processor can overlap their rotations.
    for sum in 1..2 * block.len() {
        for j in (sum / 2 + 1)..block.len().min(sum + 1) {
            let (head, tail) = block.split_at_mut(j);
            rotate(&mut head[sum - j], &mut tail[0], worst);
        }
    }
}

fn rotate_between<'a>(first: &mut [Axis<'a>], second: &mut [Axis<'a>], worst: &mut Worst) {
    for shift in 0..first.len() {
        for (j, other) in second.iter_mut().enumerate() {
            rotate(&mut first[(j + shift) % first.len()], other, worst);
        }
    }
}

/// Rotates each pair once. In stage `s`, the blocks `i` and `s - i` meet, so no two tasks share a row.
fn sweep<'a>(axes: &mut [Axis<'a>], watch: &Watch) -> Result<Worst> {
    let work = 2 * BLOCK * axes.len() * axes.first().map_or(0, |axis| axis.0.len() + 64);
    let count = axes.len().div_ceil(BLOCK);
    let mut worst = Worst::default();
    for stage in 0..count {
        let mut blocks: Vec<_> = axes.chunks_mut(BLOCK).map(Some).collect();
        let mut tasks = Vec::new();
        for i in 0..count {
            if let Some(first) = blocks[i].take() {
                tasks.push((first, blocks[(stage + count - i) % count].take()));
            }
        }
        let meet =
            |worst: &mut Worst, (first, second): (&mut [Axis<'a>], Option<&mut [Axis<'a>]>)| match second {
                Some(second) => rotate_between(first, second, worst),
                None => rotate_within(first, worst),
            };
        let found = watch.share_with(work, tasks.into_iter(), || Ok(Worst::default()), meet)?;
        worst = found.into_iter().fold(worst, Worst::merge);
    }
    Ok(worst)
}

/// Turns the rows by the eigenvectors of their Gram matrix. That leaves few sweeps to do, and though the vectors
/// are blind to short rows, any orthogonal matrix keeps the invariant.
fn precondition(rows: &mut Table, watch: &Watch) -> Result<()> {
    let mut gram = Table::default();
    gram.cross(rows.view(), rows, watch)?;
    if !gram.values().iter().all(|entry| entry.is_finite()) {
        return Ok(());
    }
    let Some(eigen) = watch.wait_for(move || gram.view().self_adjoint_eigen(Side::Lower).ok())? else {
        return Ok(());
    };
    let given = std::mem::replace(rows, Table::zeros(rows.rows(), rows.columns())?);
    rows.add_product(1.0, eigen.U().transpose(), given.view(), watch)
}

/// The squares of the rows' lengths must be in the range of `f64`.
pub(super) fn orthogonalize(rows: &mut Table, watch: &Watch) -> Result<()> {
    if rows.rows() >= LEAST_PRECONDITIONED {
        precondition(rows, watch)?;
    }
    let d = rows.columns();
    let mut axes: Vec<Axis> = rows.values_mut().chunks_mut(d).map(|row| (row, 0.0)).collect();
    let mut last_lean = f64::INFINITY;
    for _ in 0..MOST_SWEEPS {
        axes.iter_mut().for_each(|axis| axis.1 = dot(axis.0, axis.0));
        sort_by_key(&mut axes, |axis| !ascending(axis.1));
        let Worst { squared_cosine, lean } = sweep(&mut axes, watch)?;
        let is_lean_final = lean < SETTLED || lean > 0.25 * last_lean;
        if squared_cosine < SETTLED * SETTLED && is_lean_final {
            break;
        }
        last_lean = lean;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;

    /// The rows (2, 1) and (1, 2) span an ellipse with the semi-axes 3 and 1, along the diagonals.
    #[test]
    fn the_rows_become_the_axes_of_their_ellipse() {
        let mut rows = Table::from_values(2, 2, &[2.0, 1.0, 1.0, 2.0]).unwrap();
        orthogonalize(&mut rows, &Watch::start(&Options::default()).unwrap()).unwrap();
        let mut sizes: Vec<f64> = rows.values().iter().map(|entry| entry.abs() * 2f64.sqrt()).collect();
        sizes.sort_by(f64::total_cmp);
        assert!(
            sizes.iter().zip([1.0, 1.0, 3.0, 3.0]).all(|(size, expected)| (size - expected).abs() < 1e-14)
        );
    }
}
