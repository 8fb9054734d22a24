//! One cached pattern, or set.

use super::set::CachedSet;
use crate::beam::{new_binary, SharedBytes, HEAP_BINARY};
use crate::reaper;
use re2_engine::{Bsr, Newline, Options, Regex};
use re2_stored::{Header, OptionWord, Stored};
use rustler::{Env, Term};
use std::mem::offset_of;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU8, AtomicUsize, Ordering::Relaxed};
use std::sync::OnceLock;

const HEADER: usize = size_of::<Header>();
/// Sharing a stored form adds about 0.7 µs to compiling. For a source this long that is little.
const LONG_SOURCE: usize = 512;
/// What the cache's tables and the allocator add to an entry. An estimate.
const OVERHEAD: usize = 200;
/// The nanoseconds that gaining a tier may take beyond its fuel: a builder's code is seldom in the
/// processor's cache, its memory is fresh, and the cache must find room. `make bench ONLY=strangers`.
const GROWTH_COST: usize = 60_000;

/// The cache's time. It moves only with misses and under pressure, so an entry in steady use is only read.
pub(super) static CLOCK: AtomicU32 = AtomicU32::new(0);

/// What decides a program.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key<'a> {
    pub source: &'a [u8],
    pub word: OptionWord,
    /// The run-time options of the `pcre1` dialect.
    pub overrides: (Option<Newline>, Option<Bsr>),
    /// Whether the program stops at its callouts.
    pub callouts: bool,
}

impl<'a> Key<'a> {
    #[inline]
    pub fn new(source: &'a [u8], word: OptionWord) -> Key<'a> {
        Key { source, word, overrides: (None, None), callouts: false }
    }

    pub(super) fn options(&self) -> Options {
        let (run_newline, run_bsr) = self.overrides;
        Options {
            run_newline,
            run_bsr,
            callouts: self.callouts,
            ..self.word.options().expect("the option word was checked")
        }
    }
}

#[allow(clippy::large_enum_variant)] // A box would cost each call one more cache line.
enum Content {
    Pattern(Regex),
    Set(CachedSet),
    /// Only while the entry is dropped.
    Gone,
}

/// A hit reads the fields before `content`, and a call that fails goes on into the start of that.
#[repr(C)]
pub struct Entry {
    /// The start of the stored form, which is all of it for a short source.
    head: [u8; HEAP_BINARY],
    /// A longer stored form is shared with its compiled terms, which are then known by their address.
    shared: OnceLock<SharedBytes>,
    /// The bytes of tiers that the cache has counted. It changes only under the cache's lock.
    pub(super) counted: AtomicUsize,
    source_len: u32,
    word: OptionWord,
    /// The three integers in the middle of the compiled term, packed as `re2_native.hrl` packs them.
    pub fields: u32,
    pub(super) used_at: AtomicU32,
    /// Saturates at [`Entry::PROVEN`].
    pub(super) uses: AtomicU8,
    pub(super) evicted: AtomicBool,
    /// Whether it has given up its tiers, and may not earn them again.
    pub(super) is_barred: bool,
    shares: bool,
    /// Whether a compiled term has been made of it.
    was_compiled: AtomicBool,
    content: Content,
    pub(super) hash: u64,
    /// The bytes counted against the bound, besides those of the tiers.
    pub(super) base_bytes: usize,
}

impl Entry {
    /// From this many uses, a pattern is not a one-off. Compiling and running once is one use.
    const PROVEN: u8 = 2;
    /// How much of an entry a failing call reads.
    pub(super) const HOT_BYTES: usize = offset_of!(Entry, content) + 128;

    pub(super) fn new(regex: Regex, word: OptionWord, hash: u64, among_one_offs: bool) -> Entry {
        let (source, info) = (regex.source(), regex.info());
        let mut head = [0; HEAP_BINARY];
        let kept = source.len().min(HEAP_BINARY - HEADER);
        head[..HEADER].copy_from_slice(&Stored { word, source }.header());
        head[HEADER..][..kept].copy_from_slice(&source[..kept]);
        let shares = kept < source.len() && (!among_one_offs || source.len() >= LONG_SOURCE);
        let shared_bytes = if shares { HEADER + source.len() } else { 0 };
        let fields = 4 * info.group_count
            + 2 * u32::from(regex.options().unicode)
            + u32::from(info.newline.includes_crlf());
        let source_len = source.len().try_into().expect("the parser refuses a longer source");
        let bytes = regex.base_bytes() - size_of::<Regex>() + shared_bytes;
        let mut entry = Entry::holding(Content::Pattern(regex), bytes, hash);
        (entry.head, entry.source_len, entry.word, entry.fields, entry.shares) =
            (head, source_len, word, fields, shares);
        entry
    }

    pub(super) fn of_set(set: CachedSet, hash: u64) -> Entry {
        let bytes = set.base_bytes();
        Entry::holding(Content::Set(set), bytes, hash)
    }

    fn holding(content: Content, bytes: usize, hash: u64) -> Entry {
        Entry {
            head: [0; HEAP_BINARY],
            shared: OnceLock::new(),
            counted: AtomicUsize::new(0),
            source_len: 0,
            word: OptionWord(0),
            fields: 0,
            used_at: AtomicU32::new(CLOCK.load(Relaxed)),
            uses: AtomicU8::new(0),
            evicted: AtomicBool::new(false),
            is_barred: false,
            shares: false,
            was_compiled: AtomicBool::new(false),
            content,
            hash,
            base_bytes: size_of::<Entry>() + bytes + OVERHEAD,
        }
    }

