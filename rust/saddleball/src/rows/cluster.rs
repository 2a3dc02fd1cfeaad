//! Rows that live in other processes, as the caller's side sees them, and the messages that reach them.

use super::{Measure, Query, Scan, ShapeMeasure, ShapeQuery, Source};
use crate::api::error::{Error, Result};
use crate::linalg::{Shape, Table};
use crate::runtime::watch::Watch;

// The messages are tuples, which Python can pickle as they are.

/// A scan's measure, centre, level and precision, the number of rows wanted, the rows already known, and an
/// ellipsoid's axes, radii and `flat_tol`.
pub type Question = (u8, Vec<f64>, f64, f64, usize, Vec<usize>, Vec<f64>, Vec<f64>, f64);

/// Row numbers, their scores, their entries one row after another, and their right-hand sides or radii.
pub type Candidates = (Vec<usize>, Vec<f64>, Vec<f64>, Vec<f64>);

/// The highest score, the highest rows, and the first row that no point can satisfy with its right-hand side.
pub type Answer = (f64, Candidates, Option<(usize, f64)>);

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
    let (measure, ref center, level, precision, highest, _, ref axes, ref radii, flat_tol) = *question;
    let Some(place) = usize::from(measure).checked_sub(MEASURES.len()) else {
        let measure = MEASURES[usize::from(measure)];
        return source.scan(&Query { measure, center, level, precision, highest, random: 0, known }, watch);
    };
    let axes = Table::from_values(center.len(), radii.len(), axes)?;
    let shape = &Shape { center: center.clone(), axes, radii: radii.clone(), flat_tol };
    let measure = SHAPE_MEASURES[place];
    source.scan_shape(&ShapeQuery { measure, shape, level, precision, highest, random: 0, known }, watch)
}

/// The caller's view of all blocks. `None` abandons the call.
pub trait Cluster {
    /// Rows and columns.
    fn shape(&self) -> (usize, usize);
    /// [`crate::remote::pick`] on every block, merged.
    fn pick(&mut self, rows: &[usize]) -> Option<Candidates>;
    /// [`crate::remote::answer`] on every block, merged.
    fn ask(&mut self, question: Question) -> Option<Answer>;
}

pub(crate) struct Remote<'a> {
    cluster: &'a mut dyn Cluster,
    /// The rows that the scans of this round have brought along.
    arrived: Vec<Candidates>,
}

impl<'a> Remote<'a> {
    pub fn new(cluster: &'a mut dyn Cluster) -> Self {
        Remote { cluster, arrived: Vec::new() }
    }

    fn ask(&mut self, question: Question, watch: &Watch) -> Result<Scan> {
        let (worst, candidates, contradiction) = self.cluster.ask(question).ok_or(Error::Interrupted)?;
        let (rows, scores, ..) = &candidates;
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

    fn fetch(&mut self, rows: &[usize], table: &mut Table, offsets: &mut Vec<f64>, _: &Watch) -> Result<()> {
        table.reserve(rows.len())?;
        let has_arrived = |row| self.arrived.iter().any(|(numbers, ..)| numbers.binary_search(row).is_ok());
        let missing: Vec<usize> = rows.iter().filter(|row| !has_arrived(row)).copied().collect();
        if !missing.is_empty() {
            self.arrived.push(self.cluster.pick(&missing).ok_or(Error::Interrupted)?);
        }
        let d = self.shape().1;
        let arrived = std::mem::take(&mut self.arrived);
        for row in rows {
            let found = arrived.iter().find_map(|(numbers, _, values, sides)| {
                let place = numbers.binary_search(row).ok()?;
                Some((&values[place * d..][..d], sides.get(place)))
            });
            let (entries, side) =
                found.ok_or_else(|| Error::invalid("blocks", format!("do not hold row {row}")))?;
            table.append(1, entries)?;
            offsets.extend(side);
        }
        Ok(())
    }

    fn scan(&mut self, query: &Query, watch: &Watch) -> Result<Scan> {
        let measure = MEASURES.iter().take_while(|&&measure| measure != query.measure).count() as u8;
        let Query { center, level, precision, highest, known, .. } = *query;
        self.ask(
            (
                measure,
                center.to_vec(),
                level,
                precision,
                highest,
                known.to_vec(),
                Vec::new(),
                Vec::new(),
                0.0,
            ),
            watch,
        )
    }

    fn scan_shape(&mut self, query: &ShapeQuery, watch: &Watch) -> Result<Scan> {
        let place = SHAPE_MEASURES.iter().take_while(|&&measure| measure != query.measure).count();
        let measure = (MEASURES.len() + place) as u8;
        let ShapeQuery { level, precision, highest, known, .. } = *query;
        let Shape { center, axes, radii, flat_tol } = query.shape.clone();
        self.ask(
            (measure, center, level, precision, highest, known.to_vec(), axes.into_values(), radii, flat_tol),
            watch,
        )
    }
}
