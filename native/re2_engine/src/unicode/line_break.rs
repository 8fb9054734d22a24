//! Perl's `\b{lb}`: the rules of UAX #14 as Perl 5.36 has them, from Unicode 14 and with its
//! tailoring of numbers. A run of spaces or marks is crossed only from the offsets next to it.

use super::category::{CN, MC, MN};
use super::listed::{self, east_asian_width as width, line_break::*, table};
use super::record::{category_bit, Record};
use super::{binary, Text};

/// The class of a character, after rule 1. The classes for Brahmic syllables are newer than the rules.
fn class(character: char) -> u16 {
    match listed::value(table::LINE_BREAK, character.into()) {
        SA if category_bit(character.into()) & (MN | MC) != 0 => CM,
        VF | VI => CM,
        AI | SG | XX | SA | AK | AP | AS => AL,
        CJ => NS,
        class => class,
    }
}

fn attaches(character: char) -> bool {
    matches!(class(character), CM | ZWJ)
}

/// The characters before `at` that the rules see, with their classes. A mark is a part of the
/// character before it, and a letter if there is none that can bear it (rules 9 and 10).
fn bases(text: Text<'_>, at: usize) -> impl Iterator<Item = (char, u16)> + '_ {
    let mut earlier = text.backwards(at).peekable();
    std::iter::from_fn(move || {
        let mark = std::iter::from_fn(|| earlier.next_if(|&c| attaches(c))).last();
        let base = earlier.next_if(|&c| mark.is_none() || !matches!(class(c), BK | CR | LF | NL | SP | ZW));
        base.map(|base| (base, class(base))).or(mark.map(|mark| (mark, AL)))
    })
}

/// Whether the characters from `at` on are too few to tell: a number may follow an opening bracket.
pub fn reads_end(text: Text, at: usize) -> bool {
    let mut ahead = text.forwards(at);
    ahead.next().is_none_or(|first| class(first) == OP && ahead.all(attaches))
}

/// Between these two characters. `is_odd_flag` tells whether an odd number of regional indicators precedes.
pub fn is_break(
    text: Text,
    at: usize,
    [before, after]: [char; 2],
    is_odd_flag: impl FnOnce() -> bool,
) -> bool {
    let next = match (class(before), class(after)) {
        (CR, LF) => return false,
        (BK | CR | LF | NL, _) => return true,
        (_, BK | CR | LF | NL | SP | ZW) => return false,
        (SP | ZW, CM | ZWJ) => AL,
        (ZWJ, _) | (_, CM | ZWJ) => return false,
        (_, next) => next,
    };
    let classes = || bases(text, at).map(|(_, class)| class);
    let Some((base, previous)) = bases(text, at).next() else { return false };
    match (classes().find(|&class| class != SP), next) {
        (Some(ZW), _) => return true,
        (_, WJ | CL | CP | EX | IS | SY) => return false,
        (Some(OP), _) | (Some(QU), OP) | (Some(CL | CP), NS) | (Some(B2), B2) => return false,
        _ => {}
    }
    let follows_number =
        |skipped| classes().skip(skipped).find(|class| !matches!(*class, SY | IS)) == Some(NU);
    let opens_number = || text.forwards(at).skip(1).find(|&c| !attaches(c)).is_some_and(|c| class(c) == NU);
    match (previous, next) {
        (WJ | GL, _) => false,
        (SP, _) => true,
        (_, GL) if !matches!(previous, BA | HY) => false,
        (QU, _) | (_, QU) => false,
        (CB, _) | (_, CB) => true,
        (BB, _) | (_, BA | HY | NS | IN) | (SY, HL) => false,
        (HY | BA, _) if classes().nth(1) == Some(HL) => false,
        (AL | HL | NU | PR | PO, AL | HL | NU) | (AL | HL | NU, PR | PO) | (IS, AL | HL) | (HY, NU) => false,
        (PR, ID | EB | EM | JL | JV | JT | H2 | H3) | (ID | EB | EM | JL | JV | JT | H2 | H3, PO) => false,
        (PR | PO, OP) => !opens_number(),
        (SY | IS, NU | PO | PR) => !follows_number(0),
        (CL | CP, PO | PR) => !follows_number(1),
        (JL, JL | JV | H2 | H3) | (JV | H2, JV | JT) | (JT | H3, JT) | (EB, EM) => false,
        (AL | HL | NU, OP) => is_east_asian(after),
        (CP, AL | HL | NU) => is_east_asian(base),
        (RI, RI) => !is_odd_flag(),
        (_, EM) => !is_future_emoji(base),
        _ => true,
    }
}

pub fn is_in_flags(character: char) -> bool {
    matches!(class(character), RI | CM | ZWJ)
}

fn is_east_asian(character: char) -> bool {
    matches!(
        listed::value(table::EAST_ASIAN_WIDTH, character.into()),
        width::FULLWIDTH | width::WIDE | width::HALFWIDTH
    )
}

fn is_future_emoji(character: char) -> bool {
    let code = character.into();
    category_bit(code) == CN && Record::of(code).binaries & binary::EXTENDED_PICTOGRAPHIC != 0
}
