//! Replacement templates.

/// One step of a template.
#[derive(Clone, Copy)]
pub enum Piece {
    /// `template[start..end]`
    Text { start: usize, end: usize },
    /// Nothing, if the group is unset or the pattern lacks it.
    Group(usize),
}

pub struct BadTemplate;

pub trait TemplateSyntax: 'static {
    fn parse(template: &[u8], pieces: &mut Vec<Piece>) -> Result<(), BadTemplate>;
}

/// `&`, `\N`, `\gN` and `\g{N}`. A backslash makes any other byte plain.
pub struct ReSyntax;

impl TemplateSyntax for ReSyntax {
    #[inline]
    fn parse(template: &[u8], pieces: &mut Vec<Piece>) -> Result<(), BadTemplate> {
        let (mut start, mut at) = (0, 0);
        while at < template.len() {
            let (group, next) = match template[at..] {
                [b'&', ..] => (Some(0), at + 1),
                [b'\\', b'1'..=b'9', ..] => some_number(template, at + 1)?,
                [b'\\', b'g', b'{', ..] => match some_number(template, at + 3)? {
                    (group, end) if template.get(end) == Some(&b'}') => (group, end + 1),
                    _ => return Err(BadTemplate),
                },
                [b'\\', b'g', _, ..] => some_number(template, at + 2)?,
                [b'\\', _, ..] => (None, at + 1),
                _ => {
                    at += 1;
                    continue;
                }
            };
            push_text(pieces, start, at);
            pieces.extend(group.map(Piece::Group));
            (start, at) = (next, next + usize::from(group.is_none()));
        }
        push_text(pieces, start, template.len());
        Ok(())
    }
}

#[inline]
pub fn push_text(pieces: &mut Vec<Piece>, start: usize, end: usize) {
    if start < end {
        pieces.push(Piece::Text { start, end });
    }
}

/// The decimal number at `start`, and where it ends. One that is too large names no group.
#[inline]
pub fn number(template: &[u8], start: usize) -> Option<(usize, usize)> {
    let digits = template[start..].iter().take_while(|byte| byte.is_ascii_digit());
    let (value, end) = digits.fold((0usize, start), |(value, end), digit| {
        (value.saturating_mul(10).saturating_add(usize::from(digit - b'0')), end + 1)
    });
    (end > start).then_some((value, end))
}

fn some_number(template: &[u8], start: usize) -> Result<(Option<usize>, usize), BadTemplate> {
    number(template, start).map(|(group, end)| (Some(group), end)).ok_or(BadTemplate)
}
