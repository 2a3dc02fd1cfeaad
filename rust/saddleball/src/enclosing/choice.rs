//! Every rule by which an enclosing ball gets its method and its working set.
//!
//! | input | method |
//! |---|---|
//! | radii | Dinkelbach's iteration on the active-set method |
//! | sparse points in many dimensions | the active-set method; projected gradients once the support is large |
//! | other points, under `auto` | the active-set method; once the support is large, the saddle method to a loose gap, and then the active-set method again |

use crate::api::error::{Result, require};
use crate::engine::{Goal, Sizes};
use crate::{Matrix, Method};

/// Up to this dimension, dense copies of sparse points are small, and their products are faster.
const MOST_DENSE_COLUMNS: usize = 1024;
/// Above this many sparse points in the support, projected gradient steps are faster than updating its factor.
pub(super) const MOST_FACTORED_SPARSE: usize = 400;
/// Down to this gap, the saddle method beats pivots on a large support. Below it, pivots finish sooner.
const HANDOVER_GAP: f64 = 5e-5;
/// Within this factor of that gap, another round of the saddle method gains too little.
const HANDOVER_MARGIN: f64 = 3.0;

/// Whether the working set keeps the points as sparse rows.
pub(crate) fn stays_sparse(points: &Matrix) -> bool {
    points.is_sparse() && points.columns() > MOST_DENSE_COLUMNS
}

pub(super) fn working_set_sizes(rows: usize, dimension: usize, support: usize) -> Sizes {
    /// A row of the working set costs about ten times what it costs a scan, so one row in this many is a small
    /// part of one.
    const ROWS_PER_MEMBER: usize = 96;
    /// Keeps the working set small however many rows there are.
    const MOST_AFFORDABLE: usize = 1024;
    /// A sample of so many rows, or of so many entries, costs less than the set-up of a scan.
    const CHEAP_ROWS: usize = 128;
    const CHEAP_ENTRIES: usize = 1024;
    /// A batch could replace a full support twice over, and has some rows to spare. Few supports are full in many
    /// dimensions, so it grows beyond the second number only with the support that has been seen.
    const SPARE_ROWS: usize = 64;
    const MOST_UNSEEN: usize = 256;
    const BATCH_PER_SUPPORT: usize = 3;

    let affordable = (rows / ROWS_PER_MEMBER).min(MOST_AFFORDABLE);
    let by_dimension = (SPARE_ROWS + 2 * dimension).min(MOST_UNSEEN);
    let by_support = BATCH_PER_SUPPORT * support.min(dimension + 1);
    Sizes {
        first: (CHEAP_ENTRIES / dimension).max(CHEAP_ROWS).max(affordable),
        batch: by_dimension.max(by_support).max(affordable),
    }
}

/// The size beyond which a support shows nearly cospherical points, on which the saddle method is faster.
fn large_support(dimension: usize, tol: f64) -> usize {
    /// If the saddle method can finish the call, it pays early: the sooner, the more dimensions there are, as its
    /// gain grows with `sqrt(d)`. The numbers were tuned on the benchmark's thin shells.
    const LEAST_IF_FINAL: usize = 28;
    const ENTRIES_IF_FINAL: usize = 768;
    /// As a warm start it pays only if many pivots are still to come.
    const LEAST_IF_WARM_START: usize = 160;

    if tol >= HANDOVER_GAP {
        LEAST_IF_FINAL + ENTRIES_IF_FINAL / dimension
    } else {
        (dimension / 2).max(LEAST_IF_WARM_START)
    }
}

/// What to run next on dense points.
pub(super) enum Run {
    /// It gives up once the support has more points than this.
    ActiveSet {
        most_support: usize,
    },
    Saddle {
        tol: f64,
    },
    Smooth,
}

/// How far `auto` has come. It only moves forward, so the methods cannot take turns for ever.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Phase {
    SmallSupport,
    LargeSupport,
    Finishing,
}

impl Phase {
    /// `gap` is that of the best ball so far.
    #[inline]
    pub fn next_run(&mut self, asked: Method, dimension: usize, gap: f64, goal: &Goal) -> Run {
        let saddle_is_ahead =
            goal.stalls == 0 && (goal.tol >= HANDOVER_GAP || gap > HANDOVER_MARGIN * HANDOVER_GAP);
        match (asked, *self) {
            (Method::Saddle, _) => Run::Saddle { tol: goal.tol },
            (Method::Smooth, _) => Run::Smooth,
            (Method::Auto, Phase::SmallSupport) => {
                Run::ActiveSet { most_support: large_support(dimension, goal.tol) }
            }
            (Method::Auto, Phase::LargeSupport) if saddle_is_ahead => {
                Run::Saddle { tol: goal.tol.max(HANDOVER_GAP) }
            }
            _ => {
                *self = Phase::Finishing;
                Run::ActiveSet { most_support: usize::MAX }
            }
        }
    }
}

/// An error if a first-order method was asked for, since they do not take this `input`.
pub(super) fn require_exact(asked: Method, input: &str) -> Result<()> {
    require(!asked.is_first_order(), "method", || {
        format!("'{asked}' does not take {input}; use 'exact' or 'auto'")
    })
}
