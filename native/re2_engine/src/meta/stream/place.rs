//! Where a stream's search stands between two pieces. It is a few offsets, so it can be kept anywhere.

use crate::backtrack::MAX_SUBJECT;
use crate::input::UNSET;
use crate::meta::cursor::{Cursor, Mode};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Place {
    pub(crate) cursor: Cursor,
    /// No match starts between the cursor's origin and here.
    pub(crate) start: usize,
    /// The row of the empty match at which the cursor's `Revisit` began.
    pub(crate) revisited: Vec<usize>,
    /// For a set: the members whose own next start is later, in order, each with that start.
    pub(crate) ahead: Vec<(u32, usize)>,
    /// What the callouts of the attempt at `start` have said so far: whether each let it go on.
    pub(crate) answers: Vec<bool>,
}

impl Place {
    /// Where a stream begins that searches from this offset, which its first pieces need not reach.
    pub fn at(offset: usize) -> Place {
        Place { cursor: Cursor::at(offset), start: offset, ..Place::default() }
    }

    /// The first start that may still be tried.
    pub fn start(&self) -> usize {
        match self.cursor.mode {
            Mode::Retry { empty_at } => self.start.min(empty_at),
            _ => self.start,
        }
    }

    /// The same place in a subject that has lost its first `count` bytes. See [`super::Rest::needed`].
    pub fn without(mut self, count: usize) -> Place {
        let moved = |offset: usize| if offset == UNSET { UNSET } else { offset.saturating_sub(count) };
        let mode = match self.cursor.mode {
            Mode::Retry { empty_at } => Mode::Retry { empty_at: moved(empty_at) },
            Mode::Revisit { empty_at } if empty_at >= count => Mode::Revisit { empty_at: moved(empty_at) },
            _ => Mode::Search,
        };
        // A row's odd last word is a mark.
        self.revisited.as_chunks_mut::<2>().0.iter_mut().for_each(|span| *span = span.map(moved));
        self.ahead.iter_mut().for_each(|(_, next)| *next = moved(*next));
        Place { cursor: Cursor { origin: moved(self.cursor.origin), mode }, start: moved(self.start), ..self }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let (mode, empty_at, row) = match self.cursor.mode {
            Mode::Search => (0, 0, &[][..]),
            Mode::Retry { empty_at } => (1, empty_at, &[][..]),
            Mode::Revisit { empty_at } => (2, empty_at, &self.revisited[..]),
        };
        let head = [self.cursor.origin, self.start, mode, empty_at, row.len(), self.ahead.len()];
        let ahead = self.ahead.iter().flat_map(|&(id, next)| [id as usize, next]);
        let mut bytes = Vec::with_capacity(8 * (head.len() + row.len()) + self.answers.len());
        for word in head.into_iter().chain(row.iter().copied()).chain(ahead) {
            bytes.extend((word as isize as i64).to_le_bytes());
        }
        bytes.extend(self.answers.iter().map(|&answer| u8::from(answer)));
        bytes
    }

    /// `None` unless the bytes are those of a place.
    pub fn from_bytes(bytes: &[u8]) -> Option<Place> {
        let word = |bytes: &[u8; 8]| i64::from_le_bytes(*bytes) as usize;
        let (head, rest) = bytes.as_chunks().0.split_first_chunk::<6>()?;
        let [origin, start, mode, empty_at, row_len, ahead_len] = head.each_ref().map(word);
        let (row, rest) = rest.split_at_checked(row_len)?;
        let ahead = rest.as_chunks().0.get(..ahead_len)?;
        let mode = *[Mode::Search, Mode::Retry { empty_at }, Mode::Revisit { empty_at }].get(mode)?;
        (origin <= start && start.max(empty_at) <= MAX_SUBJECT).then(|| Place {
            cursor: Cursor { origin, mode },
            start,
            revisited: row.iter().map(word).collect(),
            ahead: ahead.iter().map(|[id, next]| (word(id) as u32, word(next))).collect(),
            answers: bytes[8 * (head.len() + row_len + 2 * ahead_len)..]
                .iter()
                .map(|&answer| answer != 0)
                .collect(),
        })
    }
}