    /// A copy that takes this one's place. Running calls may still use the tiers, so they cannot be removed.
    pub(super) fn without_tiers(&self, is_barred: bool) -> Entry {
        let content = match &self.content {
            Content::Set(set) => Content::Set(set.without_copies(is_barred)),
            _ => {
                let regex = self.regex().without_tiers();
                if is_barred {
                    regex.bar_tiers();
                }
                Content::Pattern(regex)
            }
        };
        Entry {
            shared: self.shared.clone(),
            counted: AtomicUsize::new(0),
            used_at: AtomicU32::new(self.used_at.load(Relaxed)),
            uses: AtomicU8::new(Self::PROVEN),
            evicted: AtomicBool::new(false),
            is_barred,
            was_compiled: AtomicBool::new(self.was_compiled.load(Relaxed)),
            content,
            ..*self
        }
    }

    #[inline]
    pub fn regex(&self) -> &Regex {
        let Content::Pattern(regex) = &self.content else { panic!("the entry is no pattern") };
        regex
    }

    #[inline]
    pub fn set(&self) -> &CachedSet {
        let Content::Set(set) = &self.content else { panic!("the entry is no set") };
        set
    }

    #[inline(always)]
    pub(super) fn tier_bytes(&self) -> usize {
        match &self.content {
            Content::Pattern(regex) => regex.tier_bytes(),
            Content::Set(set) => set.copy_bytes(),
            Content::Gone => 0,
        }
    }

    pub fn key(&self) -> Key<'_> {
        let options = self.regex().options();
        Key {
            overrides: (options.run_newline, options.run_bsr),
            callouts: options.callouts,
            ..Key::new(self.regex().source(), self.word)
        }
    }

    #[inline(always)]
    pub(super) fn has_source(&self, source: &[u8], word: OptionWord) -> bool {
        self.word == word
            && self.source_len as usize == source.len()
            && match self.head[HEADER..].get(..source.len()) {
                Some(ours) if ours.len() >= 8 => are_equal_by_words(ours, source),
                Some(ours) => ours.iter().zip(source).all(|(ours, theirs)| ours == theirs),
                None => self.regex().source() == source,
            }
    }

    #[inline(always)]
    pub(super) fn is_stored_as(&self, bytes: &[u8]) -> bool {
        if bytes.len() != HEADER + self.source_len as usize {
            return false;
        }
        match self.head.get(..bytes.len()) {
            Some(stored) => are_equal_by_words(stored, bytes),
            None => {
                self.shared.get().is_some_and(|shared| shared.is(bytes))
                    || bytes.split_at(HEADER) == (&self.head[..HEADER], self.regex().source())
            }
        }
    }

    pub fn note_compiled(&self) {
        if !self.was_compiled.load(Relaxed) {
            self.was_compiled.store(true, Relaxed);
        }
    }

    pub fn stored_term<'a>(&self, env: Env<'a>) -> Term<'a> {
        self.note_compiled();
        let source = self.regex().source();
        match self.head.get(..HEADER + source.len()) {
            Some(stored) => new_binary(env, stored),
            None if !self.shares => new_binary(env, &[&self.head[..HEADER], source].concat()),
            None => {
                self.shared.get_or_init(|| SharedBytes::new(&[&self.head[..HEADER], source])).to_term(env)
            }
        }
    }

    /// Has any tier that a search just added counted against the cache's bound.
    #[inline(always)]
    pub fn note_growth(&self, work: &mut usize) {
        if self.regex().tier_bytes() != self.counted.load(Relaxed) {
            *work += GROWTH_COST;
            super::shared::recount(self);
        }
    }

    #[inline(always)]
    pub(super) fn note_use(&self) {
        let (uses, now) = (self.uses.load(Relaxed), CLOCK.load(Relaxed));
        if uses < Self::PROVEN || self.used_at.load(Relaxed) != now {
            self.uses.store(Self::PROVEN.min(uses + 1), Relaxed);
            self.used_at.store(now, Relaxed);
        }
    }

    /// Whether it is just as `compile` left it.
    pub(super) fn awaits_first_run(&self) -> bool {
        self.was_compiled.load(Relaxed) && self.uses.load(Relaxed) == 0
    }

    pub(super) fn is_proven(&self) -> bool {
        self.uses.load(Relaxed) >= Self::PROVEN
    }

    /// The ticks since it was last used.
    pub(super) fn age(&self) -> u32 {
        let used_at = self.used_at.load(Relaxed);
        CLOCK.load(Relaxed).wrapping_sub(used_at)
    }

    /// The bytes counted against the bound.
    pub(super) fn weight(&self) -> usize {
        self.base_bytes + self.counted.load(Relaxed)
    }

    /// The bytes that it could give up. A barred entry has only the tiers that its searches cannot do without.
    pub(super) fn optional_bytes(&self) -> usize {
        if self.is_barred {
            0
        } else {
            self.counted.load(Relaxed)
        }
    }
}

impl Drop for Entry {
    fn drop(&mut self) {
        if self.base_bytes + self.tier_bytes() > reaper::SMALL {
            reaper::dispose(std::mem::replace(&mut self.content, Content::Gone));
        }
    }
}

/// For slices of one length, from 8 bytes. A call to `memcmp` would cost more than these few words.
#[inline(always)]
fn are_equal_by_words(ours: &[u8], theirs: &[u8]) -> bool {
    let mut words = ours.as_chunks::<8>().0.iter().zip(theirs.as_chunks::<8>().0);
    ours.last_chunk::<8>() == theirs.last_chunk() && words.all(|(ours, theirs)| ours == theirs)
}
