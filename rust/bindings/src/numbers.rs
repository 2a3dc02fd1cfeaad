//! Numbers as people and spreadsheets write them. `lexical` converts the digits.

use lexical_parse_float::{FromLexicalWithOptions, Options, format::STANDARD};
use pyo3::prelude::*;

const WITH_POINT: Options = Options::new();
const WITH_COMMA: Options = Options::builder().decimal_point(b',').build_strict();
/// These separate thousands beside either decimal mark.
const OTHER_SEPARATORS: [char; 5] = [' ', '\'', '\u{2019}', '\u{a0}', '\u{202f}'];
const MINUS: char = '\u{2212}';

/// With the options as constants, the library is a third faster.
#[inline]
fn convert(text: &str, mark: char) -> Option<f64> {
    match mark {
        ',' => f64::from_lexical_with_options::<STANDARD>(text.as_bytes(), &WITH_COMMA).ok(),
        _ => f64::from_lexical_with_options::<STANDARD>(text.as_bytes(), &WITH_POINT).ok(),
    }
}

/// The point for the comma, and the comma for the point.
pub fn other_mark(mark: char) -> char {
    if mark == ',' { '.' } else { ',' }
}

/// Whether any separators in the whole part of a number stand between groups of three digits.
fn is_well_grouped(whole: &str, is_separator: impl Fn(char) -> bool) -> bool {
    let mut groups = whole.trim_start_matches(['+', '-', MINUS]).split(&is_separator);
    let first = groups.next().unwrap_or_default();
    let may_lead = (1..=3).contains(&first.len()) && !first.starts_with('0');
    groups.all(|group| may_lead && group.len() == 3)
}

/// The cell without what the library does not know: padding, thousands separators, the typographic minus, and
/// Fortran's exponent.
#[cold]
fn respelled(cell: &str, mark: Option<char>) -> Option<String> {
    let cell = cell.trim();
    let decimal = mark.unwrap_or('.');
    let is_separator = |c| mark.is_some() && (c == other_mark(decimal) || OTHER_SEPARATORS.contains(&c));
    let (whole, rest) = cell.split_at(cell.find([decimal, 'e', 'E', 'd', 'D']).unwrap_or(cell.len()));
    let plain = is_well_grouped(whole, is_separator).then(|| whole.replace(is_separator, "") + rest)?;
    Some(plain.replace(MINUS, "-").replace(['d', 'D'], "e"))
}

/// The value of a cell. Without a decimal `mark`, a program wrote it, so it has no thousands separators.
#[inline]
pub fn number(cell: &str, mark: Option<char>) -> Option<f64> {
    let decimal = mark.unwrap_or('.');
    convert(cell.trim_ascii_start(), decimal).or_else(|| convert(&respelled(cell, mark)?, decimal))
}

#[pyfunction]
#[pyo3(signature = (cell, mark = None))]
pub fn parse_number(cell: &str, mark: Option<char>) -> Option<f64> {
    number(cell, mark)
}
