//! Every rule by which a polytope gets its method, the form of its rows, and its working set.
//!
//! `auto` is `exact`, except that it starts with the matrix-free method where a sparse factor would be costly.
//!
//! | polytope | method |
//! |---|---|
//! | dense inequalities with a small support | least-distance problems |
//! | dense inequalities, few dimensions | the dual simplex method |
//! | dense inequalities in many dimensions, or sparse ones with a small dense factor | the dense interior-point method, and the simplex method for what it leaves |
//! | a small or dense subspace | the same two, in an orthonormal basis |
//! | all others | the sparse interior-point method |

use super::factor_cost::FactorCost;
use crate::api::error::{Result, require};
use crate::engine::{Goal, Sizes};
use crate::polytope::{Entries, is_sparse};
use crate::runtime::watch::Watch;
use crate::{Method, Polytope};

/// From this dimension on, the dense interior-point method is faster than the simplex method.
const INTERIOR_DIMENSION: usize = 64;
/// Up to this dimension, a basis of the subspace costs less than the steps of the sparse method.
const SMALL_SUBSPACE: usize = 16;
/// Up to this dimension, the dense methods try what the sparse one could not settle.
const MOST_FALLBACK_DIMENSIONS: usize = 300;
/// Up to this many entries, the methods in a subspace try what the dense ones could not settle. They copy them.
const MOST_FALLBACK_ENTRIES: usize = 1 << 22;
/// The first-order methods hold a dense `d` by `d` metric.
const MOST_FIRST_ORDER_DIMENSIONS: usize = 3000;
/// Up to this dimension, that metric costs `smooth` less than the steps of the matrix-free method.
const ALWAYS_WHITENED: usize = 300;
/// The matrix-free method projects each step onto the equalities, of which this many are cheap.
const MOST_PROJECTED: usize = 64;
/// That method is seldom done in fewer passes over the entries. A factor is costly if the exact method takes longer.
const LEAST_PASSES: f64 = 3000.0;
/// An entry in such a pass counts as this many multiply-adds of a dense product.
pub(super) const ENTRY_WORK: usize = 4;
/// All steps of the exact method count as this many factorisations.
const EXACT_WORK: f64 = 10.0;
/// A tighter `tol` is seldom within reach of the matrix-free method. It then gets this share of the exact one's work.
const LOOSE_TOL: f64 = 1e-4;
const SHARE_IF_TIGHT: f64 = 0.1;
/// A factor with this share of the work of a dense one is treated as dense. That is small up to the dimension after it.
const DENSE_FACTOR_SHARE: f64 = 0.05;
const MOST_DENSE_DIMENSIONS: usize = 4000;
/// Up to this dimension, a dense factor costs no more than the analysis of a sparse one.
const CHEAP_DENSE_FACTOR: usize = 300;

/// A rule that may look at the predicted cost of the factor of sparse rows.
pub(super) type CostRule = fn(&Polytope, &mut FactorCost, &Watch) -> Result<bool>;

/// Whether the method is a first-order one, and so needs dense rows; an error if those would be too large.
fn needs_dense_rows(polytope: &Polytope, dimension: usize, watch: &Watch) -> Result<bool> {
    let method = watch.options.method;
    if !method.is_first_order() {
        return Ok(false);
    }
    let (rows, entries) = polytope.inequalities.stored();
    let fits = dimension <= MOST_FIRST_ORDER_DIMENSIONS
        || !is_sparse(entries, rows, polytope.inequalities.dimension());
    require(fits, "method", || match method {
        Method::Smooth => format!(
            "'smooth' does not apply to a sparse polytope in {dimension} dimensions with more than {MOST_PROJECTED} \
             equalities; use 'exact' or 'auto'"
        ),
        _ => format!(
            "'{method}' would make a sparse polytope in {dimension} dimensions dense; use 'smooth', 'exact' or 'auto'"
        ),
    })?;
    Ok(true)
}

/// Whether the presolve would be most of the work, and nothing is asked for that needs its results.
pub(super) fn has_few_equalities(polytope: &Polytope, watch: &Watch) -> bool {
    const MOST_ENTRIES: usize = 4096;

    let Polytope { inequalities: rows, relative, unique, wants_basis, max_radius, .. } = *polytope;
    let count = polytope.equalities.map_or(0, |(a_eq, _)| a_eq.rows());
    (1..rows.dimension()).contains(&count)
        && rows.dimension() <= SMALL_SUBSPACE
        && (1..=MOST_ENTRIES).contains(&rows.count().saturating_mul(rows.dimension()))
        && !(relative
            || unique
            || wants_basis
            || max_radius.is_some()
            || watch.options.method.is_first_order())
}

