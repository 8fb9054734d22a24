//! What can be wrong with a pattern.

use super::SyntaxError;

pub type Parsed<T = ()> = Result<T, Failure>;

#[derive(Clone, Copy, Debug)]
pub struct Failure {
    pub fault: Fault,
    pub offset: u32,
}

impl From<Failure> for SyntaxError {
    fn from(failure: Failure) -> SyntaxError {
        SyntaxError { message: failure.fault.message().into(), offset: failure.offset as usize }
    }
}

impl Fault {
    #[cold]
    pub fn at(self, offset: usize) -> Failure {
        Failure { fault: self, offset: offset as u32 }
    }
}

macro_rules! faults {
    ($($name:ident => $message:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Fault {
            $($name,)*
        }

        impl Fault {
            fn message(self) -> &'static str {
                match self {
                    $(Fault::$name => $message,)*
                }
            }
        }
    };
}

faults! {
    PatternTooLong => "pattern is too long (maximum 4194304 bytes)",
    TooLarge => "regular expression is too large",
    UtfDisabled => "using UTF is disabled by the application",
    UcpDisabled => "using UCP is disabled by the application",
    TurkishWithoutUnicode => "PCRE2_EXTRA_TURKISH_CASING require Unicode (UTF or UCP) mode",
    TurkishWithoutUtf => "PCRE2_EXTRA_TURKISH_CASING requires UTF in 8-bit mode",
    TurkishWithRestrict => "PCRE2_EXTRA_TURKISH_CASING and PCRE2_EXTRA_CASELESS_RESTRICT are not compatible",

    Utf8Missing1 => "UTF-8 error: 1 byte missing at end",
    Utf8Missing2 => "UTF-8 error: 2 bytes missing at end",
    Utf8Missing3 => "UTF-8 error: 3 bytes missing at end",
    Utf8Missing4 => "UTF-8 error: 4 bytes missing at end",
    Utf8Missing5 => "UTF-8 error: 5 bytes missing at end",
    Utf8Byte2 => "UTF-8 error: byte 2 top bits not 0x80",
    Utf8Byte3 => "UTF-8 error: byte 3 top bits not 0x80",
    Utf8Byte4 => "UTF-8 error: byte 4 top bits not 0x80",
    Utf8Byte5 => "UTF-8 error: byte 5 top bits not 0x80",
    Utf8Byte6 => "UTF-8 error: byte 6 top bits not 0x80",
    Utf8FiveBytes => "UTF-8 error: 5-byte character is not allowed (RFC 3629)",
    Utf8SixBytes => "UTF-8 error: 6-byte character is not allowed (RFC 3629)",
    Utf8TooLarge => "UTF-8 error: code points greater than 0x10ffff are not defined",
    Utf8Surrogate => "UTF-8 error: code points 0xd800-0xdfff are not defined",
    Utf8Overlong2 => "UTF-8 error: overlong 2-byte sequence",
    Utf8Overlong3 => "UTF-8 error: overlong 3-byte sequence",
    Utf8Overlong4 => "UTF-8 error: overlong 4-byte sequence",
    Utf8Overlong5 => "UTF-8 error: overlong 5-byte sequence",
    Utf8Overlong6 => "UTF-8 error: overlong 6-byte sequence",
    Utf8Isolated => "UTF-8 error: isolated byte with 0x80 bit set",
    Utf8IllegalByte => "UTF-8 error: illegal byte (0xfe or 0xff)",

    BackslashAtEnd => "\\ at end of pattern",
    UnknownEscape => "unrecognized character follows \\",
    UnsupportedEscape => "PCRE2 does not support \\F, \\L, \\l, \\N{name}, \\U, or \\u",
    ControlAtEnd => "\\c at end of pattern",
    ControlNotPrintable => "\\c must be followed by a printable ASCII character",
    OctalTooLarge => "octal value is greater than \\377 in 8-bit non-UTF-8 mode",
    OctalWithoutBrace => "missing opening brace after \\o",
    NotOctal => "non-octal character in \\o{} (closing brace missing?)",
    NotHex => "non-hex character in \\x{} (closing brace missing?)",
    DigitsMissing => "digits missing after \\x or in \\x{} or \\o{} or \\N{U+}",
    CodeTooLarge => "character code point value in \\x{} or \\o{} is too large",
    Surrogate => "disallowed Unicode code point (>= 0xd800 && <= 0xdfff)",
    CodeWithoutUtf => "\\N{U+dddd} is supported only in Unicode (UTF) mode",
    MalformedProperty => "malformed \\P or \\p sequence",
    UnknownProperty => "unknown property after \\P or \\p",
    ResetInLookaround => "\\K is not allowed in lookarounds (but see PCRE2_EXTRA_ALLOW_LOOKAROUND_BSK)",

    NothingToRepeat => "quantifier does not follow a repeatable item",
    CountsOutOfOrder => "numbers out of order in {} quantifier",
    CountTooBig => "number too big in {} quantifier",

    UnclosedClass => "missing terminating ] for character class",
    EscapeInClass => "escape sequence is invalid in character class",
    NotNewlineInClass => "\\N is not supported in a class",
    RangeOutOfOrder => "range out of order in character class",
    InvalidRange => "invalid range in character class",
    PosixOutsideClass => "POSIX named classes are supported only within a class",
    PosixCollating => "POSIX collating elements are not supported",
    UnknownPosixClass => "unknown POSIX class name",

    SetsTooDeep => "extended character class nesting is too deep",
    SetOperandMissingBefore => "unexpected operator in extended character class (no preceding operand)",
    SetOperandMissingAfter => "expected operand after operator in extended character class",
    SetOperatorMissing => "unexpected expression in extended character class (no preceding operator)",
    SetEmpty => "empty expression in extended character class",
    SetWithoutParenthesis => "terminating ] with no following closing parenthesis in (?[...]",
    SetUnexpectedChar => "unexpected character in (?[...]) extended character class",

    UnclosedGroup => "missing closing parenthesis",
    UnopenedGroup => "unmatched closing parenthesis",
    UnclosedComment => "missing ) after (?# comment",
    TooDeep => "parentheses are too deeply nested",
    TooManyGroups => "too many capturing groups (maximum 65535)",
    UnknownGroupKind => "unrecognized character after (? or (?-",
    UnknownPythonGroup => "unrecognized character after (?P",
    MisplacedHyphen => "invalid hyphen in option setting",

    NameExpected => "subpattern name expected",
    NameStartsWithDigit => "subpattern name must start with a non-digit",
    NameTooLong => "subpattern name is too long (maximum 128 code units)",
    UnterminatedName => "syntax error in subpattern name (missing terminator?)",
    DuplicateName => "two named subpatterns have the same name (PCRE2_DUPNAMES not set)",
    TwoNamesForGroup => "different names for subpatterns of the same number are not allowed",

    NoSuchGroup => "reference to non-existent subpattern",
    GroupNumberTooBig => "subpattern number is too big",
    RelativeZero => "a relative value of zero is not allowed",
    UnterminatedNumber => "syntax error in subpattern number (missing terminator?)",
    MalformedG => "\\g is not followed by a braced, angle-bracketed, or quoted name/number or by a plain number",
    MalformedK => "\\k is not followed by a braced, angle-bracketed, or quoted name",
    DigitExpected => "digit expected after (?+",
    UnclosedRecursion => "(?R (recursive pattern call) must be followed by a closing parenthesis",
    GroupExpected => "expected capture group number or name",
    GroupListExpected => "missing opening parenthesis",

    UnclosedCondition => "missing closing parenthesis for condition",
    AssertionExpected => "atomic assertion expected after (?( or (?(?C)",
    TooManyBranches => "conditional subpattern contains more than two branches",
    BranchInDefine => "DEFINE subpattern contains more than one branch",
    MalformedVersion => "syntax error or number too big in (?(VERSION condition",

    LookbehindUnlimited => "length of lookbehind assertion is not limited",
    LookbehindTooLong => "lookbehind assertion is too long",
    LookbehindVariesTooMuch => "branch too long in variable-length lookbehind assertion",
    ByteInLookbehind => "\\C is not allowed in a lookbehind assertion in UTF-8 mode",

    UnknownVerb => "(*VERB) not recognized or malformed",
    UnknownAssertion => "(*alpha_assertion) not recognized",
    MarkWithoutName => "(*MARK) must have an argument",
    MarkTooLong => "name is too long in (*MARK), (*PRUNE), (*SKIP), or (*THEN)",

    CalloutTooBig => "number after (?C is greater than 255",
    UnclosedCallout => "closing parenthesis for (?C expected",
    UnclosedCalloutString => "missing terminating delimiter for callout with string argument",
    UnknownCalloutDelimiter => "unrecognized string delimiter follows (?C",

    PerlCode => "embedded Perl code is not supported; use a callout, (?C\"name\"), with the option {callout, Fun}",
    PerlLocale => "locale rules (?l) are not supported",
    PerlCaseEscape => "\\F, \\L, \\l, \\U and \\u belong to Perl's strings and are not supported in a pattern",
    PerlCharset => "only one of the modifiers a, aa, d and u may be given, and none may be unset",
    PerlUnclosedBrace => "missing closing brace",
    PerlUnknownName => "unknown character name in \\N{}",
    PerlUnknownProperty => "unknown or unsupported property after \\P or \\p",
    PerlSequenceInClass => "a sequence of characters is not supported in a range, a negated class or (?[...])",
    PerlUnknownBoundary => "unknown boundary type in \\b{}",
    PerlFoldTooComplex => "too many overlapping multi-character case folds (maximum 32 characters)",
}
