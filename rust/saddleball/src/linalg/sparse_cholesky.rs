//! The factor of a weighted Gram matrix of sparse rows, on faer's sparse `L D L'`.
//!
//! One long row would fill the whole matrix. Such a row `a` gets an unknown of its own instead:
//! `[G, a'; a, -1 / w]` has the Gram matrix as its Schur complement.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::cholesky::ldlt::factor::LdltRegularization;
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, LdltRef, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering,
    factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};

use super::sparse::{Row, Sparse};
use crate::error::{Error, Result};
use crate::memory;
use crate::watch::Watch;

const LONG_ROW: usize = 1000;

/// What depends only on where the rows have entries.
struct Structure {
    /// The rows, lifted if asked, and their transpose.
    rows: Sparse,
    transpose: Sparse,
    long_rows: Vec<usize>,
    /// For each row, the first that equals it up to sign, in the `shared_columns` before the lifting.
    twins: Vec<usize>,
    shared_columns: usize,
    /// The upper triangle, column by column.
    matrix: Sparse,
    symbolic: SymbolicCholesky<usize>,
}

#[derive(Default)]
pub(crate) struct SparseCholesky {
    structure: Option<Structure>,
    factor: Vec<f64>,
    /// The inverse square roots of the Gram matrix's diagonal.
    scales: Vec<f64>,
    /// Whether the factor must be stored column by column, as `inverse_form` needs.
    by_columns: bool,
}

fn scratch(need: StackReq) -> Result<MemBuffer> {
    MemBuffer::try_new(need).map_err(|_| Error::OutOfMemory { bytes: need.size_bytes() })
}

fn pattern(matrix: &Sparse) -> SymbolicSparseColMatRef<'_, usize> {
    SymbolicSparseColMatRef::new_checked(matrix.rows(), matrix.rows(), &matrix.starts, None, &matrix.indices)
}

impl Structure {
    fn new(given: &Sparse, lifted: bool, by_columns: bool, watch: &Watch) -> Result<Structure> {
        let n = given.columns + usize::from(lifted);
        let mut rows = Sparse::new(n);
        for (columns, values) in (0..given.rows()).map(|j| given.row(j)) {
            rows.push((
                &[columns, &[given.columns]].concat(),
                &[values, &[f64::from(u8::from(lifted))]].concat(),
            ))?;
        }
        let mut long_rows: Vec<usize> =
            (0..rows.rows()).filter(|&j| rows.row(j).0.len() > LONG_ROW).collect();
        if 2 * long_rows.len() > n {
            long_rows.clear();
        }
        let transpose = rows.transposed()?;
        let (mut matrix, mut seen, ones) =
            (Sparse::new(n + long_rows.len()), vec![usize::MAX; n], vec![1.0; n + 1]);
        for i in 0..n {
            let mut column = vec![i];
            seen[i] = i;
            for &j in transpose.row(i).0.iter().filter(|j| long_rows.binary_search(j).is_err()) {
                let earlier = rows.row(j).0.iter().take_while(|&&other| other < i);
                column.extend(earlier.filter(|&&other| std::mem::replace(&mut seen[other], i) != i));
                watch.spend(rows.row(j).0.len())?;
            }
            column.sort_unstable();
            matrix.push((&column, &ones[..column.len()]))?;
        }
        for (k, &j) in long_rows.iter().enumerate() {
            matrix.push((&[rows.row(j).0, &[n + k]].concat(), &ones[..=rows.row(j).0.len()]))?;
        }
        let threshold =
            if by_columns { SupernodalThreshold::FORCE_SIMPLICIAL } else { SupernodalThreshold::AUTO };
        let parameters =
            CholeskySymbolicParams { supernodal_flop_ratio_threshold: threshold, ..Default::default() };
        let symbolic =
            factorize_symbolic_cholesky(pattern(&matrix), Side::Upper, SymmetricOrdering::Amd, parameters)
                .map_err(|_| Error::OutOfMemory { bytes: matrix.values.len() * size_of::<usize>() })?;
        let (classes, mut firsts) = (given.distinct_up_to_sign()?.1, Vec::new());
        for (j, &class) in classes.iter().enumerate() {
            firsts.extend((class == firsts.len()).then_some(j));
        }
        let twins = classes.into_iter().map(|class| firsts[class]).collect();
        Ok(Structure { rows, transpose, long_rows, twins, shared_columns: given.columns, matrix, symbolic })
    }

