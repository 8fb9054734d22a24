//! `split`, by the rules of `re`.

use super::{Builder, Outcome, Rows, Start};
use crate::fault::Fault;
use crate::options::Flags;
use crate::results::output::{Form, Layout, Output, Texts};
use re2_engine::{Dialect, Report};

pub struct Split {
    grouped: bool,
    trim: bool,
    /// Before OTP 28, an empty subject was split like any other.
    splits_empty: bool,
    matched: bool,
    cuts_left: usize,
    /// Where the next part starts.
    kept: usize,
    /// The length of the output without the empty values, or groups of them, at its end.
    trimmed_len: usize,
}

impl Builder for Split {
    const IMPLIED_FLAGS: u64 = Flags::GLOBAL;

    #[inline]
    fn new(start: &mut Start, _: &mut Output) -> Result<Self, Fault> {
        let call = &mut *start.call;
        call.request.report = if start.regex.info().group_count == 0 { Report::Span } else { Report::Groups };
        Ok(Split {
            grouped: call.flags.has(Flags::GROUP),
            trim: call.flags.has(Flags::TRIM),
            splits_empty: start.regex.options().dialect == Dialect::Pcre1,
            matched: false,
            cuts_left: call.parts.saturating_sub(1),
            kept: 0,
            trimmed_len: 0,
        })
    }

    #[inline]
    fn rows_wanted(&self) -> usize {
        self.cuts_left
    }

    #[inline]
    fn add(&mut self, rows: Rows, texts: &Texts, output: &mut Output) {
        self.matched = true;
        for row in rows {
            let (&[start, end], groups) = row.groups().split_first().expect("a row has its match");
            let (start, end) = (start.max(self.kept), end.max(self.kept));
            // A match that has nothing before it, in it or in its groups cuts nothing. Nor does any,
            // once the subject is used up.
            let is_bare =
                start == self.kept && end == start && groups.iter().all(|[start, end]| start >= end);
            if is_bare || self.kept == texts.subject.len() {
                continue;
            }
            self.push_part(start, groups, output);
            self.kept = end.max(start);
            self.cuts_left -= 1;
        }
    }

    #[inline]
    fn finish(&mut self, _: bool, texts: &Texts, output: &mut Output) -> Result<Outcome, Fault> {
        if !texts.subject.is_empty() || self.splits_empty {
            self.push_part(texts.subject.len(), &[], output);
            if self.trim && self.matched {
                output.spans.truncate(self.trimmed_len);
            }
        } else {
            output.spans.clear();
        }
        Ok(Outcome::List(Form::Binary, if self.grouped { Layout::Rows } else { Layout::Flat }))
    }
}

impl Split {
    #[inline(always)]
    fn push_part(&mut self, end: usize, groups: &[[usize; 2]], Output { spans, .. }: &mut Output) {
        let row_start = spans.len();
        if self.grouped {
            spans.start_row();
        }
        spans.push(self.kept, end);
        if self.kept < end {
            self.trimmed_len = spans.len();
        }
        for &[start, end] in groups {
            spans.push_group([start, end]);
            if start < end {
                self.trimmed_len = spans.len();
            }
        }
        if self.grouped && self.trimmed_len > row_start {
            self.trimmed_len = spans.len();
        }
    }
}
