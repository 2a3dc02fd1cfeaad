//! Reads numbers from raw bytes, for arrays that are unaligned or in the other byte order.

use half::f16;
use saddleball::ReadRows;

/// Where the entries lie, in bytes.
#[derive(Clone, Copy)]
pub struct Encoded<'a> {
    bytes: &'a [u8],
    first: usize,
    strides: [isize; 2],
    columns: usize,
}

struct Decoder<'a, F, const SIZE: usize>(Encoded<'a>, F);

impl<F: Fn([u8; SIZE]) -> f64 + Sync, const SIZE: usize> ReadRows for Decoder<'_, F, SIZE> {
    fn read(&self, first_row: usize, out: &mut [f64]) {
        let Decoder(Encoded { bytes, first, strides, columns }, decode) = self;
        for (j, out) in (first_row..).zip(out.chunks_exact_mut(*columns)) {
            let start = first.wrapping_add_signed(j as isize * strides[0]);
            if strides[1] == SIZE as isize {
                let entries = bytes[start..].as_chunks().0;
                out.iter_mut().zip(entries).for_each(|(out, entry)| *out = decode(*entry));
                continue;
            }
            for (i, out) in out.iter_mut().enumerate() {
                let place = start.wrapping_add_signed(i as isize * strides[1]);
                *out = decode(bytes[place..].as_chunks().0[0]);
            }
        }
    }
}

impl<'a> Encoded<'a> {
    /// The arguments are those of [`saddleball::Matrix::strided`].
    pub fn new(bytes: &'a [u8], shape: [usize; 2], strides: [isize; 2]) -> Self {
        let backwards = |axis: usize| shape[axis].saturating_sub(1) * strides[axis].min(0).unsigned_abs();
        Encoded { bytes, first: backwards(0) + backwards(1), strides, columns: shape[1] }
    }

    /// The reader for one of NumPy's type strings, such as `>f4`.
    pub fn reader(self, code: &str) -> Option<Box<dyn ReadRows + 'a>> {
        macro_rules! by_code {
            ($($name:literal: $type:ty => $convert:expr),*) => {
                match code.split_at_checked(1)? {
                    $((">", $name) => Some(Box::new(Decoder(self, |entry| $convert(<$type>::from_be_bytes(entry))))),)*
                    $((_, $name) => Some(Box::new(Decoder(self, |entry| $convert(<$type>::from_le_bytes(entry))))),)*
                    _ => None,
                }
            };
        }
        by_code! {
            "f8": f64 => f64::from, "f4": f32 => f64::from, "f2": f16 => f64::from,
            "i8": i64 => |value| value as f64, "i4": i32 => f64::from, "i2": i16 => f64::from,
            "u8": u64 => |value| value as f64, "u4": u32 => f64::from, "u2": u16 => f64::from
        }
    }
}
