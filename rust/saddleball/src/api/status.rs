//! How a call ended.

use std::fmt;

/// How a call ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum Status {
    /// The gap is at most `tol`, or the rest of it is the rounding of the centre to `f64`.
    Optimal,
    /// The polytope has points but no interior, up to the rounding of its data.
    Flat,
    /// The polytope, or the member of a batch, has no point.
    Empty,
    /// The polytope holds balls of any size.
    Unbounded,
    /// The limit on iterations ended the call.
    IterationLimit,
    /// The limit on time ended the call.
    TimeLimit,
    /// The callback ended the call.
    Stopped,
    /// The method could not close the gap.
    Inaccurate,
}

impl Status {
    /// Whether it says what the geometry is, and not why the call gave up.
    pub(crate) fn is_settled(self) -> bool {
        matches!(self, Status::Optimal | Status::Flat | Status::Empty | Status::Unbounded)
    }

    /// Whether one of the caller's controls ended the call.
    pub(crate) fn is_limit(self) -> bool {
        matches!(self, Status::IterationLimit | Status::TimeLimit | Status::Stopped)
    }

    /// The name in lower case, as Python and the command line spell it.
    pub fn name(self) -> &'static str {
        match self {
            Status::Optimal => "optimal",
            Status::Flat => "flat",
            Status::Empty => "empty",
            Status::Unbounded => "unbounded",
            Status::IterationLimit => "iteration_limit",
            Status::TimeLimit => "time_limit",
            Status::Stopped => "stopped",
            Status::Inaccurate => "inaccurate",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}