    /// Fills the matrix, scaled to a unit diagonal.
    fn assemble(&mut self, weights: &[f64], scales: &[f64], ridge: f64, watch: &Watch) -> Result<()> {
        let Structure { rows, transpose, long_rows, twins, shared_columns, matrix, .. } = self;
        let mut pooled = vec![0.0; weights.len()];
        twins.iter().zip(weights).for_each(|(&first, weight)| pooled[first] += weight);
        // Without the long rows, what is eliminated first may be singular.
        let ridge = if long_rows.is_empty() || ridge == 0.0 { ridge } else { ridge.max(1e-13) };
        let (n, mut sums) = (rows.columns, vec![0.0; rows.columns]);
        for i in 0..n {
            let (mut work, weights) = (0, if i < *shared_columns { &pooled } else { weights });
            for (&j, value) in std::iter::zip(transpose.row(i).0, transpose.row(i).1) {
                if weights[j] > 0.0 && long_rows.binary_search(&j).is_err() {
                    let ((columns, values), factor) = (rows.row(j), weights[j] * value);
                    let count = columns.partition_point(|&other| other <= i);
                    columns[..count]
                        .iter()
                        .zip(values)
                        .for_each(|(&other, value)| sums[other] += factor * value);
                    work += count;
                }
            }
            for place in matrix.starts[i]..matrix.starts[i + 1] {
                let other = matrix.indices[place];
                matrix.values[place] = std::mem::take(&mut sums[other]) * scales[i] * scales[other];
            }
            matrix.values[matrix.starts[i + 1] - 1] += ridge;
            watch.spend(4 * work)?;
        }
        for (k, &j) in long_rows.iter().enumerate() {
            let entries = std::iter::zip(rows.row(j).0, rows.row(j).1)
                .map(|(&i, value)| weights[j].sqrt() * value * scales[i]);
            matrix
                .row_mut(n + k)
                .iter_mut()
                .zip(entries.chain([-1.0]))
                .for_each(|(slot, entry)| *slot = entry);
        }
        Ok(())
    }
}

impl SparseCholesky {
    /// A factor for `inverse_form`.
    pub fn by_columns() -> Self {
        SparseCholesky { by_columns: true, ..Default::default() }
    }

