//! Answers for the differential test, a line at a time.
//!
//! A question is the pattern and the subject in hexadecimal, then Erlang's options, all parted by
//! single spaces. The answer is an Erlang term, as `re:run/3` gives it, or `{unjudged,'Reason'}`.
//!
//! ```text
//! 282E29 6162 global offset=1        {match,[[{1,1},{1,1}]]}.
//! ```

use re2_engine::{Bsr, Dialect, Newline, Options, Request, UNSET};
use re2_reference::Row;

fn main() {
    for line in std::io::stdin().lines() {
        println!("{}.", answer(&line.expect("a line of text")));
    }
}

fn answer(question: &str) -> String {
    let mut words = question.split(' ');
    let [pattern, subject] = [words.next(), words.next()].map(|word| unhex(word.expect("two texts")));
    let (mut options, mut request) = Default::default();
    words.for_each(|word| apply(word, &mut options, &mut request));
    match re2_reference::matches(&pattern, &options, &subject, &request) {
        Err(reason) => format!("{{unjudged,'{reason:?}'}}"),
        Ok(rows) if rows.is_empty() => "nomatch".into(),
        Ok(rows) if request.global => format!("{{match,{}}}", list(rows.iter().map(captured))),
        Ok(rows) => format!("{{match,{}}}", captured(&rows[0])),
    }
}

fn unhex(word: &str) -> Vec<u8> {
    (0..word.len())
        .step_by(2)
        .map(|at| u8::from_str_radix(&word[at..at + 2], 16).expect("hexadecimal"))
        .collect()
}

fn apply(word: &str, options: &mut Options, request: &mut Request) {
    match word {
        "unicode" => options.unicode = true,
        "caseless" => options.caseless = true,
        "dollar_endonly" => options.dollar_endonly = true,
        "dotall" => options.dotall = true,
        "extended" => options.extended = true,
        "firstline" => options.firstline = true,
        "multiline" => options.multiline = true,
        "no_auto_capture" => options.no_auto_capture = true,
        "dupnames" => options.dupnames = true,
        "ungreedy" => options.ungreedy = true,
        "no_start_optimize" => options.no_start_optimize = true,
        "ucp" => options.ucp = true,
        "never_utf" => options.never_utf = true,
        "bsr_anycrlf" => options.bsr = Bsr::AnyCrLf,
        "bsr_unicode" => options.bsr = Bsr::Unicode,
        "newline=lf" => options.newline = Newline::Lf,
        "newline=cr" => options.newline = Newline::Cr,
        "newline=crlf" => options.newline = Newline::CrLf,
        "newline=anycrlf" => options.newline = Newline::AnyCrLf,
        "newline=any" => options.newline = Newline::Any,
        "newline=nul" => options.newline = Newline::Nul,
        "dialect=pcre2" => options.dialect = Dialect::Pcre2,
        "dialect=pcre1" => options.dialect = Dialect::Pcre1,
        "dialect=perl" => options.dialect = Dialect::Perl,
        "global" => request.global = true,
        "anchored" => request.anchored = true,
        "notbol" => request.notbol = true,
        "noteol" => request.noteol = true,
        "notempty" => request.notempty = true,
        "notempty_atstart" => request.notempty_atstart = true,
        _ => match word.strip_prefix("offset=").map(str::parse) {
            Some(Ok(offset)) => request.offset = offset,
            _ => panic!("unknown option {word}"),
        },
    }
}

/// The groups up to the last that is set, as `{Start,Length}`.
fn captured(row: &Row) -> String {
    let spans = row.as_chunks::<2>().0;
    let last = spans.iter().rposition(|span| span[0] != UNSET).unwrap_or(0);
    list(spans[..=last].iter().map(|&[start, end]| match start {
        UNSET => "{-1,0}".into(),
        _ => format!("{{{start},{}}}", end as isize - start as isize),
    }))
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(","))
}
