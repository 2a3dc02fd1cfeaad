//! The fill-reducing order and the supernodes of a symmetric pattern, from faer.

use std::sync::Arc;

use faer::Side;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::perm::PermRef;
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering,
    factorize_symbolic_cholesky,
};
use faer::sparse::linalg::{SupernodalThreshold, SymbolicSupernodalParams, amd};

use crate::api::error::{Error, Result};
use crate::linalg::Sparse;
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// From this many entries on, an analysis may outlast the time between two polls, so it gets a thread.
const LONG_ANALYSIS: usize = 1 << 18;
/// Supernodes of up to this many columns are merged if that adds at most this share of zeros. It is less than
/// faer's default, since a zero costs as much as any entry in double-double.
const RELAXATION: &[(usize, f64)] = &[(8, 0.3), (32, 0.15), (usize::MAX, 0.05)];
/// Integers that the analyses need for each entry of the pattern.
const WORKSPACE_PER_ENTRY: usize = 4;

/// Runs `analyse` on the pattern, whose row `i` lists the nodes up to `i` that `i` is linked to.
fn analysed<T: Send + 'static>(
    pattern: &Arc<Sparse>,
    watch: &Watch,
    analyse: impl FnOnce(SymbolicSparseColMatRef<usize>) -> Option<T> + Send + 'static,
) -> Result<T> {
    let entries = pattern.indices.len();
    memory::ensure_room::<[usize; WORKSPACE_PER_ENTRY]>(entries)?;
    let pattern = Arc::clone(pattern);
    let task = move || {
        let n = pattern.rows();
        analyse(SymbolicSparseColMatRef::new_checked(n, n, &pattern.starts, None, &pattern.indices))
    };
    let outcome = if entries < LONG_ANALYSIS { task() } else { watch.wait_for(task)? };
    outcome.ok_or(Error::OutOfMemory { bytes: entries * size_of::<[usize; WORKSPACE_PER_ENTRY]>() })
}

/// The nodes in the approximate minimum degree order.
pub(crate) fn minimum_degree(pattern: &Arc<Sparse>, watch: &Watch) -> Result<Vec<usize>> {
    analysed(pattern, watch, |pattern| {
        let n = pattern.nrows();
        let mut order = vec![0; n];
        let mut scratch = MemBuffer::try_new(amd::order_scratch::<usize>(n, pattern.compute_nnz())).ok()?;
        amd::order(&mut order, &mut vec![0; n], pattern, Default::default(), MemStack::new(&mut scratch))
            .ok()?;
        Some(order)
    })
}

/// The structure of the factor, with the nodes eliminated in `order`.
pub(crate) fn supernodes(
    pattern: &Arc<Sparse>,
    order: &[usize],
    watch: &Watch,
) -> Result<SymbolicCholesky<usize>> {
    let order = order.to_vec();
    analysed(pattern, watch, move |pattern| {
        let mut places = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &node)| places[node] = place);
        let ordering = SymmetricOrdering::Custom(PermRef::new_checked(&order, &places, order.len()));
        let parameters = CholeskySymbolicParams {
            supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SUPERNODAL,
            supernodal_params: SymbolicSupernodalParams { relax: Some(RELAXATION) },
            ..Default::default()
        };
        factorize_symbolic_cholesky(pattern, Side::Upper, ordering, parameters).ok()
    })
}

/// The multiply-adds of a factorisation with this structure.
pub(crate) fn factor_work(symbolic: &SymbolicCholesky<usize>) -> f64 {
    // faer takes the other form only for a diagonal matrix.
    let SymbolicCholeskyRaw::Supernodal(factor) = symbolic.raw() else { return 0.0 };
    let work = |s: usize| {
        let below = factor.supernode(s).pattern().len() as f64;
        let height = below + (factor.supernode_end()[s] - factor.supernode_begin()[s]) as f64;
        (height.powi(3) - below.powi(3)) / 6.0
    };
    (0..factor.n_supernodes()).map(work).sum()
}
