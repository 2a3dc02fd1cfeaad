//! A vector that marks where it may not be zero, so that work on it grows with those entries and not with its length.

use super::scalar::Scalar;
use crate::api::error::Result;
use crate::runtime::memory;

const WORD: usize = u64::BITS as usize;
/// Dense vectors are padded with zeros to a multiple of this many entries, which fill a cache line and any register.
pub(super) const PADDING: usize = 8;

#[derive(Clone)]
pub(super) struct Marked<T> {
    /// An entry without a mark is zero, and so is the padding.
    pub values: Vec<T>,
    len: usize,
    marks: Vec<u64>,
}

/// Each place and value. Adapters of iterators would not all be inlined, which took a tenth of a small pivot.
pub(super) struct Entries<'a, T> {
    vector: &'a Marked<T>,
    next_word: usize,
    /// Those that are left of the word before that.
    marks: u64,
}

impl<T: Scalar> Iterator for Entries<'_, T> {
    type Item = (usize, T);

    #[inline(always)]
    fn next(&mut self) -> Option<(usize, T)> {
        loop {
            while self.marks == 0 {
                self.marks = *self.vector.marks.get(self.next_word)?;
                self.next_word += 1;
            }
            let place = (self.next_word - 1) * WORD + self.marks.trailing_zeros() as usize;
            self.marks &= self.marks - 1;
            let value = self.vector.values[place];
            if value.size() != 0.0 {
                return Some((place, value));
            }
        }
    }
}

impl<T: Scalar> Marked<T> {
    pub fn zeros(len: usize) -> Result<Self> {
        let mut values = memory::room(len.next_multiple_of(PADDING))?;
        values.resize(len.next_multiple_of(PADDING), T::default());
        Ok(Marked { values, len, marks: vec![0; len.div_ceil(WORD)] })
    }

    #[inline(always)]
    pub fn set(&mut self, place: usize, value: T) {
        self.values[place] = value;
        self.marks[place / WORD] |= 1 << (place % WORD);
    }

    /// An entry that cancels becomes zero.
    #[inline(always)]
    pub fn subtract(&mut self, place: usize, term: T) {
        self.set(place, self.values[place].minus(term));
    }

    /// All entries, for a caller that writes them.
    #[inline(always)]
    pub fn mark_all(&mut self) -> &mut [T] {
        for (word, marks) in self.marks.iter_mut().enumerate() {
            *marks = u64::MAX >> (WORD - (self.len - word * WORD).min(WORD));
        }
        &mut self.values
    }

    /// The entries that are not zero, in ascending order.
    #[inline(always)]
    pub fn entries(&self) -> Entries<'_, T> {
        Entries { vector: self, next_word: 0, marks: 0 }
    }

    /// No more entries than this are other than zero.
    pub fn marked(&self) -> usize {
        self.marks.iter().map(|marks| marks.count_ones() as usize).sum()
    }

    /// Takes out the entries in ascending order. `visit` may change later ones.
    #[inline(always)]
    pub fn drain_upward(&mut self, mut visit: impl FnMut(&mut Self, usize, T)) {
        for word in 0..self.marks.len() {
            while self.marks[word] != 0 {
                self.take(word, self.marks[word].trailing_zeros(), &mut visit);
            }
        }
    }

    /// Takes out the entries in descending order. `visit` may change earlier ones.
    #[inline(always)]
    pub fn drain_downward(&mut self, mut visit: impl FnMut(&mut Self, usize, T)) {
        for word in (0..self.marks.len()).rev() {
            while self.marks[word] != 0 {
                self.take(word, self.marks[word].ilog2(), &mut visit);
            }
        }
    }

    #[inline(always)]
    fn take(&mut self, word: usize, bit: u32, visit: &mut impl FnMut(&mut Self, usize, T)) {
        self.marks[word] &= !(1 << bit);
        let place = word * WORD + bit as usize;
        let value = std::mem::take(&mut self.values[place]);
        if value.size() != 0.0 {
            visit(self, place, value);
        }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        for (marks, values) in self.marks.iter_mut().zip(self.values.chunks_mut(WORD)) {
            if std::mem::take(marks) != 0 {
                values.fill(T::default());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sweep_meets_the_entries_that_it_makes() {
        let mut vector = Marked::<f64>::zeros(200).unwrap();
        vector.set(3, 1.0);
        let mut seen = Vec::new();
        vector.drain_upward(|rest, place, value| {
            seen.push((place, value));
            if place < 100 {
                rest.subtract(place + 60, value);
            }
        });
        assert_eq!(seen, [(3, 1.0), (63, -1.0), (123, 1.0)]);
        assert_eq!(vector.entries().count(), 0);
    }

    #[test]
    fn an_entry_that_cancels_to_rounding_is_zero() {
        let mut vector = Marked::<f64>::zeros(1).unwrap();
        vector.set(0, 0.1 + 0.2);
        vector.subtract(0, 0.3);
        assert_eq!(vector.values[0], 0.0);
    }
}