    /// Factors the Gram matrix of `rows`, each followed by a 1 if `lifted`. Returns whether that worked.
    /// Later calls must give the same rows.
    pub fn compute(
        &mut self,
        rows: &Sparse,
        weights: &[f64],
        lifted: bool,
        ridge: f64,
        watch: &Watch,
    ) -> Result<bool> {
        let structure = match &mut self.structure {
            Some(structure) => structure,
            empty => empty.insert(Structure::new(rows, lifted, self.by_columns, watch)?),
        };
        let n = structure.rows.columns;
        let diagonal = |(rows, values): Row| {
            rows.iter().zip(values).map(|(&j, value)| weights[j] * value * value).sum::<f64>()
        };
        let diagonals = (0..n).map(|i| diagonal(structure.transpose.row(i)));
        self.scales =
            diagonals.map(|diagonal| if diagonal > 0.0 { diagonal.sqrt().recip() } else { 0.0 }).collect();
        structure.assemble(weights, &self.scales, ridge, watch)?;

        let Structure { matrix, symbolic, .. } = &*structure;
        if self.factor.is_empty() {
            self.factor = memory::filled(symbolic.len_val(), 0.0)?;
        }
        let signs: Vec<i8> = (0..matrix.rows()).map(|i| if i < n { 1 } else { -1 }).collect();
        // As in the dense factor, a pivot that is only rounding becomes a large one.
        let guard = LdltRegularization {
            dynamic_regularization_signs: Some(&signs),
            dynamic_regularization_delta: 1.0,
            dynamic_regularization_epsilon: f64::EPSILON,
        };
        let mut scratch =
            scratch(symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default()))?;
        let (matrix, stack) =
            (SparseColMatRef::new(pattern(matrix), &matrix.values), MemStack::new(&mut scratch));
        let outcome = symbolic.factorize_numeric_ldlt(
            &mut self.factor,
            matrix,
            Side::Upper,
            guard,
            Par::Seq,
            stack,
            Default::default(),
        );
        watch.spend(16 * symbolic.len_val())?;
        Ok(outcome.is_ok())
    }

    /// Solves with the Gram matrix, in place.
    pub fn solve(&self, x: &mut [f64]) {
        let Some(Structure { symbolic, .. }) = &self.structure else { return };
        let size = symbolic.nrows();
        let mut extended: Vec<f64> = x.iter().zip(&self.scales).map(|(x, scale)| x * scale).collect();
        extended.resize(size, 0.0);
        let mut scratch = MemBuffer::new(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        let (column, stack) =
            (MatMut::from_column_major_slice_mut(&mut extended, size, 1), MemStack::new(&mut scratch));
        LdltRef::new(symbolic, &self.factor).solve_in_place_with_conj(Conj::No, column, Par::Seq, stack);
        x.iter_mut().zip(extended).zip(&self.scales).for_each(|((x, solved), scale)| *x = solved * scale);
    }

    /// `u' G^-1 u` for each of the `vectors`. Each visits only its paths in the elimination tree.
    pub fn inverse_form(&self, vectors: &Sparse, watch: &Watch) -> Result<Vec<f64>> {
        let symbolic = self.structure.as_ref().map(|structure| &structure.symbolic);
        let Some((SymbolicCholeskyRaw::Simplicial(factor), Some(order))) =
            symbolic.map(|symbolic| (symbolic.raw(), symbolic.perm()))
        else {
            unreachable!("`by_columns` and `compute` come first")
        };
        let (starts, indices, place_of) = (factor.col_ptr(), factor.row_idx(), order.arrays().1);
        let form = |(solved, marked): &mut (Vec<f64>, Vec<bool>), (columns, values): Row| {
            let mut reach = Vec::new();
            for (&i, value) in columns.iter().zip(values) {
                solved[place_of[i]] = value * self.scales[i];
                let mut node = Some(place_of[i]);
                while let Some(k) = node.filter(|&k| !std::mem::replace(&mut marked[k], true)) {
                    reach.push(k);
                    node = indices[starts[k] + 1..starts[k + 1]].first().copied();
                }
            }
            reach.sort_unstable();
            reach.into_iter().fold(0.0, |sum, k| {
                let (value, below) = (std::mem::take(&mut solved[k]), starts[k] + 1..starts[k + 1]);
                marked[k] = false;
                std::iter::zip(&indices[below.clone()], &self.factor[below])
                    .for_each(|(&i, entry)| solved[i] -= entry * value);
                sum + value * value / self.factor[starts[k]]
            })
        };
        let mut forms = memory::filled(vectors.rows(), 0.0)?;
        let room = || Ok((memory::filled(place_of.len(), 0.0)?, memory::filled(place_of.len(), false)?));
        watch.share_with(
            forms.len().saturating_mul(self.factor.len()),
            forms.chunks_mut(16).enumerate(),
            room,
            |room, (task, forms)| {
                forms.iter_mut().zip(16 * task..).for_each(|(out, j)| *out = form(room, vectors.row(j)));
            },
        )?;
        Ok(forms)
    }
}
