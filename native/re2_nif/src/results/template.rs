//! Replacement templates.
//!
//! A template is parsed at the first match, so a call that finds none does not read it. As in `re`,
//! a bad template is therefore an error only if something matches.

use super::{Context, Row, Step};
use crate::beam::Atom;
use crate::fault::Fault;
use crate::fuel::Spend;
use crate::options::Call;
use re2_engine::{Regex, Report, UNSET};
use std::marker::PhantomData;

/// A template up to this length is searched for references to groups before anything matches.
const SHORT: usize = 256;
/// Plain text is passed this many bytes at a time.
const STRIDE: usize = 4096;
/// A longer template is parsed on a dirty scheduler, since one number may be as long.
const QUICK: usize = 256 << 10;
/// The fuel for parsing one piece.
const PIECE_COST: usize = 10;

/// One step of a template.
#[derive(Clone, Copy)]
pub enum Piece {
    /// `template[start..end]`
    Text { start: usize, end: usize },
    /// Nothing, if the group is unset or the pattern lacks it.
    Group(usize),
    /// The first group that is set, of those in this range of the pattern's names.
    Namesakes { start: usize, end: usize },
}

impl Piece {
    pub fn byte(at: usize) -> Piece {
        Piece::Text { start: at, end: at + 1 }
    }
}

/// The span of [`Piece::Namesakes`].
#[inline(never)]
pub fn first_set(row: Row, regex: &Regex, start: usize, end: usize) -> [usize; 2] {
    let mut spans = regex.info().names[start..end].iter().map(|&(_, group)| row.group(group as usize));
    spans.find(|span| span[0] != UNSET).unwrap_or([UNSET; 2])
}

pub trait Syntax: 'static {
    /// The one byte besides a backslash that may not be plain.
    const SPECIAL: u8;

    /// The piece that starts at one of those two, and where it ends. `None` if it is malformed,
    /// or has a name that the pattern lacks.
    fn piece(template: &[u8], at: usize, regex: &Regex) -> Option<(Piece, usize)>;
}

/// `&`, `\N`, `\gN`, `\g{N}` and `\g{name}`. A backslash makes any other byte plain.
pub struct ReSyntax;

impl Syntax for ReSyntax {
    const SPECIAL: u8 = b'&';

    #[inline]
    fn piece(template: &[u8], at: usize, regex: &Regex) -> Option<(Piece, usize)> {
        match template[at..] {
            [b'&', ..] => Some((Piece::Group(0), at + 1)),
            [_, b'1'..=b'9', ..] => group(template, at + 1),
            [_, b'g', b'{', ..] => braced_group(template, at + 3, regex),
            [_, b'g', _, ..] => group(template, at + 2),
            [_, _, ..] => Some((Piece::byte(at + 1), at + 2)),
            _ => Some((Piece::byte(at), at + 1)),
        }
    }
}

/// The group whose decimal number is at `start`. A number that is too large names no group.
#[inline]
pub fn group(template: &[u8], start: usize) -> Option<(Piece, usize)> {
    let digits = template[start..].iter().take_while(|byte| byte.is_ascii_digit());
    let (number, end) = digits.fold((0usize, start), |(number, end), digit| {
        (number.saturating_mul(10).saturating_add(usize::from(digit - b'0')), end + 1)
    });
    (end > start).then_some((Piece::Group(number), end))
}

/// The same, or a group's name, with a closing brace. No name starts with a digit.
pub fn braced_group(template: &[u8], start: usize, regex: &Regex) -> Option<(Piece, usize)> {
    let (piece, end) = group(template, start).or_else(|| named_group(template, start, regex))?;
    (template.get(end) == Some(&b'}')).then_some((piece, end + 1))
}

fn named_group(template: &[u8], start: usize, regex: &Regex) -> Option<(Piece, usize)> {
    let end = start + memchr::memchr(b'}', &template[start..]).filter(|&length| length > 0)?;
    let (name, names) = (&template[start..end], &regex.info().names);
    let first = names.partition_point(|(other, _)| **other < *name);
    match names[first..].partition_point(|(other, _)| **other == *name) {
        0 => None,
        1 => Some((Piece::Group(names[first].1 as usize), end)),
        count => Some((Piece::Namesakes { start: first, end: first + count }, end)),
    }
}

/// Parses the template of a call into the `pieces` of its context.
pub struct Parser<S> {
    parsed: usize,
    /// The pieces of the template, with each namesake as one. Until it is parsed, its length.
    pub count: usize,
    namesakes: usize,
    syntax: PhantomData<fn() -> S>,
}

impl<S: Syntax> Parser<S> {
    /// Also checks the call's offset, and asks the engine for the groups if they may be needed.
    #[inline(always)]
    pub fn new(call: &mut Call, context: &mut Context) -> Result<Self, Fault> {
        let (request, regex, template) = (&mut call.request, context.regex, context.template_bytes());
        if request.offset > context.subject.len() && !request.global {
            return Err(Atom::OffsetPastEnd.into());
        }
        let may_use_groups =
            regex.info().group_count > 0 && (template.len() > SHORT || template.contains(&b'\\'));
        request.report =
            if may_use_groups || regex.can_repeat_a_span() { Report::Groups } else { Report::Span };
        context.pieces.clear();
        Ok(Parser { parsed: 0, count: template.len(), namesakes: 0, syntax: PhantomData })
    }

    /// Goes on parsing, and says why if it stops short of the end.
    #[inline(always)]
    pub fn parse<'a>(&mut self, context: &mut Context<'a, '_>) -> Result<Option<Step<'a>>, Fault> {
        let template = context.template_bytes();
        let Context { pieces, fuel, regex, .. } = context;
        if template.len() - self.parsed > QUICK && !fuel.may_block {
            return Ok(Some(Step::Blocked));
        }
        while let rest @ [first, ..] = &template[self.parsed..] {
            let start = self.parsed;
            let (piece, end) = if [b'\\', S::SPECIAL].contains(first) {
                S::piece(template, start, regex).ok_or(Atom::BadTemplate)?
            } else {
                let end = start + plain_length::<S>(&rest[..rest.len().min(STRIDE)]);
                (Piece::Text { start, end }, end)
            };
            match (pieces.last_mut(), piece) {
                (Some(Piece::Text { end: last, .. }), Piece::Text { start, end }) if *last == start => {
                    *last = end
                }
                _ => {
                    pieces.try_reserve(1)?;
                    pieces.push(piece);
                }
            }
            if let Piece::Namesakes { start, end } = piece {
                self.namesakes += end - start - 1;
            }
            self.parsed = end;
            fuel.charge(
                PIECE_COST
                    + if let Piece::Text { .. } = piece { (end - start) / 8 } else { 4 * (end - start) },
            );
            if fuel.is_empty() && end < template.len() {
                return Ok(Some(Step::Paused));
            }
        }
        self.count = pieces.len() + self.namesakes;
        Ok(None)
    }
}

#[inline(always)]
fn plain_length<S: Syntax>(text: &[u8]) -> usize {
    let special = match text.len() {
        ..16 => text.iter().position(|byte| [b'\\', S::SPECIAL].contains(byte)),
        _ => memchr::memchr2(b'\\', S::SPECIAL, text),
    };
    special.unwrap_or(text.len())
}
