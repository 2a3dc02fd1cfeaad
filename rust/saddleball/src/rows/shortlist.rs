//! The highest rows of a scan. Ties go to the lower row number, so the order of offers does not matter.

pub(super) struct Shortlist {
    wanted: usize,
    entries: Vec<(f64, usize)>,
    /// Nothing lower can make the list any more.
    pub floor: f64,
    /// The known rows before the last one offered.
    passed: usize,
}

impl Shortlist {
    pub fn new(wanted: usize) -> Shortlist {
        Shortlist {
            wanted,
            entries: Vec::new(),
            passed: 0,
            floor: if wanted == 0 { f64::INFINITY } else { -f64::MAX },
        }
    }

    /// Rows are offered in ascending order. The `known` ones, which are sorted too, are left out.
    #[inline]
    pub fn offer(&mut self, priority: f64, row: usize, known: &[usize]) {
        if priority > self.floor && !self.is_known(row, known) {
            self.entries.push((priority, row));
            if self.entries.len() >= 2 * self.wanted {
                self.trim();
            }
        }
    }

    fn is_known(&mut self, row: usize, known: &[usize]) -> bool {
        self.passed += known[self.passed..].iter().take_while(|&&other| other < row).count();
        known.get(self.passed) == Some(&row)
    }

    /// Each thread offers rows in ascending order, so a later tie with the floor would lose anyway.
    fn trim(&mut self) {
        if self.entries.len() > self.wanted {
            let order =
                |a: &(f64, usize), b: &(f64, usize)| (b.0 + 0.0).total_cmp(&(a.0 + 0.0)).then(a.1.cmp(&b.1));
            self.floor = self.entries.select_nth_unstable_by(self.wanted - 1, order).1.0;
            self.entries.truncate(self.wanted);
        }
    }

    pub fn merge(&mut self, other: Shortlist) {
        self.entries.extend(other.entries);
    }

    pub fn finish(mut self) -> Vec<(f64, usize)> {
        self.trim();
        self.entries
    }
}

/// A priority that looks random, from the finaliser of SplitMix64.
#[inline]
pub(super) fn random_priority(row: usize, salt: u64) -> f64 {
    let mut bits = (row as u64).wrapping_add(salt).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    (bits >> 11) as f64
}
