//! Every rule by which an enclosing ball gets its method and its working set.
//!
//! | input | method |
//! |---|---|
//! | radii | Dinkelbach's iteration on the active-set method |
//! | sparse points in many dimensions | the active-set method; projected gradients once the support is large |
//! | other points | the active-set method; the interior-point method once the support is large, and the active-set method for what that leaves |
//! | the same under `auto`, at a loose tolerance | the saddle method in place of the interior-point one |

use crate::Method;
use crate::api::error::{Result, require};
use crate::engine::{Goal, Sizes};
use crate::kernels::width::MOST_FIXED;
use crate::linalg::ranked_from_top;
use crate::rows::Source;

/// Up to this dimension, dense copies of sparse points are small, and their products are faster.
const MOST_DENSE_COLUMNS: usize = 1024;
/// Above this many sparse points in the support, projected gradient steps are faster than updating its factor.
pub(super) const MOST_FACTORED_SPARSE: usize = 400;
/// Down to this tolerance, the saddle method is the fastest on a large support.
const TIGHTEST_SADDLE_TOL: f64 = 5e-5;
/// Up to this many points for each dimension, the interior-point method's dual form is the cheaper one.
const DUAL_POINTS_PER_DIMENSION: f64 = 1.5;

/// A row of the working set costs about ten times what it costs a scan, so one row in this many is a small part of
/// one.
const ROWS_PER_MEMBER: usize = 96;
/// The interior-point method adds this multiple of the support in each iteration.
const INTERIOR_SUPPORTS: usize = 3;

/// Whether the working set keeps sparse points in this dimension as sparse rows.
pub(super) fn stays_sparse(dimension: usize) -> bool {
    dimension > MOST_DENSE_COLUMNS
}

pub(super) fn working_set_sizes(rows: usize, dimension: usize, support: usize) -> Sizes {
    /// Keeps the working set small however many rows there are.
    const MOST_AFFORDABLE: usize = 1024;
    /// A sample of `CHEAP_ROWS` rows, or of `CHEAP_ENTRIES` entries, costs less than the set-up of a scan.
    const CHEAP_ROWS: usize = 128;
    const CHEAP_ENTRIES: usize = 1024;
    /// The pivots read up to this many entries faster than two iterations would be set up; more in the lowest dimensions.
    const ALL_ENTRIES: usize = 1 << 13;
    const ALL_NARROW_ENTRIES: usize = 1 << 14;
    /// A batch could replace a full support twice over, and has some rows to spare. Few supports are full in many
    /// dimensions, so it grows beyond the second number only with the support that has been seen, or with the input.
    const SPARE_ROWS: usize = 64;
    const MOST_UNSEEN: usize = 256;
    const BATCH_PER_SUPPORT: usize = 3;
    /// Ranking one row in this many is a small part of a scan, and may save the next.
    const ROWS_PER_RANKED: usize = 4096;

    let all_entries = if dimension <= MOST_FIXED { ALL_NARROW_ENTRIES } else { ALL_ENTRIES };
    if rows <= all_entries / dimension {
        return Sizes { first: rows, batch: SPARE_ROWS };
    }
    let affordable = (rows / ROWS_PER_MEMBER).min(MOST_AFFORDABLE);
    let unseen = (SPARE_ROWS + 2 * dimension).max(affordable).min(MOST_UNSEEN);
    let by_rows = (rows / ROWS_PER_RANKED).min(MOST_AFFORDABLE);
    let by_support = BATCH_PER_SUPPORT * support.min(dimension + 1);
    Sizes {
        first: (CHEAP_ENTRIES / dimension).max(CHEAP_ROWS).max(affordable),
        batch: unseen.max(by_support).max(by_rows),
    }
}

/// Whether it pays to test the centre of the first scan on a few more rows.
pub(super) fn tests_first_center(source: &dyn Source) -> bool {
    /// In fewer dimensions, the second scan skips nearly all rows anyway.
    const LEAST_DIMENSION: usize = 24;
    /// With fewer rows, those that are fetched for the test cost too much beside a scan.
    const LEAST_ROWS: usize = 1 << 13;

    let (rows, dimension) = source.shape();
    let is_dense = source.as_local().is_some_and(|local| !local.is_sparse());
    is_dense && dimension >= LEAST_DIMENSION && rows >= LEAST_ROWS
}

/// The most rows to fetch after a scan that has found `outside` rows beyond the ball.
pub(super) fn most_fetched((rows, dimension): (usize, usize), outside: usize) -> usize {
    /// Spare rows may save an iteration, and up to this many entries of them cost little.
    const CHEAP_ENTRIES: usize = 1 << 19;

    outside + outside / 2 + (CHEAP_ENTRIES / dimension).max(rows / ROWS_PER_MEMBER)
}