/// Whether the matrix-free method runs first, on sparse rows.
pub(super) fn starts_matrix_free(polytope: &Polytope, cost: &mut FactorCost, watch: &Watch) -> Result<bool> {
    let method = watch.options.method;
    let d = polytope.inequalities.dimension();
    if !matches!(method, Method::Auto | Method::Smooth) || u32::try_from(d).is_err() {
        return Ok(false);
    }
    let mut equalities = 0;
    if let Some((a_eq, _)) = polytope.equalities {
        // One entry only fixes a variable.
        let is_general = |values: &[f64]| values.iter().filter(|&&value| value != 0.0).nth(1).is_some();
        a_eq.each_row(watch, |_, (_, values)| {
            equalities += usize::from(is_general(values));
            Ok(())
        })?;
    }
    let least_work = LEAST_PASSES * (ENTRY_WORK * polytope.inequalities.stored().1) as f64;
    if equalities > MOST_PROJECTED {
        return Ok(false);
    }
    if method == Method::Smooth {
        Ok(d > ALWAYS_WHITENED)
    } else {
        cost.exceeds(least_work / EXACT_WORK, watch)
    }
}

/// Whether another method can take over from the matrix-free one.
pub(super) fn follows_matrix_free(polytope: &Polytope, watch: &Watch) -> bool {
    watch.options.method == Method::Auto || polytope.inequalities.dimension() <= MOST_FIRST_ORDER_DIMENSIONS
}

/// Whether the matrix-free method should go on after this `work`. It stops once the next method would have been
/// done, so the two together take at most about twice as long as the better one.
pub(super) fn keeps_matrix_free(
    work: u64,
    polytope: &Polytope,
    cost: &mut FactorCost,
    watch: &Watch,
) -> Result<bool> {
    if watch.options.method == Method::Smooth {
        let rows = polytope.inequalities.stored().0 as f64;
        let d = polytope.inequalities.dimension() as f64;
        return Ok(!follows_matrix_free(polytope, watch) || (work as f64) < EXACT_WORK * rows * d * d);
    }
    let share = if watch.options.tolerance() >= LOOSE_TOL { 1.0 } else { SHARE_IF_TIGHT };
    cost.exceeds(work as f64 / (share * EXACT_WORK), watch)
}

/// Whether sparse inequalities have a factor so dense and so small that the dense methods are the faster ones.
pub(super) fn has_small_dense_factor(
    polytope: &Polytope,
    cost: &mut FactorCost,
    watch: &Watch,
) -> Result<bool> {
    let m = polytope.inequalities.a.rows();
    let d = polytope.inequalities.dimension();
    let is_candidate = !polytope.has_equalities() && !watch.options.method.is_first_order();
    Ok(is_candidate
        && d <= MOST_DENSE_DIMENSIONS.min(m)
        && (d <= CHEAP_DENSE_FACTOR || cost.exceeds(DENSE_FACTOR_SHARE * cost.most(), watch)?))
}

/// Why the dense methods cannot take the rows as they are, if they cannot.
pub(super) fn reason_to_skip_dense(
    polytope: &Polytope,
    is_sparse: bool,
    watch: &Watch,
) -> Result<Option<&'static str>> {
    if polytope.has_equalities() {
        return Ok(Some("there are equalities"));
    } else if is_sparse && !needs_dense_rows(polytope, polytope.inequalities.dimension(), watch)? {
        return Ok(Some("the rows are sparse"));
    }
    let needs_hull = polytope.relative && watch.options.method.is_first_order();
    Ok(needs_hull.then_some("a first-order method needs the affine hull before it starts"))
}

pub(super) fn require_exact_for_unique(method: Method) -> Result<()> {
    require(!method.is_first_order(), "method", || {
        format!("'{method}' cannot tell which centres tie; with unique, use 'exact' or 'auto'")
    })
}

/// How many pivots a warm start gets where a cold one would take the interior-point method; none if the `cuts` into
/// the earlier ball would take too many. That method costs about twice as much as these.
pub(super) fn warm_pivots(dimension: usize, cuts: usize) -> Option<usize> {
    const PIVOTS: usize = 70;
    const MOST_CUTS: usize = 4;
    /// Beyond this, inverting the basis is most of the cost of that method.
    const MOST_DIMENSIONS: usize = 300;

    (cuts <= MOST_CUTS && dimension <= MOST_DIMENSIONS).then_some(PIVOTS)
}

