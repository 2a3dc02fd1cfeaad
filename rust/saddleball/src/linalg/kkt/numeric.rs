//! A KKT matrix's factor in one number type.

use rand::RngExt;

use super::structure::{Graph, Place, Structure};
use crate::api::error::Result;
use crate::kernels::accelerated;
use crate::linalg::ldl::{Factor, Scalar, SelectedInverse};
use crate::linalg::{DoubleDouble, Sparse};
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// Random solves from which the error of all quadratic forms is estimated.
const PROBES: usize = 4;
/// Covers the constant of the factor's backward error, and a low estimate from the probes.
const ERROR_MARGIN: f64 = 16.0;

#[derive(Default)]
pub(super) struct Numeric<T> {
    /// The inverse diagonal of each condensed node.
    inverses: Vec<T>,
    pub factor: Factor<T>,
}

impl<T: Scalar> Numeric<T> {
    pub fn compute(&mut self, structure: &Structure, diagonal: &[f64], watch: &Watch) -> Result<()> {
        let Structure { condensed, core, fringe, fringe_by_core, inner, .. } = structure;
        let inverses = &mut self.inverses;
        inverses.clear();
        accelerated(
            #[inline(always)]
            || {
                for &node in condensed {
                    inverses.push(T::from(1.0) / T::from(diagonal[node]));
                }
            },
        );
        // How many entries of each condensed node's links belong to columns that are done.
        let mut passed = vec![0; condensed.len()];
        let add_column = |j: usize, column: &mut [T]| {
            accelerated(
                #[inline(always)]
                || {
                    let mut size = diagonal[core[j]].abs();
                    let mut work = 0;
                    column[j] = T::from(diagonal[core[j]]);
                    for (later, value) in inner.entries(j) {
                        column[later] = T::from(value);
                    }
                    for (k, value) in fringe_by_core.entries(j) {
                        let factor = inverses[k] * value;
                        let (places, values) = fringe.row(k);
                        for (&later, &other) in places[passed[k]..].iter().zip(&values[passed[k]..]) {
                            column[later] -= factor * other;
                        }
                        size += (factor.rounded() * value).abs();
                        work += places.len() - passed[k];
                        passed[k] += 1;
                    }
                    (size, work)
                },
            )
        };
        self.factor.compute(&structure.panels, &structure.signs, add_column, watch)
    }

    /// Solves once, in place, in this number type.
    pub fn solve(&self, structure: &Structure, x: &mut [DoubleDouble], watch: &Watch) -> Result<()> {
        let Structure { condensed, core, fringe, .. } = structure;
        let mut inside: Vec<T> = core.iter().map(|&node| T::from_double_double(x[node])).collect();
        accelerated(
            #[inline(always)]
            || {
                for (k, &node) in condensed.iter().enumerate() {
                    let scaled = T::from_double_double(x[node]) * self.inverses[k];
                    for (place, value) in fringe.entries(k) {
                        inside[place] -= scaled * value;
                    }
                }
                self.factor.solve(&structure.panels, &mut inside);
                for (k, &node) in condensed.iter().enumerate() {
                    let mut left = T::from_double_double(x[node]);
                    for (place, value) in fringe.entries(k) {
                        left -= inside[place] * value;
                    }
                    x[node] = (left * self.inverses[k]).to_double_double();
                }
            },
        );
        core.iter().zip(inside).for_each(|(&node, value)| x[node] = value.to_double_double());
        watch.spend(2 * T::COST * (structure.panels.entries + fringe.values.len() + x.len()))
    }

    /// Solutions for random right-hand sides as large as the square roots of the pivots' terms. The mean square of
    /// a vector's products with them, times the unit roundoff, is about the error of its quadratic form.
    fn probes(&self, structure: &Structure, watch: &Watch) -> Vec<Vec<T>> {
        let mut random = watch.random();
        let mut probe = || {
            let draw = |size: &f64| T::from(size.sqrt() * random.random_range(-2.0..2.0));
            let mut probe: Vec<T> = self.factor.sizes.iter().map(draw).collect();
            accelerated(
                #[inline(always)]
                || self.factor.solve(&structure.panels, &mut probe),
            );
            probe
        };
        (0..PROBES).map(|_| probe()).collect()
    }

    /// See [`super::Kkt::inverse_forms`].
    pub fn inverse_forms(
        &self,
        graph: &Graph,
        structure: &Structure,
        vectors: &Sparse,
        watch: &Watch,
    ) -> Result<Vec<(f64, f64)>> {
        let inverse = SelectedInverse::new(&structure.panels, &self.factor, watch)?;
        let probes = self.probes(structure, watch);
        let mut forms = memory::room(vectors.rows())?;
        let mut spread = vec![T::default(); structure.core.len()];
        let mut reach = Vec::new();
        let mut condensed = Vec::new();
        for j in 0..vectors.rows() {
            if structure.reach(graph, vectors.row(j).0, &mut reach).is_none() {
                forms.push((0.0, f64::INFINITY));
                continue;
            }

            // A condensed variable adds its own term, and passes the rest of its entry on to the core.
            let mut own = T::default();
            for (variable, value) in vectors.entries(j) {
                match structure.places[variable] {
                    Place::Core(place) => spread[place] += T::from(value),
                    Place::Condensed(k) => {
                        let scaled = self.inverses[k] * value;
                        own += scaled * value;
                        structure.fringe.entries(k).for_each(|(place, link)| spread[place] -= scaled * link);
                    }
                }
            }

            // The core's part of the form comes from the selected inverse, and its error from the probes.
            condensed.clear();
            condensed.extend(reach.iter().map(|&place| std::mem::take(&mut spread[place])));
            let (shared, size) = inverse.quadratic_form(&reach, &condensed);
            let product = |probe: &Vec<T>| -> f64 {
                reach
                    .iter()
                    .zip(&condensed)
                    .map(|(&place, value)| probe[place].rounded() * value.rounded())
                    .sum()
            };
            let sensitivity = probes.iter().map(|probe| product(probe).powi(2)).sum::<f64>() / PROBES as f64;
            let sum_error = own.rounded() * vectors.row(j).0.len() as f64;
            forms.push((
                (own + shared).rounded(),
                T::EPSILON * (sum_error + ERROR_MARGIN * (size + sensitivity)),
            ));
            watch.spend(16 * (reach.len() + 4).pow(2))?;
        }
        Ok(forms)
    }
}
