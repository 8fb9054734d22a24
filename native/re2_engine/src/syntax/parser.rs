//! The parser's state and its main loop.

use super::ast::{Assertion, Ast, MarkId, Node, PatternInfo, Semantics, SetId};
use super::builder::Builder;
use super::cursor::Cursor;
use super::fault::{Fault, Parsed};
use super::flags::Flags;
use super::group::Frame;
use super::lookbehind::Lookbehinds;
use super::names::Names;
use super::pcre1::SelfReferences;
use super::reference::References;
use super::MAX_PATTERN_BYTES;
use crate::charset::{CaseFold, CharSet};
use crate::options::{Dialect, Newline, Options};
use crate::text::Anchor;
use std::collections::BTreeMap;

/// What a quantifier would apply to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Previous {
    Unrepeatable,
    /// The last character of a literal, which can still grow.
    Literal,
    Item,
    /// A simple assertion or a verb, in Perl.
    ZeroWidth,
    /// `\w` or `\W` with Latin-1 tables, in UTF mode.
    WordEscape {
        negated: bool,
    },
    Quantifier,
}

pub struct Parser<'p> {
    pub input: Cursor<'p>,
    pub options: &'p Options,
    pub flags: Flags,
    /// What Perl's modifier `d` stands for.
    pub native_rules: Flags,
    /// Perl has met something that gives `d` the rules of Unicode.
    pub needs_unicode_rules: bool,
    pub turkish: bool,
    pub tree: Builder,
    /// The sets of `\d`, `\s` and `\w`, with the flags that they were built under.
    pub common_sets: [Option<(Flags, SetId)>; 3],
    pub previous: Previous,
    /// The innermost open group, or the pattern itself.
    pub frame: Frame,
    pub outer_frames: Vec<Frame>,
    /// The number of the capture group opened last, which a branch reset lowers.
    pub last_group: u32,
    pub has_branch_reset: bool,
    pub names: Names<'p>,
    pub marks: BTreeMap<&'p [u8], MarkId>,
    pub references: References<'p>,
    pub lookbehinds: Lookbehinds,
    pub self_references: SelfReferences,
}

pub fn parse(pattern: &[u8], options: &Options) -> Parsed<Ast> {
    if pattern.len() > MAX_PATTERN_BYTES {
        return Err(Fault::PatternTooLong.at(MAX_PATTERN_BYTES));
    }
    let mut parser = Parser::new(pattern, options);
    let mut outcome = parser.read(false);
    if parser.needs_unicode_rules && parser.native_rules == Flags::NONE {
        parser = Parser::new(pattern, options);
        outcome = parser.read(true);
    }
    // A clash of names lies before wherever the parser stopped.
    parser.names.sort_and_check(parser.is_perl())?;
    outcome?;
    parser.measure_lookbehinds()?;
    parser.resolve_references()?;
    match options.dialect {
        Dialect::Pcre2 => {}
        Dialect::Pcre1 => parser.make_self_referring_groups_atomic(),
        Dialect::Perl => parser.drop_needless_unsets(),
    }
    let info = parser.tree.info();
    info.names = parser.names.table();
    info.steps_over_crlf = info.newline.includes_crlf();
    info.newline = options.run_newline.unwrap_or(info.newline);
    info.bsr = options.run_bsr.unwrap_or(info.bsr);
    Ok(parser.tree.ast)
}

fn semantics(dialect: Dialect) -> Semantics {
    let (older, perl) = (dialect != Dialect::Pcre2, dialect == Dialect::Perl);
    Semantics {
        then_leaves_assertions: older,
        verbs_leave_conditions: older,
        verbs_leave_everything: perl,
        commits_at_once: perl,
        unmarked_skip_does_nothing: perl,
        empty_iteration_ends_bounded_repeat: perl,
    }
}

