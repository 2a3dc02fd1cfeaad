//! Rows that live in other processes, as the caller's side sees them, and the messages that reach them.

use super::{Measure, Query, Scan, Source};
use crate::api::error::{Error, Result};
use crate::linalg::Table;

use crate::runtime::watch::Watch;

// The messages are tuples, which Python can pickle as they are.

/// A scan's measure, centre, level and precision, the number of rows wanted, and the rows already known.
pub type Question = (u8, Vec<f64>, f64, f64, usize, Vec<usize>);

/// Row numbers, their scores, their entries one row after another, and their right-hand sides or radii.
pub type Candidates = (Vec<usize>, Vec<f64>, Vec<f64>, Vec<f64>);

/// The highest score, the highest rows, and the first row that no point can satisfy with its right-hand side.
pub type Answer = (f64, Candidates, Option<(usize, f64)>);

/// A question names its measure by the place in this list.
pub(crate) const MEASURES: [Measure; 3] = [Measure::Distance, Measure::Violation, Measure::Slope];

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
}

impl Source for Remote<'_> {
    fn shape(&self) -> (usize, usize) {
        self.cluster.shape()
    }

    fn fetch(&mut self, rows: &[usize], table: &mut Table, offsets: &mut Vec<f64>, _: &Watch) -> Result<()> {
        table.reserve(rows.len())?;
        if self.arrived.is_empty() {
            self.arrived.push(self.cluster.pick(rows).ok_or(Error::Interrupted)?);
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
        let question = (measure, center.to_vec(), level, precision, highest, known.to_vec());
        let (worst, candidates, contradiction) = self.cluster.ask(question).ok_or(Error::Interrupted)?;
        let (rows, scores, ..) = &candidates;
        let scan = Scan { worst, rows: rows.clone(), scores: scores.clone(), contradiction };
        self.arrived.push(candidates);
        watch.poll()?;
        Ok(scan)
    }
}
