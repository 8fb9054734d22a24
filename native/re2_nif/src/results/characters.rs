//! Offsets in characters, for `char_index`.
//!
//! Counting on from the last match would be quadratic for `(?=(.*))`, whose groups all end far away.
//! So the subject is counted once, and the count is kept at every few bytes.

use crate::fault::Fault;
use crate::fuel::Spend;
use crate::utf8;
use re2_engine::Fuel;

const STRIDE: usize = 128;
/// The strides that are counted between two looks at the fuel.
const BATCH: usize = 64;
/// The fuel for counting one stride: of UTF-8, and of text that may have bad bytes.
const STRIDE_COST: usize = 24;
const DOUBTFUL_STRIDE_COST: usize = 3 * STRIDE;

#[derive(Default)]
pub struct CharCounts {
    /// For each stride, the characters that start before its end.
    counts: Vec<usize>,
    has_bad_bytes: bool,
    /// In a stream: the characters before the subject.
    pub base: usize,
}

impl CharCounts {
    /// Forgets the last subject.
    pub fn clear(&mut self) {
        self.counts.clear();
        (self.has_bad_bytes, self.base) = (false, 0);
    }

    pub fn memory_usage(&self) -> usize {
        self.counts.capacity() * size_of::<usize>()
    }

    /// Counts on as far as the fuel goes. True once all of the subject is counted.
    pub fn prepare(&mut self, subject: &[u8], fuel: &mut Fuel) -> Result<bool, Fault> {
        self.counts.try_reserve(subject.len().div_ceil(STRIDE) - self.counts.len())?;
        while self.counts.len() * STRIDE < subject.len() {
            self.count_batch(subject, fuel);
            if fuel.is_empty() {
                break;
            }
        }
        Ok(self.counts.len() * STRIDE >= subject.len())
    }

    /// The characters that start before this offset. A bad byte is one.
    pub fn before(&mut self, subject: &[u8], offset: usize, fuel: &mut Fuel) -> usize {
        while self.counts.len() * STRIDE < offset {
            self.count_batch(subject, fuel);
        }
        self.base + self.count_up_to(subject, offset / STRIDE, offset, fuel)
    }

    fn count_batch(&mut self, subject: &[u8], fuel: &mut Fuel) {
        let start = self.counts.len() * STRIDE;
        let end = subject.len().min(start + BATCH * STRIDE);
        let whole_characters = utf8::round_up(subject, start)..utf8::round_up(subject, end);
        self.has_bad_bytes = self.has_bad_bytes || !utf8::is_valid(&subject[whole_characters]);
        for stride in self.counts.len()..end.div_ceil(STRIDE) {
            let count = self.count_up_to(subject, stride, end.min((stride + 1) * STRIDE), fuel);
            self.counts.push(count);
        }
    }

    /// `end` is within this stride, or just after it.
    fn count_up_to(&self, subject: &[u8], stride: usize, end: usize, fuel: &mut Fuel) -> usize {
        let (start, earlier) = (stride * STRIDE, self.counts[..stride].last().copied().unwrap_or(0));
        if self.has_bad_bytes {
            fuel.charge(DOUBTFUL_STRIDE_COST);
            return earlier + (start..end).filter(|&at| utf8::round_up(subject, at) == at).count();
        }
        fuel.charge(STRIDE_COST);
        // A sum of single bytes is vectorised.
        earlier
            + usize::from(subject[start..end].iter().map(|byte| u8::from(byte & 0xC0 != 0x80)).sum::<u8>())
    }
}
