//! The cells of a table, for the readers of files. `csv_core` cuts text into them.

use std::collections::HashMap;
use std::ops::Range;

use csv_core::{ReadRecordResult, ReaderBuilder};
use numpy::PyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::call::exception;
use crate::numbers::{number, other_mark};

type Vector<'py, T> = Bound<'py, PyArray1<T>>;
/// Its text, and its value if it holds a number.
type SheetCell = (String, Option<f64>);

/// An ordinary vector would end the process if memory ran out, and would not get huge pages.
fn room<T>(count: usize) -> PyResult<Vec<T>> {
    saddleball::room(count).map_err(exception)
}

fn occurrences(text: &str, wanted: u8) -> usize {
    // Sums that fit in a byte take one vector instruction for many characters.
    let in_chunk = |chunk: &[u8]| chunk.iter().map(|&byte| u8::from(byte == wanted)).sum::<u8>() as usize;
    text.as_bytes().chunks(128).map(in_chunk).sum()
}

/// The records that have a cell with content.
#[pyclass(frozen)]
#[derive(Default)]
pub struct Records {
    /// All cells, one after another.
    text: String,
    /// Where each cell ends in `text`.
    ends: Vec<usize>,
    /// The value of each cell of a workbook that holds a number.
    stored: Vec<Option<f64>>,
    records: Vec<Record>,
}

struct Record {
    /// The place in `ends` after its last cell.
    end: usize,
    /// From 1.
    line: usize,
}

impl Records {
    fn untrimmed(&self, place: usize) -> &str {
        let start = place.checked_sub(1).map_or(0, |earlier| self.ends[earlier]);
        &self.text[start..self.ends[place]]
    }

    fn cell(&self, place: usize) -> &str {
        self.untrimmed(place).trim()
    }

    /// The places in `ends` of a record's cells.
    fn places(&self, row: usize) -> Range<usize> {
        row.checked_sub(1).map_or(0, |earlier| self.records[earlier].end)..self.records[row].end
    }
}

#[pymethods]
impl Records {
    /// The `delimiter` space stands for any run of spaces.
    #[staticmethod]
    fn of_text(text: &str, delimiter: u8, has_quotes: bool) -> PyResult<Records> {
        let mut reader = ReaderBuilder::new().delimiter(delimiter).quoting(has_quotes).build();
        let lines = occurrences(text, b'\n') + 1;
        let ends = room(lines + occurrences(text, delimiter))?;
        let mut found = Records { ends, records: room(lines)?, ..Records::default() };
        // The cells are no longer than the text, but the reader wants room to spare.
        let mut cells = room(text.len() + 1)?;
        cells.resize(text.len() + 1, 0);
        let mut length = 0;
        let mut ends = [0; 256];
        let mut rest = text.as_bytes();
        while !rest.is_empty() {
            // The reader would skip empty lines too, but we could not tell on which line the record starts.
            let empty_lines = rest.iter().take_while(|&&byte| byte == b'\n').count();
            rest = &rest[empty_lines..];
            reader.set_line(reader.line() + empty_lines as u64);
            let line = reader.line() as usize;
            let first_cell = found.ends.len();
            let first_byte = length;

            // A wide record, or one without a line end, comes in several pieces.
            let mut outcome = ReadRecordResult::InputEmpty;
            while !matches!(outcome, ReadRecordResult::Record | ReadRecordResult::End) {
                let (read, written, count);
                (outcome, read, written, count) = reader.read_record(rest, &mut cells[length..], &mut ends);
                rest = &rest[read..];
                length += written;
                for end in ends[..count].iter().map(|end| first_byte + end) {
                    let is_padding = delimiter == b' ' && found.ends.last().unwrap_or(&0) == &end;
                    if !is_padding {
                        found.ends.push(end);
                    }
                }
            }
            if cells[first_byte..length].iter().all(|byte| b" \t\n,;|".contains(byte)) {
                found.ends.truncate(first_cell);
                length = first_byte;
            } else {
                found.records.push(Record { end: found.ends.len(), line });
            }
        }
        cells.truncate(length);
        found.text =
            String::from_utf8(cells).map_err(|_| PyValueError::new_err("the delimiter is not ASCII"))?;
        Ok(found)
    }

