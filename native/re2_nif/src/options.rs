//! The options of a call, as `re2_options.erl` has folded them. `re2_options.hrl` has the layout.

use crate::beam::{Atom, Bare, TermExt};
use crate::settings;
use re2_engine::{Limit, Report, Request, DEFAULT_LIMIT};
use re2_stored::OptionWord;
use rustler::Term;
use std::time::Duration;

/// A result has this much room, however low the call's memory limit.
const MIN_RESULT_ROOM: usize = 4 << 20;

/// The low half is an [`OptionWord`].
#[derive(Clone, Copy)]
pub struct Flags(pub u64);

/// Which captures are asked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Values {
    All,
    First,
    AllButFirst,
    None,
    AllNames,
    Listed,
    /// Those of `AllNames`, each under its name.
    Map,
}

impl Flags {
    pub const GLOBAL: u64 = 1 << 32;
    const NOTBOL: u64 = 1 << 33;
    const NOTEOL: u64 = 1 << 34;
    const NOTEMPTY: u64 = 1 << 35;
    const NOTEMPTY_ATSTART: u64 = 1 << 36;
    pub const NEWLINE_GIVEN: u64 = 1 << 37;
    pub const BSR_GIVEN: u64 = 1 << 38;
    const VALUES_SHIFT: u32 = 39;
    pub const VALUES: u64 = 7 << Self::VALUES_SHIFT;
    pub const CAPTURE_NONE: u64 = 3 << Self::VALUES_SHIFT;
    /// All that decides what the engine is asked.
    pub const SHAPE: u64 = Self::VALUES
        | Self::GLOBAL
        | OptionWord::ANCHORED as u64
        | Self::NOTBOL
        | Self::NOTEOL
        | Self::NOTEMPTY
        | Self::NOTEMPTY_ATSTART;
    pub const AS_BINARY: u64 = 1 << 42;
    pub const AS_LIST: u64 = 1 << 43;
    pub const AS_TEXT: u64 = Self::AS_BINARY | Self::AS_LIST;
    pub const AS_CHAR_INDEX: u64 = 1 << 57;
    pub const REPORT_ERRORS: u64 = 1 << 44;
    pub const RAISE_ERRORS: u64 = 1 << 45;
    pub const TRIM: u64 = 1 << 46;
    pub const GROUP: u64 = 1 << 47;
    pub const CALLOUT: u64 = 1 << 48;
    pub const PARTIAL: u64 = 1 << 56;
    pub const HARD: u64 = 1 << 58;

    #[inline(always)]
    pub fn decode(flags: Term) -> Flags {
        Flags(flags.decode().expect("flags are an integer"))
    }

    #[inline]
    pub fn has(self, any_of: u64) -> bool {
        self.0 & any_of != 0
    }

    #[inline]
    pub fn word(self) -> OptionWord {
        OptionWord(self.0 as u32)
    }

    #[inline]
    pub fn unicode(self) -> bool {
        self.has(OptionWord::UNICODE.into())
    }

    #[inline]
    pub fn values(self) -> Values {
        match self.0 >> Self::VALUES_SHIFT & 7 {
            0 => Values::All,
            1 => Values::First,
            2 => Values::AllButFirst,
            3 => Values::None,
            4 => Values::AllNames,
            5 => Values::Listed,
            _ => Values::Map,
        }
    }

    #[inline(always)]
    pub fn request(self, offset: usize) -> Request {
        Request {
            offset,
            global: self.has(Flags::GLOBAL),
            anchored: self.has(OptionWord::ANCHORED.into()),
            notbol: self.has(Flags::NOTBOL),
            noteol: self.has(Flags::NOTEOL),
            notempty: self.has(Flags::NOTEMPTY),
            notempty_atstart: self.has(Flags::NOTEMPTY_ATSTART),
            open_end: false,
            report: Report::Groups,
            reports_limits: self.reports(Limit::Match),
            match_limit: DEFAULT_LIMIT,
            depth_limit: DEFAULT_LIMIT,
            memory_limit: settings::memory_limit(),
        }
    }

    /// Whether reaching this limit is an error, and not the end of the matches.
    #[inline]
    pub fn reports(self, limit: Limit) -> bool {
        match limit {
            Limit::Memory => true,
            Limit::Match | Limit::Depth => self.has(Self::REPORT_ERRORS | Self::RAISE_ERRORS),
            Limit::Heap | Limit::RecursionLoop => self.has(Self::RAISE_ERRORS),
        }
    }
}

/// What a call asks for, besides its subject and its pattern.
pub struct Call<'a> {
    pub flags: Flags,
    /// A builder narrows this to what it needs.
    pub request: Request,
    pub timeout: Option<Duration>,
    /// The bytes that the result may take beyond what is in proportion to the subject.
    pub result_room: usize,
    /// `usize::MAX` for `infinity`.
    pub parts: usize,
    /// The numbers and names of [`Values::Listed`].
    pub listed: Option<Bare<'a>>,
    /// The builder's own argument.
    pub argument: Bare<'a>,
    /// Whether an earlier call has checked that the subject is UTF-8.
    pub is_checked: bool,
    /// Whether it is for a set's member, and so shares what is known of the subject with the others.
    pub is_member: bool,
}

impl<'a> Call<'a> {
    /// `values` is `none`, the offset, or an `#options{}` record.
    #[inline(always)]
    pub fn new(flags: Flags, values: Term<'a>, argument: Term<'a>) -> Call<'a> {
        let mut call = Call {
            flags,
            request: flags.request(0),
            timeout: None,
            result_room: usize::MAX,
            parts: usize::MAX,
            listed: None,
            argument: argument.into(),
            is_checked: false,
            is_member: false,
        };
        if !values.is(Atom::None) {
            match values.get_size() {
                Some(offset) => call.request.offset = offset,
                None => call.read_record(values),
            }
        }
        call
    }

    /// A field that holds an atom keeps its default.
    #[inline(always)]
    fn read_record(&mut self, record: Term<'a>) {
        let [_, _, offset, match_limit, depth_limit, memory_limit, timeout, parts, listed, _callout] =
            record.get_tuple().expect("an #options{} record");
        let request = &mut self.request;
        request.offset = offset.get_size().unwrap_or(request.offset);
        request.match_limit = match_limit.decode().unwrap_or(request.match_limit);
        request.depth_limit = depth_limit.decode().unwrap_or(request.depth_limit);
        if let Some(bytes) = memory_limit.get_size() {
            (request.memory_limit, self.result_room) = (bytes, bytes.max(MIN_RESULT_ROOM));
        }
        self.timeout = timeout.decode().ok().map(Duration::from_millis);
        self.parts = parts.get_size().unwrap_or(self.parts);
        self.listed = Some(listed.into());
    }
}
