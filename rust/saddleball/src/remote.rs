//! Rows that live in other processes: the seam for the Python package's Dask support.
//!
//! This module is not part of the stable interface.

use crate::enclosing::{Dense, Enclosing};
use crate::error::{Error, Result};
use crate::linalg::Table;
use crate::rows::{Local, Measure, Query, Scan, Source};
use crate::watch::Watch;
use crate::{Ball, Matrix, Options};

/// A scan's measure, centre, level and precision, the number of rows wanted, and the rows already known.
pub type Question = (u8, Vec<f64>, f64, f64, usize, Vec<usize>);

/// Row numbers, their scores, their entries one row after another, and their right-hand sides or radii.
pub type Candidates = (Vec<usize>, Vec<f64>, Vec<f64>, Vec<f64>);

/// The highest score, the highest rows, and the first row that no point can satisfy with its right-hand side.
pub type Answer = (f64, Candidates, Option<(usize, f64)>);

const MEASURES: [Measure; 3] = [Measure::Distance, Measure::Overshoot, Measure::Slope];

/// The caller's view of all blocks. `None` abandons the call.
pub trait Cluster {
    /// Rows and columns.
    fn shape(&self) -> (usize, usize);
    /// [`pick`] on every block, merged.
    fn pick(&mut self, rows: &[usize]) -> Option<Candidates>;
    /// [`answer`] on every block, merged.
    fn ask(&mut self, question: Question) -> Option<Answer>;
}

/// Some consecutive rows, where they live.
pub struct Block<'a>(Local<'a>, usize);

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
        Ok(Block(source?, first))
    }

    fn own(&self, rows: &[usize]) -> Vec<usize> {
        rows.iter().filter_map(|row| row.checked_sub(self.1)).filter(|&row| row < self.0.shape().0).collect()
    }

    fn locate(&self, error: Error) -> Error {
        match error {
            Error::NotFinite { argument, row, column, value } => {
                Error::NotFinite { argument, row: row + self.1, column, value }
            }
            other => other,
        }
    }

    fn copy(&mut self, rows: Vec<usize>, scores: Vec<f64>, watch: &Watch) -> Result<Candidates> {
        let (mut table, mut offsets) = (Table::zeros(0, self.0.shape().1)?, Vec::new());
        self.0.fetch(&rows, &mut table, &mut offsets, watch).map_err(|error| self.locate(error))?;
        Ok((rows.iter().map(|row| row + self.1).collect(), scores, table.values().to_vec(), offsets))
    }
}

/// Those of `rows` that are in the block.
pub fn pick(mut block: Block, rows: &[usize]) -> Result<Candidates> {
    let rows = block.own(rows);
    block.copy(rows.clone(), vec![0.0; rows.len()], &Watch::start(&Options::default())?)
}

/// Scans the block on one thread, since the scheduler runs blocks side by side.
pub fn answer(
    mut block: Block,
    (measure, center, level, precision, highest, known): &Question,
) -> Result<Answer> {
    let (watch, known) = (Watch::start(&Options::default().threads(1))?, block.own(known));
    let query = Query {
        precision: *precision,
        highest: *highest,
        known: &known,
        ..Query::plain(MEASURES[usize::from(*measure)], center, *level)
    };
    let Scan { worst, rows, scores, contradiction } =
        block.0.scan(&query, &watch).map_err(|error| block.locate(error))?;
    Ok((worst, block.copy(rows, scores, &watch)?, contradiction.map(|(row, b)| (row + block.1, b))))
}

struct Remote<'a> {
    cluster: &'a mut dyn Cluster,
    /// The rows that the scans of this round have brought along.
    arrived: Vec<Candidates>,
}

impl Source for Remote<'_> {
    fn shape(&self) -> (usize, usize) {
        self.cluster.shape()
    }

    fn is_far(&self) -> bool {
        true
    }

    fn fetch(&mut self, rows: &[usize], table: &mut Table, offsets: &mut Vec<f64>, _: &Watch) -> Result<()> {
        if self.arrived.is_empty() {
            self.arrived.push(self.cluster.pick(rows).ok_or(Error::Interrupted)?);
        }
        let (d, arrived) = (self.shape().1, std::mem::take(&mut self.arrived));
        table.reserve(rows.len())?;
        for row in rows {
            let found = arrived.iter().find_map(|part| Some((part, part.0.binary_search(row).ok()?)));
            let ((_, _, values, sides), place) =
                found.ok_or_else(|| Error::invalid("blocks", format!("do not hold row {row}")))?;
            table.append(1, &values[place * d..][..d])?;
            offsets.extend(sides.get(place));
        }
        Ok(())
    }

    fn scan(&mut self, query: &Query, watch: &Watch) -> Result<Scan> {
        let measure = MEASURES.iter().take_while(|&&measure| measure != query.measure).count() as u8;
        let question = (
            measure,
            query.center.to_vec(),
            query.level,
            query.precision,
            query.highest,
            query.known.to_vec(),
        );
        let (worst, candidates, contradiction) = self.cluster.ask(question).ok_or(Error::Interrupted)?;
        let (rows, scores) = (candidates.0.clone(), candidates.1.clone());
        self.arrived.push(candidates);
        watch.poll()?;
        Ok(Scan { worst, rows, scores, contradiction })
    }
}

/// [`crate::min_enclosing_ball`] on a cluster.
pub fn min_enclosing_ball(cluster: &mut dyn Cluster, options: &Options) -> Result<Ball> {
    Enclosing::<Dense>::default()
        .solve(&mut Remote { cluster, arrived: Vec::new() }, &Watch::start(options)?)
        .cloned()
}

/// [`crate::max_inscribed_ball`] on a cluster.
pub fn max_inscribed_ball(cluster: &mut dyn Cluster, max_radius: f64, options: &Options) -> Result<Ball> {
    crate::inscribed::solve(&mut Remote { cluster, arrived: Vec::new() }, max_radius, &Watch::start(options)?)
}
