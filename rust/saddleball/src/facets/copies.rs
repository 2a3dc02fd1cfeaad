//! Drops the walls that have the normal of a nearer one. Of those that coincide, the first stays.

use rand::RngExt;

use super::certificate::{Certificate, Verdict};
use crate::api::error::Result;
use crate::kernels::width::Any;
use crate::linalg::rounding::BACKWARD_ERROR;
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// A wall is compared with so many others of about its key. Only a dense fan of normals has more.
const MOST_COMPARED: usize = 16;

/// The walls that are left, in ascending order.
pub(super) fn distinct_walls(certificate: &Certificate, watch: &Watch) -> Result<Vec<usize>> {
    let walls = certificate.walls;
    let m = walls.normals.rows();
    let d = walls.normals.columns();
    // Equal normals have equal products with a random vector.
    let mut random = watch.random();
    let probe: Vec<f64> = (0..d).map(|_| random.random_range(-1.0..1.0)).collect();
    let mut keys = memory::filled(m, 0.0)?;
    walls.normals.times(&probe, &mut keys, watch)?;
    let mut sorted: Vec<(f64, usize)> = keys.into_iter().zip(0..).collect();
    sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let window = 4.0 * BACKWARD_ERROR * (d as f64).sqrt();

    let mut is_kept = vec![true; m];
    let mut room = vec![0.0; 2 * d];
    for group in sorted.chunk_by_mut(|a, b| b.0 - a.0 <= window).filter(|group| group.len() > 1) {
        group.sort_unstable_by(|a, b| walls.slacks[a.1].total_cmp(&walls.slacks[b.1]).then(a.1.cmp(&b.1)));
        // For each normal: its nearest wall, and the first that coincides with that.
        let mut classes: Vec<(usize, usize)> = Vec::new();
        for &(_, j) in &*group {
            let mut verdicts = classes.iter_mut().rev().take(MOST_COMPARED).map(|(nearest, first)| {
                (certificate.judge_multipliers::<Any>(j, &[(*nearest, 1.0)], &mut room), first)
            });
            match verdicts.find(|&(verdict, _)| verdict != Verdict::Undecided) {
                Some((Verdict::Touching, first)) if j < *first => {
                    is_kept[std::mem::replace(first, j)] = false
                }
                Some(_) => is_kept[j] = false,
                None => classes.push((j, j)),
            }
            watch.spend(8 * d)?;
        }
    }
    Ok((0..m).filter(|&j| is_kept[j]).collect())
}
