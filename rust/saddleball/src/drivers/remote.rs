//! Rows that live in other processes: the seam for the Python package's Dask support.
//!
//! This module is not part of the stable interface.

pub use crate::rows::{Answer, Candidates, Cluster, Question};

use crate::api::error::{Error, Result};
use crate::enclosing::Enclosing;
use crate::inscribed::solve_remote;
use crate::linalg::Table;
use crate::rows::{Local, Remote, Scan, Source, answer_question};
use crate::runtime::watch::Watch;
use crate::{Ball, Ellipsoid, Matrix, Options, ellipsoid};

/// Some consecutive rows, where they live.
pub struct Block<'a> {
    source: Local<'a>,
    /// The number of its first row.
    first: usize,
}

impl<'a> Block<'a> {
    /// The rows from number `first` on: constraints, or else points.
    pub fn new(
        rows: Matrix<'a>,
        offsets: Option<Matrix<'a>>,
        are_constraints: bool,
        first: usize,
    ) -> Result<Self> {
        let source = match offsets {
            Some(b) if are_constraints => Local::halfspaces(rows, b),
            radii => Local::points(rows, radii),
        };
        Ok(Block { source: source?, first })
    }

    fn own(&self, rows: &[usize]) -> Vec<usize> {
        rows.iter()
            .filter_map(|row| row.checked_sub(self.first))
            .filter(|&row| row < self.source.shape().0)
            .collect()
    }

    fn locate(&self, error: Error) -> Error {
        match error {
            Error::NotFinite { argument, row, column, value } => {
                Error::NotFinite { argument, row: row + self.first, column, value }
            }
            other => other,
        }
    }

    fn copy(&mut self, rows: Vec<usize>, scores: Vec<f64>, watch: &Watch) -> Result<Candidates> {
        let mut table = Table::zeros(0, self.source.shape().1)?;
        let mut offsets = Vec::new();
        self.source.fetch(&rows, &mut table, &mut offsets, watch).map_err(|error| self.locate(error))?;
        Ok((rows.iter().map(|row| row + self.first).collect(), scores, table.into_values(), offsets))
    }
}

/// Those of `rows` that are in the block.
pub fn pick(mut block: Block, rows: &[usize]) -> Result<Candidates> {
    let rows = block.own(rows);
    block.copy(rows.clone(), vec![0.0; rows.len()], &Watch::start(&Options::default())?)
}

/// Scans the block on one thread, since the scheduler runs blocks side by side.
pub fn answer(mut block: Block, question: &Question) -> Result<Answer> {
    let watch = Watch::start(&Options::default().threads(1))?;
    let (.., known, _axes, _radii, _flat_tol) = question;
    let known = block.own(known);
    let Scan { worst, rows, scores, contradiction } =
        answer_question(&mut block.source, question, &known, &watch).map_err(|error| block.locate(error))?;
    Ok((worst, block.copy(rows, scores, &watch)?, contradiction.map(|(row, b)| (row + block.first, b))))
}

/// [`crate::min_enclosing_ball`] on a cluster.
pub fn min_enclosing_ball(cluster: &mut dyn Cluster, options: &Options) -> Result<Ball> {
    let watch = Watch::start(options)?;
    Enclosing::default().solve(&mut Remote::new(cluster), &watch).cloned()
}

/// [`crate::max_inscribed_ball`] on a cluster.
pub fn max_inscribed_ball(cluster: &mut dyn Cluster, max_radius: f64, options: &Options) -> Result<Ball> {
    let watch = Watch::start(options)?;
    solve_remote(&mut Remote::new(cluster), max_radius, &watch)
}

/// [`crate::min_enclosing_ellipsoid`] on a cluster.
pub fn min_enclosing_ellipsoid(
    cluster: &mut dyn Cluster,
    flat_tol: Option<f64>,
    options: &Options,
) -> Result<Ellipsoid> {
    ellipsoid::enclosing::solve(&mut Remote::new(cluster), flat_tol, &ellipsoid::start_watch(options)?)
}

/// [`crate::max_inscribed_ellipsoid`] on a cluster.
pub fn max_inscribed_ellipsoid(cluster: &mut dyn Cluster, options: &Options) -> Result<Ellipsoid> {
    let watch = ellipsoid::start_watch(options)?;
    ellipsoid::require_practical("the polytope", cluster.shape().1)?;
    let for_ball = &ellipsoid::inscribed::watch_for_ball(&watch);
    let ball = solve_remote(&mut Remote::new(cluster), f64::INFINITY, for_ball)?;
    ellipsoid::inscribed::solve_in_whole_space(ball, (&mut Remote::new(cluster), None), &watch)
}
