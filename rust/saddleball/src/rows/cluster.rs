//! Rows that live in other processes, as the caller's side sees them, and the messages that reach them.

use super::{Measure, Query, Scan, ScanCost, ShapeMeasure, ShapeQuery, Source};
use crate::api::error::{Error, Result};
use crate::linalg::{Shape, Table};
use crate::runtime::watch::Watch;

/// What a scan asks of every block. The fields are those of a query.
#[derive(Default)]
pub struct Question {
    /// The place of its measure among those of balls, and then those of ellipsoids.
    pub measure: usize,
    /// The centre at which the rows are scored.
    pub center: Vec<f64>,
    /// A score that the caller has already met.
    pub level: f64,
    /// The accuracy of the scores near that.
    pub precision: f64,
    /// How many rows to name.
    pub highest: usize,
    /// Rows not to name, in ascending order.
    pub known: Vec<usize>,
    /// An ellipsoid's axes, with a row for each coordinate.
    pub axes: Vec<f64>,
    /// Its radii.
    pub radii: Vec<f64>,
    /// The distance from its affine hull that counts as none.
    pub flat_tol: f64,
}

/// Copies of some rows.
pub struct Candidates {
    /// Their numbers, in ascending order.
    pub rows: Vec<usize>,
    /// Their scores in the scan that has named them.
    pub scores: Vec<f64>,
    /// Their entries, one row after another.
    pub values: Vec<f64>,
    /// Their right-hand sides or radii, if they have any.
    pub offsets: Vec<f64>,
}

/// What some blocks answer to a [`Question`].
pub struct Answer {
    /// The highest score.
    pub worst: f64,
    /// The rows with the highest scores.
    pub candidates: Candidates,
    /// The first row that no point can satisfy, and its right-hand side.
    pub contradiction: Option<(usize, f64)>,
}

/// A question names its measure by the place in these lists, one after the other.
const MEASURES: [Measure; 3] = [Measure::Distance, Measure::Violation, Measure::Slope];
const SHAPE_MEASURES: [ShapeMeasure; 4] =
    [ShapeMeasure::Gauge, ShapeMeasure::OffHull, ShapeMeasure::Extent, ShapeMeasure::Recession];

/// The workers' side: the scan that `question` asks for. `known` replaces its rows.
pub(crate) fn answer_question(
    source: &mut dyn Source,
    question: &Question,
    known: &[usize],
    watch: &Watch,
) -> Result<Scan> {
    let Question { measure, ref center, level, precision, highest, ref axes, ref radii, flat_tol, .. } =
        *question;
    let Some(place) = measure.checked_sub(MEASURES.len()) else {
        let measure = MEASURES[measure];
        return source.scan(&Query { measure, center, level, precision, highest, random: 0, known }, watch);
    };
    let axes = Table::from_values(center.len(), radii.len(), axes)?;
    let shape = &Shape { center: center.clone(), axes, radii: radii.clone(), flat_tol };
    let measure = SHAPE_MEASURES[place];
    source.scan_shape(&ShapeQuery { measure, shape, level, precision, highest, random: 0, known }, watch)
}

/// The caller's view of all blocks. `None` abandons the call.
pub trait Cluster {
    /// The numbers of rows and of columns.
    fn shape(&self) -> (usize, usize);
    /// [`crate::remote::pick`] on every block, merged.
    fn pick(&mut self, rows: &[usize]) -> Option<Candidates>;
    /// [`crate::remote::answer`] on every block, merged.
    fn ask(&mut self, question: Question) -> Option<Answer>;
}

pub(crate) struct Remote<'a> {
    cluster: &'a mut dyn Cluster,
    /// The rows that the scans of this iteration have brought along.
    arrived: Vec<Candidates>,
}

impl<'a> Remote<'a> {
    pub fn new(cluster: &'a mut dyn Cluster) -> Self {
        Remote { cluster, arrived: Vec::new() }
    }

    fn ask(&mut self, question: Question, watch: &Watch) -> Result<Scan> {
        let Answer { worst, candidates, contradiction } =
            self.cluster.ask(question).ok_or(Error::Interrupted)?;
        let Candidates { rows, scores, .. } = &candidates;
        let scan = Scan { worst, rows: rows.clone(), scores: scores.clone(), contradiction };
        self.arrived.push(candidates);
        watch.poll()?;
        Ok(scan)
    }
}

impl Source for Remote<'_> {
    fn shape(&self) -> (usize, usize) {
        self.cluster.shape()
    }

    /// A scan on a cluster costs more than any solve, so it pays to take more rows and to solve them fully.
    fn scan_cost(&self) -> ScanCost {
        ScanCost { size_factor: 4, speedup: 1, least_work: 1 << 36 }
    }

    fn fetch(&mut self, rows: &[usize], table: &mut Table, offsets: &mut Vec<f64>, _: &Watch) -> Result<()> {
        table.reserve(rows.len())?;
        let has_arrived = |row| self.arrived.iter().any(|copies| copies.rows.binary_search(row).is_ok());
        let missing: Vec<usize> = rows.iter().filter(|row| !has_arrived(row)).copied().collect();
        if !missing.is_empty() {
            self.arrived.push(self.cluster.pick(&missing).ok_or(Error::Interrupted)?);
        }
        let d = self.shape().1;
        let arrived = std::mem::take(&mut self.arrived);
        for row in rows {
            let found = arrived.iter().find_map(|copies| {
                let place = copies.rows.binary_search(row).ok()?;
                Some((&copies.values[place * d..][..d], copies.offsets.get(place)))
            });
            let (entries, side) =
                found.ok_or_else(|| Error::invalid("blocks", format!("do not hold row {row}")))?;
            table.append(1, entries)?;
            offsets.extend(side);
        }
        Ok(())
    }

    fn scan(&mut self, query: &Query, watch: &Watch) -> Result<Scan> {
        let measure = MEASURES.iter().take_while(|&&measure| measure != query.measure).count();
        let Query { level, precision, highest, .. } = *query;
        let center = query.center.to_vec();
        let known = query.known.to_vec();
        self.ask(Question { measure, center, level, precision, highest, known, ..Question::default() }, watch)
    }

    fn scan_shape(&mut self, query: &ShapeQuery, watch: &Watch) -> Result<Scan> {
        let measure =
            MEASURES.len() + SHAPE_MEASURES.iter().take_while(|&&measure| measure != query.measure).count();
        let ShapeQuery { level, precision, highest, .. } = *query;
        let Shape { center, axes, radii, flat_tol } = query.shape.clone();
        let (known, axes) = (query.known.to_vec(), axes.into_values());
        self.ask(Question { measure, center, level, precision, highest, known, axes, radii, flat_tol }, watch)
    }
}
