//! Where a sparse factor has its entries: in dense panels of consecutive columns that share their rows.

use std::ops::Range;

use faer::sparse::linalg::cholesky::{SymbolicCholesky, SymbolicCholeskyRaw};

use crate::api::error::Result;
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// The most columns in a panel. It bounds the work between two polls.
pub(super) const WIDEST: usize = 64;

/// Its entries are stored by columns, from `offset` on. Its first rows are its own columns.
pub(super) struct Panel {
    pub columns: Range<usize>,
    rows: Range<usize>,
    pub offset: usize,
    links: Range<usize>,
}

impl Panel {
    pub fn width(&self) -> usize {
        self.columns.len()
    }

    pub fn height(&self) -> usize {
        self.rows.len()
    }

    pub fn entries(&self) -> Range<usize> {
        self.offset..self.offset + self.width() * self.height()
    }
}

/// Some rows of a panel that are columns of a later one, which they update.
pub(super) struct Link {
    pub target: usize,
    /// Counted among the panel's rows below its own columns.
    pub rows: Range<usize>,
    places: Range<usize>,
}

#[derive(Default)]
pub(crate) struct Panels {
    pub(super) list: Vec<Panel>,
    rows: Vec<usize>,
    links: Vec<Link>,
    places: Vec<u32>,
    panel_of: Vec<usize>,
    /// The numbers in a factor.
    pub entries: usize,
}

impl Panels {
    /// Fails before it allocates much if a factor cannot fit.
    pub fn new(symbolic: &SymbolicCholesky<usize>, watch: &Watch) -> Result<Panels> {
        memory::ensure_room::<f64>(symbolic.len_val())?;
        let mut panels = Panels::default();
        match symbolic.raw() {
            SymbolicCholeskyRaw::Supernodal(factor) => {
                for s in 0..factor.n_supernodes() {
                    let columns = factor.supernode_begin()[s]..factor.supernode_end()[s];
                    panels.add_supernode(columns, factor.supernode(s).pattern())?;
                }
            }
            // faer takes this form only for a diagonal matrix.
            SymbolicCholeskyRaw::Simplicial(factor) => {
                for (j, ends) in factor.col_ptr().windows(2).enumerate() {
                    panels.add_supernode(j..j + 1, &factor.row_idx()[ends[0] + 1..ends[1]])?;
                }
            }
        }
        for panel in 0..panels.list.len() {
            panels.add_links(panel, watch)?;
        }
        Ok(panels)
    }

    fn add_supernode(&mut self, columns: Range<usize>, below: &[usize]) -> Result<()> {
        let start = self.rows.len();
        memory::reserve_amortized(&mut self.rows, columns.len() + below.len())?;
        self.rows.extend(columns.clone().chain(below.iter().copied()));
        for first in columns.clone().step_by(WIDEST) {
            let panel = Panel {
                columns: first..columns.end.min(first + WIDEST),
                rows: start + (first - columns.start)..self.rows.len(),
                offset: self.entries,
                links: 0..0,
            };
            self.entries = panel.entries().end;
            self.panel_of.resize(panel.columns.end, self.list.len());
            self.list.push(panel);
        }
        Ok(())
    }

    fn add_links(&mut self, panel: usize, watch: &Watch) -> Result<()> {
        let below = &self.rows[self.list[panel].rows.clone()][self.list[panel].width()..];
        let first_link = self.links.len();
        let mut first = 0;
        while let Some(&row) = below.get(first) {
            // The next rows below the diagonal are columns of one later panel, which this one updates.
            let target = &self.list[self.panel_of[row]];
            let end = below.partition_point(|&row| row < target.columns.end);
            let target_rows = &self.rows[target.rows.clone()];
            let start = self.places.len();
            memory::reserve_amortized(&mut self.places, below.len() - first)?;

            // Find where each row from here on stands among the rows of that panel.
            let mut place = 0;
            for &row in &below[first..] {
                if target_rows[place] != row {
                    place += target_rows[place..].partition_point(|&other| other < row);
                }
                self.places.push(place as u32);
                place += 1;
            }
            self.links.push(Link {
                target: self.panel_of[row],
                rows: first..end,
                places: start..self.places.len(),
            });
            watch.spend(8 * (below.len() - first))?;
            first = end;
        }
        self.list[panel].links = first_link..self.links.len();
        Ok(())
    }

    pub fn size(&self) -> usize {
        self.panel_of.len()
    }

    #[inline(always)]
    pub(super) fn rows(&self, panel: &Panel) -> &[usize] {
        &self.rows[panel.rows.clone()]
    }

    #[inline(always)]
    pub(super) fn links(&self, panel: &Panel) -> &[Link] {
        &self.links[panel.links.clone()]
    }

    /// Where the link's rows, and all below them, are among the rows of its target.
    #[inline(always)]
    pub(super) fn places(&self, link: &Link) -> &[u32] {
        &self.places[link.places.clone()]
    }

    /// Where an entry on or below the diagonal is stored.
    pub(super) fn locate(&self, row: usize, column: usize) -> usize {
        let panel = &self.list[self.panel_of[column]];
        let place = self.rows(panel).partition_point(|&other| other < row);
        panel.offset + (column - panel.columns.start) * panel.height() + place
    }
}
