//! What a scan has seen, on one thread or on all.

use super::Scan;
use super::shortlist::Shortlist;
use crate::linalg::sort_by_key;

pub(super) struct Findings {
    /// No exact score is higher.
    pub worst: f64,
    /// The highest score as the kernels gave it.
    pub worst_raw: f64,
    pub highest: Shortlist,
    pub random: Shortlist,
    pub contradiction: Option<(usize, f64)>,
    /// Whether a value was not finite, or a squared distance overflowed.
    pub failed: bool,
}

impl Findings {
    /// The findings before any row. They will name up to `highest` of the highest rows, and `random` others.
    pub fn new(level: f64, highest: usize, random: usize) -> Findings {
        Findings {
            worst: level,
            worst_raw: f64::NEG_INFINITY,
            highest: Shortlist::new(highest),
            random: Shortlist::new(random),
            contradiction: None,
            failed: false,
        }
    }

    /// The level comes as a raw score and as a true one, and `score_of` turns the former kind into the latter.
    pub fn into_scan(self, raw_level: f64, level: f64, score_of: impl Fn(f64) -> f64) -> Scan {
        let mut named = self.highest.finish();
        // Rows below the level are worth naming only beside one that is above it.
        if !named.iter().any(|&(raw, _)| raw > raw_level) {
            named.clear();
        }
        named.iter_mut().for_each(|(score, _)| *score = score_of(*score));
        named.extend(self.random.finish().into_iter().map(|(_, row)| (level, row)));
        sort_by_key(&mut named, |&(_, row)| row as u64);
        named.dedup_by_key(|&mut (_, row)| row);
        let (scores, rows) = named.into_iter().unzip();
        Scan { worst: self.worst, rows, scores, contradiction: self.contradiction }
    }

    pub fn merge(mut self, other: Findings) -> Findings {
        self.worst = self.worst.max(other.worst);
        self.worst_raw = self.worst_raw.max(other.worst_raw);
        self.highest.merge(other.highest);
        self.random.merge(other.random);
        self.contradiction =
            self.contradiction.into_iter().chain(other.contradiction).min_by_key(|&(row, _)| row);
        self.failed |= other.failed;
        self
    }
}