impl<'p> Parser<'p> {
    #[inline(always)]
    fn new(pattern: &'p [u8], options: &'p Options) -> Parser<'p> {
        let info = PatternInfo {
            utf: options.unicode,
            newline: options.newline,
            bsr: options.bsr,
            no_start_optimize: options.no_start_optimize,
            semantics: semantics(options.dialect),
            ..PatternInfo::default()
        };
        Parser {
            input: Cursor { text: pattern, at: 0, utf: false },
            options,
            flags: Flags::of(options),
            native_rules: Flags::NONE,
            needs_unicode_rules: false,
            turkish: false,
            tree: Builder::new(pattern.len(), info),
            common_sets: [None; 3],
            previous: Previous::Unrepeatable,
            frame: Frame::default(),
            outer_frames: Vec::new(),
            last_group: 0,
            has_branch_reset: false,
            names: Names::default(),
            marks: BTreeMap::new(),
            references: References::default(),
            lookbehinds: Lookbehinds::default(),
            self_references: SelfReferences::default(),
        }
    }

    pub fn is_pcre1(&self) -> bool {
        self.options.dialect == Dialect::Pcre1
    }

    pub fn is_perl(&self) -> bool {
        self.options.dialect == Dialect::Perl
    }

    /// PCRE 8 and Perl take as a literal much that PCRE2 refuses.
    pub fn is_lenient(&self) -> bool {
        self.options.dialect != Dialect::Pcre2
    }

    fn read(&mut self, unicode_rules: bool) -> Parsed {
        self.prologue()?;
        if self.is_perl() && (unicode_rules || self.input.utf) {
            self.native_rules = Flags::UCP;
            self.flags = self.flags.with(Flags::UCP);
        }
        loop {
            if self.flags.has(Flags::EXTENDED) {
                self.skip_layout();
            }
            let Some(byte) = self.input.peek() else { break };
            self.input.at += 1;
            match byte {
                b'\\' => self.escaped_item()?,
                b'[' => self.class_item()?,
                b'(' => self.open_parenthesis()?,
                b')' => self.close_group()?,
                b'|' => self.next_branch(),
                b'*' | b'+' | b'?' => self.short_quantifier(byte)?,
                b'{' => self.brace()?,
                b'.' if self.flags.has(Flags::DOTALL) => self.item(Node::AnyChar),
                b'.' => self.item(Node::NotNewline),
                b'^' if self.flags.has(Flags::MULTILINE) => {
                    self.assertion(Assertion::Anchor(Anchor::LINE_START))
                }
                b'^' => self.assertion(Assertion::Anchor(Anchor::START)),
                b'$' if self.flags.has(Flags::MULTILINE) => {
                    self.assertion(Assertion::Anchor(Anchor::LINE_END))
                }
                b'$' if self.options.dollar_endonly => self.assertion(Assertion::Anchor(Anchor::END_ONLY)),
                b'$' => self.assertion(Assertion::Anchor(Anchor::END)),
                _ => {
                    self.input.at -= 1;
                    self.plain_text()?;
                }
            }
        }
        if !self.outer_frames.is_empty() {
            return self.input.fail(Fault::UnclosedGroup);
        }
        self.end_branch();
        self.tree.join(0, Node::Alternation);
        self.tree.ast.root = self.tree.pop();
        Ok(())
    }

    #[inline]
    pub fn item(&mut self, node: Node) {
        self.tree.push(node);
        self.previous = Previous::Item;
    }

    #[inline]
    pub fn set_item(&mut self, set: CharSet) {
        self.tree.push_set(set);
        self.previous = Previous::Item;
    }

    /// Only Perl lets a quantifier follow such an item.
    pub fn zero_width_item(&mut self, node: Node) {
        self.tree.push(node);
        self.previous = if self.is_perl() { Previous::ZeroWidth } else { Previous::Unrepeatable };
    }

    pub fn assertion(&mut self, assertion: Assertion) {
        if matches!(
            assertion,
            Assertion::Anchor(Anchor::SUBJECT_START)
                | Assertion::WordBoundary { .. }
                | Assertion::Boundary { .. }
        ) {
            self.tree.info().max_lookbehind = 1;
        }
        self.zero_width_item(Node::Assert(assertion));
    }

    /// Notes a construct that is outside the linear class.
    pub fn nonlinear(&mut self, construct: &'static str, offset: usize) {
        self.tree.info().nonlinear.get_or_insert((construct, offset));
    }

    #[inline]
    pub fn fold(&self) -> CaseFold {
        if !self.flags.has(Flags::CASELESS) {
            CaseFold::Exact
        } else if self.input.utf || self.flags.has(Flags::UCP) || self.is_pcre1() {
            let restrict = self.flags.has(Flags::RESTRICT);
            CaseFold::Unicode { restrict, turkish: self.turkish && !restrict }
        } else {
            CaseFold::Ascii
        }
    }

    /// Skips all that stands for nothing: layout, comments, and quotes with nothing in them.
    #[inline]
    pub fn skip_ignored(&mut self) -> Parsed {
        let may_skip =
            self.flags.has(Flags::EXTENDED) || matches!(self.input.ahead(1), Some(b'?' | b'E' | b'Q'));
        if may_skip {
            self.skip_each_ignored()
        } else {
            Ok(())
        }
    }

    #[inline(never)]
    fn skip_each_ignored(&mut self) -> Parsed {
        loop {
            if self.flags.has(Flags::EXTENDED) {
                self.skip_layout();
            }
            match self.input.rest() {
                [b'(', b'?', b'#', ..] => self.comment()?,
                [b'\\', b'E', ..] => self.input.at += 2,
                [b'\\', b'Q', b'\\', b'E', ..] => self.input.at += 4,
                _ => return Ok(()),
            }
        }
    }

    /// Skips the `(?#...)` that starts here.
    pub fn comment(&mut self) -> Parsed {
        self.input.take_while(|&byte| byte != b')');
        self.input.expect(b')', Fault::UnclosedComment)
    }

    /// Skips the white space and `#` comments of `extended` mode.
    pub fn skip_layout(&mut self) {
        loop {
            let mut after = self.input;
            match after.next_char() {
                Some(0x09..=0x0D | 0x20) => {}
                Some(0x85 | 0x200E | 0x200F | 0x2028 | 0x2029) if !self.is_pcre1() => {}
                Some(0x23) => skip_line(&mut after, self.tree.ast.info.newline),
                _ => return,
            }
            self.input = after;
        }
    }
}

fn skip_line(input: &mut Cursor, newline: Newline) {
    while let Some(code) = input.next_char() {
        let ends_line = match newline {
            Newline::Lf => code == 0x0A,
            Newline::Cr => code == 0x0D,
            Newline::CrLf => code == 0x0D && input.eat(b'\n'),
            Newline::AnyCrLf => matches!(code, 0x0A | 0x0D),
            Newline::Any => matches!(code, 0x0A..=0x0D | 0x85 | 0x2028 | 0x2029),
            Newline::Nul => code == 0,
        };
        if ends_line {
            return;
        }
    }
}
