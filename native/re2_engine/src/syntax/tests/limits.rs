use super::parse_in;
use crate::options::Dialect;
use crate::syntax::fault::Fault;
use crate::syntax::{MAX_NESTING, MAX_PATTERN_BYTES};

fn error_of(pattern: &str) -> Option<crate::SyntaxError> {
    parse_in(Dialect::Pcre2, pattern).err()
}

#[test]
fn the_limits_are_exact() {
    assert_eq!(error_of(&"x".repeat(MAX_PATTERN_BYTES)), None);
    assert_eq!(
        error_of(&"x".repeat(MAX_PATTERN_BYTES + 1)),
        Some(Fault::PatternTooLong.at(MAX_PATTERN_BYTES).into())
    );
    assert_eq!(error_of(&"()".repeat(65535)), None);
    assert_eq!(error_of(&"()".repeat(65536)), Some(Fault::TooManyGroups.at(2 * 65535 + 1).into()));
    assert_eq!(
        error_of(&("(".repeat(MAX_NESTING + 1) + "x")),
        Some(Fault::TooDeep.at(MAX_NESTING + 1).into())
    );
}

#[test]
fn depth_takes_no_native_stack() {
    let nested = "(?<=".repeat(MAX_NESTING) + "x" + &")".repeat(MAX_NESTING);
    let chained = "(?<=(?1))".to_owned() + &"((?+1))".repeat(60_000) + "(xy)";
    let longest = move || {
        [nested, chained].map(|pattern| parse_in(Dialect::Pcre2, &pattern).unwrap().info.max_lookbehind)
    };
    let thread = std::thread::Builder::new().stack_size(64 << 10).spawn(longest).unwrap();
    assert_eq!(thread.join().unwrap(), [1, 2]);
}

/// Following every call would take 2^100 steps.
#[test]
fn a_group_is_measured_once() {
    let pattern = "(?<=(?1))".to_owned() + &"((?+1)|(?+1))".repeat(100) + "(xyz)";
    assert_eq!(parse_in(Dialect::Pcre2, &pattern).unwrap().info.max_lookbehind, 3);
}

#[test]
fn references_to_a_duplicate_name_share_one_list() {
    let ast = parse_in(Dialect::Perl, &("(?<n>)".repeat(1000) + &r"\k<n>".repeat(1000))).unwrap();
    assert_eq!(ast.lists.len(), 2000 + 1000);
}