/// Whether to work in an orthonormal basis of a subspace of this dimension. Beyond a few dimensions, that is only
/// where the basis and the constraints in it are about as large as the input: if the inequalities are dense, or dense
/// equalities leave fewer dimensions than they take.
pub(super) fn suits_basis(
    polytope: &Polytope,
    dimension: usize,
    entries: Entries,
    watch: &Watch,
) -> Result<bool> {
    let (rows, _) = polytope.inequalities.stored();
    let d = polytope.inequalities.dimension();
    let counted = entries.inequalities + if 2 * dimension < d { entries.equalities } else { 0 };
    Ok(needs_dense_rows(polytope, dimension, watch)?
        || dimension <= SMALL_SUBSPACE
        || !is_sparse(counted, rows + d, dimension))
}

pub(super) fn starts_with_interior_point(method: Method, dimension: usize) -> bool {
    method == Method::Exact && dimension >= INTERIOR_DIMENSION
}

/// Solving again from the origin is left to the simplex method, which here takes many times as long as the first solve.
pub(super) fn is_costly_to_start_again(dimension: usize) -> bool {
    dimension >= 2 * INTERIOR_DIMENSION
}

/// In fewer dimensions, the simplex method takes hardly more steps than a search for a small support.
pub(super) fn tries_small_support(method: Method, dimension: usize) -> bool {
    method == Method::Exact && dimension >= 16
}

/// Whether one more scan costs little beside the solves, which grow with the cube of the dimension.
pub(super) fn affords_first_scan(rows: usize, dimension: usize) -> bool {
    rows <= dimension.saturating_mul(2 * dimension)
}

/// A stall shows a degenerate optimum, at which only a basis gives the last digits.
pub(super) fn keeps_interior_point(goal: &Goal) -> bool {
    goal.stalls == 0
}

/// Whether the methods in a subspace should try again what the dense ones made of the polytope.
pub(super) fn falls_back_to_subspace(method: Method, polytope: &Polytope) -> bool {
    let rows = &polytope.inequalities;
    let is_small = rows.count().saturating_mul(rows.dimension()) <= MOST_FALLBACK_ENTRIES;
    method == Method::Exact && (is_small || polytope.has_sparse_rows())
}

/// Whether the dense methods should try what the sparse one could not settle in a subspace.
pub(super) fn falls_back_to_basis(dimension: usize) -> bool {
    dimension <= MOST_FALLBACK_DIMENSIONS
}

/// Whether one run on all rows costs less than the two or three iterations on some.
fn takes_all_rows(rows: usize, dimension: usize) -> bool {
    const MOST_BASES: usize = 24;
    /// In a few dimensions, the set-up of the iterations costs as much as the pivots do on this many entries.
    const FEW_ENTRIES: usize = 6000;

    rows <= (FEW_ENTRIES / (dimension + 1)).max(MOST_BASES * (dimension + 1))
}

/// Sizes count in *bases* of `d + 1` rows, which is what an optimum rests on.
pub(super) fn working_set_sizes(rows: usize, dimension: usize, uses_interior_point: bool) -> Sizes {
    /// The interior-point method starts each iteration cold, and far rows cost it little: so few iterations, on many rows.
    const INTERIOR_BASES: Sizes = Sizes { first: 7, batch: 5 };
    /// Twice a basis of random rows bounds a polytope about half of the time, and four times nearly always.
    const SIMPLEX_BASES: Sizes = Sizes { first: 4, batch: 2 };
    /// This many more rows cost less than the set-up of a scan.
    const SPARE_ROWS: usize = 64;
    /// A pivot reads the working set, and an iteration takes about three pivots for each row of a basis. With one row in
    /// this many for each of those, the pivots cost a small part of a scan.
    const ROWS_PER_PIVOT: usize = 16;
    /// Keeps the working set small however many rows there are.
    const MOST_AFFORDABLE: usize = 2048;

    let basis = dimension + 1;
    if takes_all_rows(rows, dimension) {
        return Sizes { first: rows, batch: basis };
    } else if uses_interior_point {
        return Sizes { first: INTERIOR_BASES.first * basis, batch: INTERIOR_BASES.batch * basis };
    }
    let affordable = (rows / (ROWS_PER_PIVOT * basis)).min(MOST_AFFORDABLE);
    Sizes {
        first: (SPARE_ROWS + SIMPLEX_BASES.first * basis).max(affordable),
        batch: (SPARE_ROWS + SIMPLEX_BASES.batch * basis).max(affordable / 2),
    }
}

/// The sizes where a rough ball names the rows that matter.
pub(super) fn guided_sizes(dimension: usize) -> Sizes {
    Sizes { first: 1, batch: dimension / 4 }
}
