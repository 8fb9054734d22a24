//! One cached pattern.

use crate::beam::{new_binary, SharedBytes};
use crate::reaper;
use re2_engine::{Bsr, Newline, Options, Regex};
use re2_stored::{Header, OptionWord, Stored};
use rustler::{Env, Term};
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicUsize, Ordering::Relaxed};

/// A source this long is shared with its compiled terms, which are then known by their address.
const LONG_SOURCE: usize = 512;

/// What decides a program.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key<'a> {
    pub source: &'a [u8],
    pub word: OptionWord,
    /// The run-time options of the `pcre1` dialect.
    pub overrides: (Option<Newline>, Option<Bsr>),
}

impl<'a> Key<'a> {
    #[inline]
    pub fn new(source: &'a [u8], word: OptionWord) -> Key<'a> {
        Key { source, word, overrides: (None, None) }
    }

    pub(super) fn options(&self) -> Options {
        let (run_newline, run_bsr) = self.overrides;
        Options { run_newline, run_bsr, ..self.word.options().expect("the option word was checked") }
    }
}

pub struct Entry {
    /// `None` only while the entry is dropped.
    regex: Option<Regex>,
    word: OptionWord,
    header: Header,
    stored: Option<SharedBytes>,
    /// The three integers in the middle of the compiled term.
    pub fields: [usize; 3],
    pub(super) hash: u64,
    /// Saturates, so that an entry in steady use is only read.
    pub(super) uses: AtomicU8,
    // The rest changes only under the shared cache's lock.
    base_bytes: usize,
    /// Of the tiers.
    pub(super) counted_usage: AtomicUsize,
    pub(super) in_window: AtomicBool,
    pub(super) evicted: AtomicBool,
}

impl Entry {
    /// From this many uses, a pattern is not a one-off. Compiling and running once is one use.
    const PROVEN: u8 = 2;

    pub(super) fn new(regex: Regex, word: OptionWord, hash: u64) -> Entry {
        let (source, info) = (regex.source(), regex.info());
        let header = Stored { word, source }.header();
        Entry {
            word,
            header,
            stored: (source.len() >= LONG_SOURCE).then(|| SharedBytes::new(&[&header, source].concat())),
            fields: [
                info.group_count as usize,
                regex.options().unicode.into(),
                info.newline.includes_crlf().into(),
            ],
            hash,
            uses: AtomicU8::new(0),
            base_bytes: regex.base_bytes() - size_of::<Regex>(),
            counted_usage: AtomicUsize::new(0),
            in_window: AtomicBool::new(true),
            evicted: AtomicBool::new(false),
            regex: Some(regex),
        }
    }

    #[inline]
    pub fn regex(&self) -> &Regex {
        self.regex.as_ref().expect("the entry is alive")
    }

    pub fn key(&self) -> Key<'_> {
        let options = self.regex().options();
        Key {
            overrides: (options.run_newline, options.run_bsr),
            ..Key::new(self.regex().source(), self.word)
        }
    }

    #[inline]
    pub(super) fn has_source(&self, source: &[u8], word: OptionWord) -> bool {
        self.word == word && self.regex().source() == source
    }

    #[inline(always)]
    pub(super) fn is_stored_as(&self, bytes: &[u8]) -> bool {
        self.stored.as_ref().is_some_and(|stored| stored.is(bytes))
            || bytes.split_first_chunk() == Some((&self.header, self.regex().source()))
    }

    pub fn stored_term<'a>(&self, env: Env<'a>) -> Term<'a> {
        match &self.stored {
            Some(stored) => stored.to_term(env),
            None => new_binary(env, &[&self.header, self.regex().source()].concat()),
        }
    }

    /// Has any tier that a search just added counted against the cache's bound.
    #[inline]
    pub fn note_growth(&self) {
        if self.regex().tier_bytes() != self.counted_usage.load(Relaxed) {
            super::shared::recount(self);
        }
    }

    #[inline]
    pub(super) fn note_use(&self) {
        let uses = self.uses.load(Relaxed);
        if uses < Self::PROVEN {
            self.uses.store(uses + 1, Relaxed);
        }
    }

    /// Whether it is just as `compile` left it.
    pub(super) fn is_new(&self) -> bool {
        self.uses.load(Relaxed) == 0 && self.key().overrides == (None, None) && !self.evicted.load(Relaxed)
    }

    pub(super) fn is_proven(&self) -> bool {
        self.uses.load(Relaxed) >= Self::PROVEN
    }

    /// The bytes counted against the bound, with those of the cache's tables and the allocator.
    pub(super) fn weight(&self) -> usize {
        let stored = self.stored.as_ref().map_or(0, |_| self.regex().source().len());
        size_of::<Entry>() + 160 + stored + self.base_bytes + self.counted_usage.load(Relaxed)
    }
}

impl Drop for Entry {
    fn drop(&mut self) {
        if self.base_bytes + self.regex().tier_bytes() > reaper::SMALL {
            reaper::dispose(self.regex.take());
        }
    }
}
