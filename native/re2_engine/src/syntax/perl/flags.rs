//! Perl's modifiers.

use crate::syntax::cursor::Cursor;
use crate::syntax::fault::{Fault, Parsed};
use crate::syntax::flags::Flags;

/// The flags that the modifiers `d`, `u`, `a` and `aa` choose between.
const CHARSET: Flags = Flags::UCP.with(Flags::ALL_ASCII).with(Flags::RESTRICT);

/// Applies the letters after `(?`, and stops at the `)` or `:` that ends them. `native` is what the
/// modifier `d` stands for.
pub fn changed_flags(mut flags: Flags, native: Flags, input: &mut Cursor) -> Parsed<Flags> {
    let caret = input.eat(b'^');
    if caret {
        flags = flags.only(Flags::DUPNAMES.with(Flags::UNGREEDY)).with(native);
    }
    let (mut unsetting, mut extended, mut charset) = (false, false, None);
    loop {
        let letter = match input.peek() {
            None => return input.fail(Fault::UnclosedGroup),
            Some(b')' | b':') => return Ok(flags),
            Some(letter) => letter,
        };
        input.at += 1;
        let flag = match letter {
            b'-' if caret || unsetting => return input.fail(Fault::MisplacedHyphen),
            b'-' => {
                unsetting = true;
                continue;
            }
            b'i' => Flags::CASELESS,
            b'm' => Flags::MULTILINE,
            b's' => Flags::DOTALL,
            b'n' => Flags::NO_AUTO_CAPTURE,
            b'x' if unsetting || extended => Flags::BOTH_EXTENDED,
            b'x' => {
                (extended, flags) = (true, flags.without(Flags::EXTENDED_MORE));
                Flags::EXTENDED
            }
            // These concern the match operator.
            b'p' | b'o' | b'g' | b'c' => continue,
            b'l' => return input.fail(Fault::PerlLocale),
            b'a' | b'd' | b'u' => {
                flags = flags.without(CHARSET);
                match (charset.replace(letter), letter) {
                    _ if unsetting => return input.fail(Fault::PerlCharset),
                    (None, b'd') => native,
                    (None, b'u') => Flags::UCP,
                    (None, _) => CHARSET.without(Flags::RESTRICT),
                    (Some(b'a'), b'a') => CHARSET,
                    _ => return input.fail(Fault::PerlCharset),
                }
            }
            _ => return input.fail(Fault::UnknownGroupKind),
        };
        flags = if unsetting { flags.without(flag) } else { flags.with(flag) };
    }
}
