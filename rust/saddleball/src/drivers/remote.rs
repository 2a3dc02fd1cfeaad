//! Rows that live in other processes or on a device: the seam for the Python package's Dask and GPU arrays.
//!
//! This module is not part of the stable interface.

pub use crate::rows::{Answer, Arithmetic, Candidates, Cluster, Device, Formula, Question, Visitor};

use crate::api::error::Result;
use crate::enclosing::Enclosing;
use crate::linalg::Table;
use crate::polytope::RemotePolytope;
use crate::rows::{Content, Local, OnDevice, Remote, Scan, Source, answer_question};
use crate::runtime::watch::Watch;
use crate::{Ball, Cap, Ellipsoid, Error, Matrix, Options, Polytope, cap, ellipsoid, inscribed};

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
        error.renumbered(|row| self.first + row)
    }

    fn copy(&mut self, rows: Vec<usize>, scores: Vec<f64>, watch: &Watch) -> Result<Candidates> {
        let mut table = Table::zeros(0, self.source.shape().1)?;
        let mut offsets = Vec::new();
        self.source.fetch(&rows, &mut table, &mut offsets, watch).map_err(|error| self.locate(error))?;
        let rows = rows.iter().map(|row| row + self.first).collect();
        Ok(Candidates { rows, scores, values: table.into_values(), offsets })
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
    let known = block.own(&question.known);
    let Scan { worst, rows, scores, contradiction } =
        answer_question(&mut block.source, question, &known, &watch).map_err(|error| block.locate(error))?;
    let contradiction = contradiction.map(|(row, b)| (row + block.first, b));
    Ok(Answer { worst, candidates: block.copy(rows, scores, &watch)?, contradiction })
}

/// Where the rows live.
pub enum Elsewhere<'a> {
    /// In blocks on workers.
    Cluster(&'a mut dyn Cluster),
    /// In the memory of a device.
    Device(&'a mut dyn Device),
}

impl<'a> Elsewhere<'a> {
    fn source(self, content: Content) -> Box<dyn Source + 'a> {
        match self {
            Elsewhere::Cluster(cluster) => Box::new(Remote::new(cluster)),
            Elsewhere::Device(device) => Box::new(OnDevice::new(device, content)),
        }
    }
}

/// [`crate::min_enclosing_ball`], or with radii [`crate::min_enclosing_ball_of_balls`].
pub fn min_enclosing_ball(points: Elsewhere, options: &Options) -> Result<Ball> {
    Enclosing::default().solve(&mut *points.source(Content::Points), &Watch::start(options)?).cloned()
}

/// [`crate::min_enclosing_cap`].
pub fn min_enclosing_cap(directions: &mut dyn Device, options: &Options) -> Result<Cap> {
    cap::solve_remote(&mut OnDevice::new(directions, Content::Directions), options)
}

/// [`crate::min_enclosing_ellipsoid`], or [`crate::min_enclosing_flat_ellipsoid`].
pub fn min_enclosing_ellipsoid(
    points: Elsewhere,
    flat_tol: Option<f64>,
    options: &Options,
) -> Result<Ellipsoid> {
    ellipsoid::enclosing::solve(
        &mut *points.source(Content::Points),
        flat_tol,
        &ellipsoid::start_watch(options)?,
    )
}

/// [`crate::max_inscribed_ball`]. The polytope `frame` has no rows, and gives the bounds and the `max_radius`.
pub fn max_inscribed_ball(rows: Elsewhere, frame: &Polytope, options: &Options) -> Result<Ball> {
    let mut source = rows.source(Content::Halfspaces);
    inscribed::solve_remote(&mut RemotePolytope::new(&mut *source, frame)?, &Watch::start(options)?)
}

/// [`crate::max_inscribed_ellipsoid`]. The polytope `frame` has no rows, and gives the bounds.
pub fn max_inscribed_ellipsoid(rows: Elsewhere, frame: &Polytope, options: &Options) -> Result<Ellipsoid> {
    let mut source = rows.source(Content::Halfspaces);
    let watch = ellipsoid::start_watch(options)?;
    ellipsoid::inscribed::solve_remote(&mut RemotePolytope::new(&mut *source, frame)?, &watch)
}