    /// From the number and the cells of each row.
    #[staticmethod]
    fn of_sheet(rows: Vec<(usize, Vec<SheetCell>)>) -> Records {
        let mut found = Records::default();
        for (line, cells) in rows {
            found.records.push(Record { end: found.ends.len() + cells.len(), line });
            for (text, value) in cells {
                found.text += &text;
                found.ends.push(found.text.len());
                found.stored.push(value);
            }
        }
        found
    }

    fn __len__(&self) -> usize {
        self.records.len()
    }

    /// The line on which a record starts, and its trimmed cells.
    fn row(&self, row: usize) -> (usize, Vec<&str>) {
        (self.records[row].line, self.places(row).map(|place| self.cell(place)).collect())
    }

    /// The number of cells in each record, with the empty ones at its end.
    fn widths<'py>(&self, py: Python<'py>) -> Vector<'py, usize> {
        PyArray1::from_iter(py, (0..self.records.len()).map(|row| self.places(row).len()))
    }

    /// The line and the untrimmed cells of each record in which a quoted cell holds a line break.
    fn broken_rows(&self) -> Vec<(usize, Vec<&str>)> {
        let breaks = self.text.match_indices('\n').map(|(at, _)| self.ends.partition_point(|&end| end <= at));
        let mut rows: Vec<_> =
            breaks.map(|place| self.records.partition_point(|record| record.end <= place)).collect();
        rows.dedup();
        let cells = |row| self.places(row).map(|place| self.untrimmed(place)).collect();
        rows.iter().map(|&row| (self.records[row].line, cells(row))).collect()
    }

    /// The values of `columns`, row by row, up to the first cell that is no number.
    /// It also lists the places among those whose cells have the other mark between their thousands.
    fn numbers<'py>(
        &self,
        py: Python<'py>,
        first: usize,
        end: usize,
        columns: Vec<usize>,
        mark: Option<char>,
    ) -> PyResult<(Vector<'py, f64>, Vec<usize>)> {
        let mut grouped = Vec::new();
        let mut values = room(((end - first) * columns.len()).min(self.ends.len()))?;
        'rows: for row in first..end {
            let places = self.places(row);
            for &column in &columns {
                let Some(place) = places.clone().nth(column) else { break 'rows };
                let stored = self.stored.get(place).copied().flatten();
                let cell = self.untrimmed(place);
                let Some(value) = stored.or_else(|| number(cell, mark)) else { break 'rows };
                if value.abs() >= 1000.0 && stored.is_none() && cell.contains(other_mark(mark.unwrap_or('.')))
                {
                    grouped.push(values.len());
                }
                values.push(value);
            }
        }
        Ok((PyArray1::from_vec(py, values), grouped))
    }

    /// The distinct cells of a column in the order in which they occur, and for each row the place of its own.
    fn labels<'py>(
        &self,
        py: Python<'py>,
        first: usize,
        end: usize,
        column: usize,
    ) -> (Vec<&str>, Vector<'py, usize>) {
        let mut distinct = Vec::new();
        let mut known = HashMap::new();
        let codes = (first..end).map(|row| {
            let cell = self.places(row).nth(column).map_or("", |place| self.cell(place));
            *known.entry(cell).or_insert_with(|| {
                distinct.push(cell);
                distinct.len() - 1
            })
        });
        let codes = PyArray1::from_iter(py, codes);
        (distinct, codes)
    }
}

/// PCD compresses its points with LZF. The caller has checked that `size` bytes are not too many.
#[pyfunction]
pub fn unpack_lzf(packed: &[u8], size: usize) -> PyResult<Vec<u8>> {
    let unpacked = lzf::decompress(packed, size).ok().filter(|bytes| bytes.len() == size);
    unpacked.ok_or_else(|| {
        PyValueError::new_err(format!("its data does not hold the {size} bytes that it promises"))
    })
}
