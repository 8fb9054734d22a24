//! Replacement templates.
//!
//! A template is parsed at the first match, so a call that finds none does not read it. As in `re`,
//! a bad template is therefore an error only if something matches.

use super::{Context, Step};
use crate::beam::Atom;
use crate::fault::Fault;
use crate::fuel::Spend;
use crate::options::Call;
use re2_engine::Report;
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
}

impl Piece {
    pub fn byte(at: usize) -> Piece {
        Piece::Text { start: at, end: at + 1 }
    }
}

pub trait Syntax: 'static {
    /// The one byte besides a backslash that may not be plain.
    const SPECIAL: u8;

    /// The piece that starts at one of those two, and where it ends. `None` if it is malformed.
    fn piece(template: &[u8], at: usize) -> Option<(Piece, usize)>;
}

/// `&`, `\N`, `\gN` and `\g{N}`. A backslash makes any other byte plain.
pub struct ReSyntax;

impl Syntax for ReSyntax {
    const SPECIAL: u8 = b'&';

    #[inline]
    fn piece(template: &[u8], at: usize) -> Option<(Piece, usize)> {
        match template[at..] {
            [b'&', ..] => Some((Piece::Group(0), at + 1)),
            [_, b'1'..=b'9', ..] => group(template, at + 1),
            [_, b'g', b'{', ..] => braced_group(template, at + 3),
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

/// The same, with a closing brace.
pub fn braced_group(template: &[u8], start: usize) -> Option<(Piece, usize)> {
    group(template, start)
        .and_then(|(piece, end)| (template.get(end) == Some(&b'}')).then_some((piece, end + 1)))
}

/// Parses the template of a call into the `pieces` of its context.
pub struct Parser<S> {
    parsed: usize,
    /// The pieces of the template; until it is parsed, the most that there can be.
    pub count: usize,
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
        Ok(Parser { parsed: 0, count: template.len(), syntax: PhantomData })
    }

    /// Goes on parsing, and says why if it stops short of the end.
    #[inline(always)]
    pub fn parse<'a>(&mut self, context: &mut Context<'a, '_>) -> Result<Option<Step<'a>>, Fault> {
        let template = context.template_bytes();
        let Context { pieces, fuel, .. } = context;
        if template.len() - self.parsed > QUICK && !fuel.may_block {
            return Ok(Some(Step::Blocked));
        }
        while let rest @ [first, ..] = &template[self.parsed..] {
            let start = self.parsed;
            let (piece, end) = if [b'\\', S::SPECIAL].contains(first) {
                S::piece(template, start).ok_or(Atom::BadTemplate)?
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
            self.parsed = end;
            fuel.charge(PIECE_COST + (end - start) / if let Piece::Group(_) = piece { 1 } else { 8 });
            if fuel.is_empty() && end < template.len() {
                return Ok(Some(Step::Paused));
            }
        }
        self.count = pieces.len();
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
