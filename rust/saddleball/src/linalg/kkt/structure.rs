//! The order in which a KKT matrix's nodes are eliminated. A node is a variable or a constraint row.
//!
//! First come the *condensed* nodes, no two of which are linked: mostly the variables of the equalities, which
//! gives the normal equations. The others, the *core*, follow in minimum degree order. A dense column stays in the
//! core, so it fills one row of the factor and not all of them. An equality has a zero diagonal, so it comes after
//! a variable of its own.

use std::sync::Arc;

use faer::sparse::linalg::cholesky::SymbolicCholesky;

use crate::api::error::Result;
use crate::linalg::ldl::{Panels, factor_work, minimum_degree, supernodes};
use crate::linalg::{Sparse, sort_by_key};
use crate::runtime::watch::Watch;

/// A node with no more links than this is cheap to eliminate, whatever its neighbours.
const FEW_LINKS: usize = 8;

#[derive(Clone, Copy)]
pub(super) enum Place {
    Condensed(usize),
    Core(usize),
}

/// The matrix `[H, C'; C, -D]` without its diagonal.
pub(super) struct Graph {
    /// `C`: the equalities, then the inequalities.
    pub rows: Sparse,
    pub columns: Sparse,
    pub equalities: usize,
}

impl Graph {
    pub fn variables(&self) -> usize {
        self.rows.columns
    }

    pub fn nodes(&self) -> usize {
        self.variables() + self.rows.rows()
    }

    pub fn is_equality(&self, node: usize) -> bool {
        (self.variables()..self.variables() + self.equalities).contains(&node)
    }

    /// The node's neighbours, each with the entry that links them.
    fn links(&self, node: usize) -> impl ExactSizeIterator<Item = (usize, f64)> {
        let ((others, values), shift) = match node.checked_sub(self.variables()) {
            None => (self.columns.row(node), self.variables()),
            Some(row) => (self.rows.row(row), 0),
        };
        others.iter().zip(values).map(move |(&other, &value)| (other + shift, value))
    }

    /// A column with more entries is dense: its outer product would outweigh a row of the factor.
    pub fn dense_column(&self) -> usize {
        32 + 2 * self.rows.rows().isqrt()
    }

    fn choose_condensed(&self) -> Vec<bool> {
        // A condensed variable leaves its inequalities in the core, which should hold whichever are fewer.
        let is_tall = self.rows.rows() - self.equalities > self.variables();
        let dense_column = self.dense_column();
        let mut is_condensed = vec![false; self.nodes()];
        for (variable, (rows, _)) in self.columns.iter().enumerate() {
            let equalities = rows.partition_point(|&row| row < self.equalities);
            let is_short = rows.len() <= dense_column && !(is_tall && rows.len() > equalities);
            is_condensed[variable] = rows.is_empty() || equalities > 0 && is_short;
        }
        for row in self.equalities..self.rows.rows() {
            let variables = self.rows.row(row).0;
            let goes_before = |&i: &usize| variables.len() <= self.columns.row(i).0.len().max(FEW_LINKS);
            is_condensed[self.variables() + row] =
                variables.iter().all(|i| !is_condensed[*i] && goes_before(i));
        }
        is_condensed
    }
}

pub(super) struct Structure {
    pub places: Vec<Place>,
    pub condensed: Vec<usize>,
    /// The core's nodes, in the order of elimination.
    pub core: Vec<usize>,
    /// The links of each condensed node to the core, and their transpose.
    pub fringe: Sparse,
    pub fringe_by_core: Sparse,
    /// The links of each core node to later ones.
    pub inner: Sparse,
    pub signs: Vec<f64>,
    pub panels: Panels,
}

impl Structure {
    /// The factor gets room for the quadratic form of each of `vectors` that reaches few core nodes.
    /// The `postponed` nodes are eliminated last.
    pub fn new(graph: &Graph, vectors: &Sparse, postponed: &[usize], watch: &Watch) -> Result<Structure> {
        let natural = Structure::natural(graph, watch)?;
        if natural.core.is_empty() {
            return Ok(natural);
        }
        let (order, symbolic) = natural.analyse(graph, vectors, postponed, watch)?;
        let panels = Panels::new(&symbolic, watch)?;
        let core = order.iter().map(|&place| natural.core[place]).collect();
        Ok(Structure { panels, ..Structure::arranged(graph, natural.condensed, core, watch)? })
    }

    /// The multiply-adds of one factorisation. It allocates no factor.
    pub fn factor_work(graph: &Graph, watch: &Watch) -> Result<f64> {
        let natural = Structure::natural(graph, watch)?;
        let condensing: f64 =
            natural.fringe.iter().map(|(links, _)| 0.5 * (links.len() as f64).powi(2)).sum();
        if natural.core.is_empty() {
            return Ok(condensing);
        }
        Ok(condensing + factor_work(&natural.analyse(graph, &Sparse::default(), &[], watch)?.1))
    }

    fn natural(graph: &Graph, watch: &Watch) -> Result<Structure> {
        let is_condensed = graph.choose_condensed();
        let (condensed, core) = (0..graph.nodes()).partition(|&node| is_condensed[node]);
        Structure::arranged(graph, condensed, core, watch)
    }

    /// The order of the core, and the structure of its factor.
    fn analyse(
        &self,
        graph: &Graph,
        vectors: &Sparse,
        postponed: &[usize],
        watch: &Watch,
    ) -> Result<(Vec<usize>, SymbolicCholesky<usize>)> {
        let pattern = Arc::new(self.pattern(graph, vectors, watch)?);
        let mut order = minimum_degree(&pattern, watch)?;
        self.postpone_equalities(graph, postponed, &mut order);
        let symbolic = supernodes(&pattern, &order, watch)?;
        Ok((order, symbolic))
    }

