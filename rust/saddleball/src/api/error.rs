//! What can go wrong. What the geometry turns out to be is a [`crate::Status`], not an error.

/// Why a call gave no ball.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument has the wrong shape or lies outside its range.
    #[error("{argument} {problem}")]
    #[non_exhaustive]
    Invalid {
        /// The argument's name.
        argument: &'static str,
        /// What is wrong with it.
        problem: String,
    },
    /// An entry is NaN or infinite, or a radius is negative.
    #[error("{argument} has {value} at row {row}{}", column.map(|k| format!(", column {k}")).unwrap_or_default())]
    #[non_exhaustive]
    NotFinite {
        /// The argument's name.
        argument: &'static str,
        /// The entry's row, from 0.
        row: usize,
        /// The entry's column, from 0; none for a vector.
        column: Option<usize>,
        /// The entry.
        value: f64,
    },
    /// A row is as small beside the others as rounding noise, and so is its right-hand side. It has two readings.
    #[error(
        "row {row} of {argument} may be rounding noise throughout, or a constraint that is scaled down; \
         set it to zero if it is noise, and else multiply it up"
    )]
    #[non_exhaustive]
    RowOfNoise {
        /// The argument's name.
        argument: &'static str,
        /// The row, from 0.
        row: usize,
    },
    /// One member of a batch is at fault; its rows are counted from its first.
    #[error("member {member}: {error}")]
    #[non_exhaustive]
    InMember {
        /// The member's number, from 0.
        member: usize,
        /// What is wrong with it.
        error: Box<Error>,
    },
    /// The work does not fit in memory.
    #[error("cannot allocate {bytes} bytes")]
    #[non_exhaustive]
    OutOfMemory {
        /// The size of the allocation that failed.
        bytes: usize,
    },
    /// [`crate::Options::interrupt`] asked to abandon the call.
    #[error("interrupted")]
    Interrupted,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn in_member(self, member: usize) -> Error {
        match self {
            Error::Invalid { .. } | Error::NotFinite { .. } | Error::RowOfNoise { .. } => {
                Error::InMember { member, error: Box::new(self) }
            }
            other => other,
        }
    }

    /// For an error in a copy of some rows: the same error, with the `number` that the row has in the input.
    pub(crate) fn renumbered(mut self, number: impl FnOnce(usize) -> usize) -> Error {
        if let Error::NotFinite { row, .. } | Error::RowOfNoise { row, .. } = &mut self {
            *row = number(*row);
        }
        self
    }

    pub(crate) fn invalid(argument: &'static str, problem: impl Into<String>) -> Error {
        Error::Invalid { argument, problem: problem.into() }
    }
}

/// An error unless `holds`. The problem is worded only when there is one.
pub(crate) fn require(holds: bool, argument: &'static str, problem: impl FnOnce() -> String) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::invalid(argument, problem())) }
}

pub(crate) fn require_positive(argument: &'static str, value: f64) -> Result<()> {
    require(value > 0.0 && value.is_finite(), argument, || {
        format!("must be positive and finite, not {value}")
    })
}

/// An error unless `offsets` divide `count` items, which are named `of`.
pub(crate) fn require_offsets(
    argument: &'static str,
    offsets: &[usize],
    count: usize,
    of: &str,
) -> Result<()> {
    let divides = offsets.first() == Some(&0) && offsets.last() == Some(&count) && offsets.is_sorted();
    require(divides, argument, || {
        format!("must be in ascending order, from 0 to the number of {of}, {count}")
    })
}

/// An error for the first entry of a vector that `allowed` refuses.
pub(crate) fn require_entries(
    argument: &'static str,
    values: &[f64],
    allowed: impl Fn(f64) -> bool,
) -> Result<()> {
    match values.iter().position(|&value| !allowed(value)) {
        Some(row) => Err(Error::NotFinite { argument, row, column: None, value: values[row] }),
        None => Ok(()),
    }
}