/// The points to keep after the interior-point method has left these `weights`, with about `support` that count.
///
/// If the points differ by little more than the tolerance, the weights stay spread out, and all of them hold the
/// centre. Those that were dropped would come back one iteration after another.
pub(super) fn interior_kept(dimension: usize, support: usize, weights: &[f64]) -> usize {
    /// A point holds the centre if it has this share of the weight of the support's lightest.
    const HOLDING_SHARE: f64 = 0.1;
    /// With fewer than this multiple of the support, too many of the dropped points come back.
    const LEAST_SUPPORTS: usize = 4;
    /// Keeps the working set a small part of a tall input.
    const MOST_SUPPORTS: usize = 12;

    let support = support.min(dimension + 1);
    let lightest = ranked_from_top(weights.iter().copied(), support).unwrap_or(0.0);
    let holding = weights.iter().filter(|&&weight| weight > HOLDING_SHARE * lightest).count();
    holding.clamp(LEAST_SUPPORTS * support, MOST_SUPPORTS * support)
}

/// The rows to add after the interior-point method has left about `support` of `held` points with weight.
pub(super) fn interior_batch(dimension: usize, support: usize, held: usize) -> usize {
    /// A support that fills half of the working set was limited by it, and says little of the true one.
    const GROWTH_IF_FILLED: usize = 8;

    let growth = if 2 * support > held { GROWTH_IF_FILLED } else { INTERIOR_SUPPORTS };
    (growth * support).min(INTERIOR_SUPPORTS * (dimension + 1))
}

/// Whether one run of the interior-point method on all rows costs less than the iterations that are still to come.
/// Each iteration starts it cold, and far rows cost it little.
pub(super) fn takes_all_rows(rows: usize, held: usize, batch: usize) -> bool {
    rows <= INTERIOR_SUPPORTS * (held + batch)
}

/// The size beyond which a support shows nearly cospherical points, on which pivots are too many.
fn large_support(dimension: usize, turns_to_saddle: bool) -> usize {
    /// The saddle method pays early: the sooner, the more dimensions there are, as its gain grows with `sqrt(d)`.
    /// The numbers were tuned on the benchmark's thin shells.
    const LEAST_FOR_SADDLE: usize = 28;
    const ENTRIES_FOR_SADDLE: usize = 768;
    /// The interior-point method pays once three quarters of the dimensions are taken, within these limits. The
    /// supports of real sentence embeddings stay below that.
    const FOR_INTERIOR_POINT: (usize, usize) = (48, 1024);
    /// With this many dimensions for each point of the support, the products are most of either method's work, and the
    /// active-set method forms each only once.
    const WIDE_RATIO: usize = 16;

    if turns_to_saddle {
        LEAST_FOR_SADDLE + ENTRIES_FOR_SADDLE / dimension
    } else {
        (3 * dimension / 4).clamp(FOR_INTERIOR_POINT.0, FOR_INTERIOR_POINT.1).max(dimension / WIDE_RATIO)
    }
}

/// What to run next on dense points.
pub(super) enum Run {
    /// It gives up once the support has more points than this.
    ActiveSet {
        most_support: usize,
    },
    InteriorPoint(Form),
    Saddle,
    Smooth,
}

/// Which variables the interior-point method's Newton system is solved for.
#[derive(Clone, Copy)]
pub(crate) enum Form {
    Primal(Center),
    Dual,
}

/// Where the centre at hand comes from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Center {
    /// It may be far off.
    FromOtherMethod,
    FromEarlierRun,
}

/// How far the choice has come. It only moves forward, so the methods cannot take turns for ever.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Phase {
    SmallSupport,
    LargeSupport,
    /// The interior-point method has run in its primal form.
    FullSupport,
    Finishing,
}

impl Phase {
    /// The phase of a warm start whose support has this size.
    pub fn for_support(support: usize, dimension: usize) -> Phase {
        if support > large_support(dimension, false) { Phase::LargeSupport } else { Phase::SmallSupport }
    }

    /// Chooses the next run for a working set of this shape, and moves on to its phase.
    #[inline]
    pub fn next_run(&mut self, asked: Method, rows: usize, dimension: usize, goal: &Goal) -> Run {
        let turns_to_saddle = asked == Method::Auto && goal.tol >= TIGHTEST_SADDLE_TOL;
        match (asked, *self) {
            (Method::Saddle, _) => Run::Saddle,
            (Method::Smooth, _) => Run::Smooth,
            (_, Phase::SmallSupport) => {
                Run::ActiveSet { most_support: large_support(dimension, turns_to_saddle) }
            }
            // A stall shows that only pivots give the last digits.
            _ if *self == Phase::Finishing || goal.stalls > 0 => {
                *self = Phase::Finishing;
                Run::ActiveSet { most_support: usize::MAX }
            }
            _ if turns_to_saddle => Run::Saddle,
            _ if rows as f64 <= DUAL_POINTS_PER_DIMENSION * dimension as f64 => {
                Run::InteriorPoint(Form::Dual)
            }
            _ => {
                let start = match std::mem::replace(self, Phase::FullSupport) {
                    Phase::FullSupport => Center::FromEarlierRun,
                    _ => Center::FromOtherMethod,
                };
                Run::InteriorPoint(Form::Primal(start))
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