    fn arranged(graph: &Graph, condensed: Vec<usize>, core: Vec<usize>, watch: &Watch) -> Result<Structure> {
        let mut places = vec![Place::Core(0); graph.nodes()];
        condensed.iter().enumerate().for_each(|(k, &node)| places[node] = Place::Condensed(k));
        core.iter().enumerate().for_each(|(k, &node)| places[node] = Place::Core(k));
        let mut fringe_by_core = Sparse::new(condensed.len());
        let mut earlier = Sparse::new(core.len());
        for (own, &node) in core.iter().enumerate() {
            fringe_by_core.push_entries(graph.links(node).filter_map(|(other, value)| {
                match places[other] {
                    Place::Condensed(k) => Some((k, value)),
                    Place::Core(_) => None,
                }
            }))?;
            // Transposing puts these in order.
            earlier.push_entries(graph.links(node).filter_map(|(other, value)| match places[other] {
                Place::Core(k) if k < own => Some((k, value)),
                _ => None,
            }))?;
            watch.spend(16 * graph.links(node).len())?;
        }
        Ok(Structure {
            signs: core.iter().map(|&node| if node < graph.variables() { 1.0 } else { -1.0 }).collect(),
            fringe: fringe_by_core.transposed()?,
            inner: earlier.transposed()?,
            panels: Panels::default(),
            places,
            condensed,
            core,
            fringe_by_core,
        })
    }

    /// The core nodes on which a vector over `variables` has entries, once it is condensed; none if they are many.
    pub fn reach(&self, graph: &Graph, variables: &[usize], reach: &mut Vec<usize>) -> Option<()> {
        reach.clear();
        for &variable in variables {
            match self.places[variable] {
                Place::Core(k) => reach.push(k),
                Place::Condensed(k) => reach.extend_from_slice(self.fringe.row(k).0),
            }
        }
        reach.sort_unstable();
        reach.dedup();
        (reach.len() <= graph.dense_column()).then_some(())
    }

    /// The lower triangle of the core's Schur complement, row by row.
    fn pattern(&self, graph: &Graph, vectors: &Sparse, watch: &Watch) -> Result<Sparse> {
        // Eliminating a condensed node links all of its neighbours, and so does a vector whose form is wanted.
        let mut cliques = self.fringe.clone();
        let mut reach = Vec::new();
        for (variables, _) in vectors.iter().filter(|(variables, _)| variables.len() > 1) {
            if self.reach(graph, variables, &mut reach).is_some() {
                cliques.push_entries(reach.iter().map(|&k| (k, 1.0)))?;
            }
            watch.spend(16 * reach.len())?;
        }

        // Each row of the pattern is the union of the node's cliques and of its own links.
        let cliques_by_core = cliques.transposed()?;
        let earlier = self.inner.transposed()?;
        let mut pattern = Sparse::new(self.core.len());
        let mut last_seen_in = vec![usize::MAX; self.core.len()];
        let mut row = Vec::new();
        for own in 0..self.core.len() {
            let groups = cliques_by_core.row(own).0.iter().map(|&clique| cliques.row(clique).0);
            for group in groups.chain([earlier.row(own).0]) {
                for &other in group.iter().take_while(|&&other| other < own) {
                    if std::mem::replace(&mut last_seen_in[other], own) != own {
                        row.push(other);
                    }
                }
                watch.spend(2 * group.len())?;
            }
            row.sort_unstable();
            watch.spend(16 * row.len())?;
            pattern.push_entries(row.drain(..).chain([own]).map(|other| (other, 1.0)))?;
        }
        Ok(pattern)
    }

    /// Moves each equality without a condensed variable behind its variables, and the `postponed` nodes to the end.
    fn postpone_equalities(&self, graph: &Graph, postponed: &[usize], order: &mut [usize]) {
        // The turns are even, which leaves an odd one behind each.
        let mut turns = vec![0; order.len()];
        order.iter().enumerate().for_each(|(turn, &k)| turns[k] = 2 * turn);
        for (k, &node) in self.core.iter().enumerate() {
            if graph.is_equality(node) && self.fringe_by_core.row(k).0.is_empty() {
                let behind = graph.links(node).map(|(variable, _)| match self.places[variable] {
                    Place::Core(other) => turns[other] + 1,
                    Place::Condensed(_) => 0,
                });
                turns[k] = behind.fold(turns[k], usize::max);
            }
        }
        for &node in postponed {
            if let Place::Core(k) = self.places[node] {
                turns[k] = usize::MAX;
            }
        }
        sort_by_key(order, |&k| turns[k] as u64);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;

    #[test]
    fn an_equality_on_all_variables_does_not_bring_the_inequalities_into_the_core() {
        let d = 200;
        let mut rows = Sparse::new(d);
        rows.push_entries((0..d).map(|i| (i, 1.0))).unwrap();
        for j in 0..3 * d {
            rows.push_entries((0..5).map(|k| (40 * k + (j * (2 * k + 1) + k * (j / 40)) % 40, 1.0))).unwrap();
        }
        let graph = Graph { columns: rows.transposed().unwrap(), rows, equalities: 1 };
        let natural = Structure::natural(&graph, &Watch::start(&Options::default()).unwrap()).unwrap();
        assert_eq!(natural.core.len(), d + 1);
    }
}
