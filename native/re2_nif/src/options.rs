//! The options of a call, as `re2_options.erl` has folded them. `re2_options.hrl` has the layout.

use crate::beam::{Env, Term};
use crate::settings;
use re2_engine::{Limit, Report, Request, DEFAULT_LIMIT};
use re2_stored::OptionWord;
use std::time::Duration;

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
    pub const AS_BINARY: u64 = 1 << 42;
    /// To the driver this is the same: Erlang makes the lists.
    pub const AS_LIST: u64 = 1 << 43;
    pub const AS_TEXT: u64 = Self::AS_BINARY | Self::AS_LIST;
    pub const REPORT_ERRORS: u64 = 1 << 44;
    pub const RAISE_ERRORS: u64 = 1 << 45;
    pub const TRIM: u64 = 1 << 46;
    pub const GROUP: u64 = 1 << 47;
    const IN_RECORD: u64 = 1 << 63;

    /// `options` is the flags alone, or an `#options{}` record.
    #[inline(always)]
    pub fn decode<'a>(env: Env<'a>, options: Term<'a>) -> Flags {
        let in_record = || Some(env.get_u64(*env.get_tuple(options)?.get(1)?)? | Self::IN_RECORD);
        Flags(env.get_u64(options).or_else(in_record).expect("options are an integer or a record"))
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
            _ => Values::Listed,
        }
    }

    /// Whether reaching this limit is an error, and not the end of the matches.
    pub fn reports(self, limit: Limit) -> bool {
        match limit {
            Limit::Memory => true,
            Limit::Match | Limit::Depth => self.has(Self::REPORT_ERRORS | Self::RAISE_ERRORS),
            Limit::Heap | Limit::RecursionLoop => self.has(Self::RAISE_ERRORS),
        }
    }
}

pub struct Call<'a> {
    pub env: Env<'a>,
    pub flags: Flags,
    /// A builder narrows this to what it needs.
    pub request: Request,
    pub timeout: Option<Duration>,
    /// `usize::MAX` for `infinity`.
    pub parts: usize,
    /// The numbers and names of [`Values::Listed`].
    pub listed: Option<Term<'a>>,
}

impl<'a> Call<'a> {
    #[inline(always)]
    pub fn new(env: Env<'a>, flags: Flags) -> Call<'a> {
        let request = Request {
            offset: 0,
            global: flags.has(Flags::GLOBAL),
            anchored: flags.has(OptionWord::ANCHORED.into()),
            notbol: flags.has(Flags::NOTBOL),
            noteol: flags.has(Flags::NOTEOL),
            notempty: flags.has(Flags::NOTEMPTY),
            notempty_atstart: flags.has(Flags::NOTEMPTY_ATSTART),
            report: Report::Groups,
            match_limit: DEFAULT_LIMIT,
            depth_limit: DEFAULT_LIMIT,
            memory_limit: settings::memory_limit(),
        };
        Call { env, flags, request, timeout: None, parts: usize::MAX, listed: None }
    }

    #[inline(always)]
    pub fn read_values(&mut self, options: Term<'a>) {
        if self.flags.has(Flags::IN_RECORD) {
            self.read_record(options);
        }
    }

    /// A field that holds an atom keeps its default.
    #[inline(never)]
    fn read_record(&mut self, record: Term<'a>) {
        let (env, request) = (self.env, &mut self.request);
        let Some(&[_, _, offset, match_limit, depth_limit, memory_limit, timeout, parts, listed]) =
            env.get_tuple(record)
        else {
            panic!("not an #options{{}} record");
        };
        request.offset = env.get_size(offset).unwrap_or(request.offset);
        request.match_limit = env.get_u64(match_limit).unwrap_or(request.match_limit);
        request.depth_limit = env.get_u64(depth_limit).unwrap_or(request.depth_limit);
        request.memory_limit = env.get_size(memory_limit).unwrap_or(request.memory_limit);
        self.timeout = env.get_u64(timeout).map(Duration::from_millis);
        self.parts = env.get_size(parts).unwrap_or(self.parts);
        self.listed = Some(listed);
    }
}
