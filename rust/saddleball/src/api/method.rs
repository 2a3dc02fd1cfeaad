//! The choice of method.

use std::fmt;
use std::str::FromStr;

use super::error::{Error, Result};

/// How to solve.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum Method {
    /// Whatever is fastest for the shape, the tolerance and the progress seen.
    #[default]
    Auto,
    /// The paper's saddle-point method.
    Saddle,
    /// The accelerated gradient methods of the paper's appendices B to D.
    Smooth,
    /// Active-set, simplex and interior-point methods.
    Exact,
}

impl Method {
    /// The name in lower case, as Python and the command line spell it.
    pub fn name(self) -> &'static str {
        match self {
            Method::Auto => "auto",
            Method::Saddle => "saddle",
            Method::Smooth => "smooth",
            Method::Exact => "exact",
        }
    }

    pub(crate) fn is_first_order(self) -> bool {
        matches!(self, Method::Saddle | Method::Smooth)
    }

    /// The method that runs first.
    pub(crate) fn or_exact(self) -> Method {
        if self == Method::Auto { Method::Exact } else { self }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Method> {
        let known = [Method::Auto, Method::Saddle, Method::Smooth, Method::Exact];
        known.into_iter().find(|method| method.name() == name).ok_or_else(|| {
            Error::invalid("method", format!("must be 'auto', 'saddle', 'smooth' or 'exact', not '{name}'"))
        })
    }
}
