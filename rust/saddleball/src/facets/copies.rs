//! Drops the halfspaces that have the normal of a nearer one. Of those that coincide, the first stays.

use rand::RngExt;

use super::certificate::{Certificate, Verdict};
use crate::api::error::Result;
use crate::kernels::width::Any;
use crate::linalg::rounding::BACKWARD_ERROR;
use crate::linalg::{ascending, sort_by_key};
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// A halfspace is compared with this many others of about its key. Only a dense fan of normals has more.
const MOST_COMPARED: usize = 16;

#[derive(Clone, Copy)]
struct Keyed {
    halfspace: usize,
    /// The normal's 1-norm, and its product with a random vector over that. Each column counts in its own unit.
    size: f64,
    key: f64,
}

/// Drops the copies from `live`, which is in ascending order.
pub(crate) fn drop_copies(certificate: &Certificate, live: &mut Vec<usize>, watch: &Watch) -> Result<()> {
    let halfspaces = certificate.halfspaces;

    // Each halfspace gets a key: the product of its scaled normal with a random vector. Parallel normals have the same.
    let mut random = watch.random();
    let of_column = |size: &f64| (size.max(f64::MIN_POSITIVE).recip(), random.random_range(-1.0..1.0));
    let probe: Vec<(f64, f64)> = certificate.column_sizes.iter().map(of_column).collect();
    let mut sorted = memory::room(live.len())?;
    for &halfspace in &*live {
        let (columns, values) = halfspaces.normals.row(halfspace);
        let (mut size, mut product) = (f64::MIN_POSITIVE, 0.0);
        for (&i, value) in columns.iter().zip(values) {
            size += (value * probe[i].0).abs();
            product += value * probe[i].0 * probe[i].1;
        }
        sorted.push(Keyed { halfspace, size, key: product / size });
        watch.spend(4 * columns.len())?;
    }
    sort_by_key(&mut sorted, |keyed| ascending(keyed.key));

    // Among equal keys, each halfspace is judged against the nearer ones. Of those that coincide, the first stays.
    let mut is_kept = vec![true; halfspaces.len()];
    let mut room = vec![0.0; 2 * probe.len()];
    let distance = |keyed: &Keyed| halfspaces.slacks[keyed.halfspace] / keyed.size;
    for group in sorted.chunk_by_mut(|a, b| b.key - a.key <= 4.0 * BACKWARD_ERROR).filter(|g| g.len() > 1) {
        sort_by_key(group, |keyed| keyed.halfspace as u64);
        sort_by_key(group, |keyed| ascending(distance(keyed)));
        // For each normal: its nearest halfspace, and the first that coincides with that.
        let mut classes: Vec<(Keyed, usize)> = Vec::new();
        'halfspaces: for &keyed in &*group {
            let j = keyed.halfspace;
            for (nearest, first) in classes.iter_mut().rev().take(MOST_COMPARED) {
                let proof = [(nearest.halfspace, keyed.size / nearest.size)];
                watch.spend(room.len())?;
                match certificate.judge_multipliers::<Any>(j, &proof, &mut room, watch)? {
                    Verdict::Undecided => continue,
                    Verdict::WeaklyRedundant if j < *first => is_kept[std::mem::replace(first, j)] = false,
                    _ => is_kept[j] = false,
                }
                continue 'halfspaces;
            }
            classes.push((keyed, j));
        }
    }
    live.retain(|&j| is_kept[j]);
    Ok(())
}
