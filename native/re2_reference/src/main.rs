//! Answers for the differential test, a line at a time.
//!
//! A question is the name of a function of the library, the pattern and the subject in hexadecimal,
//! and Erlang's options, all parted by single spaces. The answer is an Erlang term, which is
//! `{unjudged,'Reason'}` if there is none.
//!
//! ```text
//! matches 282E29 6162 global offset=1        {match,[[{1,1},{1,1}]]}.
//! ever_captured 282E2978 6162                [{1,{0,1}},{1,{1,1}}].
//! ```

use re2_engine::{Bsr, Dialect, Newline, Options, Request, UNSET};
use re2_reference::{Row, Unjudged};

fn main() {
    for line in std::io::stdin().lines() {
        match answer(&line.expect("a line of text")) {
            Ok(term) => println!("{term}."),
            Err(reason) => println!("{{unjudged,'{reason:?}'}}."),
        }
    }
}

fn answer(question: &str) -> Result<String, Unjudged> {
    let mut words = question.split(' ');
    let function = words.next();
    let [pattern, subject] = [words.next(), words.next()].map(|word| unhex(word.expect("two texts")));
    let (mut options, mut request) = Default::default();
    words.for_each(|word| apply(word, &mut options, &mut request));
    if function == Some("ever_captured") {
        let spans = re2_reference::ever_captured(&pattern, &options, &subject, &request)?;
        return Ok(list(
            spans.iter().map(|&(group, start, end)| format!("{{{group},{}}}", span(start, end))),
        ));
    }
    Ok(match &re2_reference::matches(&pattern, &options, &subject, &request)?[..] {
        [] => "nomatch".into(),
        [row] if !request.global => format!("{{match,{}}}", captured(row)),
        rows => format!("{{match,{}}}", list(rows.iter().map(captured))),
    })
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
        "run_bsr_anycrlf" => options.run_bsr = Some(Bsr::AnyCrLf),
        "run_bsr_unicode" => options.run_bsr = Some(Bsr::Unicode),
        "dialect=pcre2" => options.dialect = Dialect::Pcre2,
        "dialect=pcre1" => options.dialect = Dialect::Pcre1,
        "dialect=perl" => options.dialect = Dialect::Perl,
        "global" => request.global = true,
        "anchored" => request.anchored = true,
        "notbol" => request.notbol = true,
        "noteol" => request.noteol = true,
        "notempty" => request.notempty = true,
        "notempty_atstart" => request.notempty_atstart = true,
        _ => match word.split_once('=') {
            Some(("offset", offset)) => request.offset = offset.parse().expect("a number"),
            Some(("newline", name)) => options.newline = newline(name),
            Some(("run_newline", name)) => options.run_newline = Some(newline(name)),
            _ => panic!("unknown option {word}"),
        },
    }
}

fn newline(name: &str) -> Newline {
    match name {
        "lf" => Newline::Lf,
        "cr" => Newline::Cr,
        "crlf" => Newline::CrLf,
        "anycrlf" => Newline::AnyCrLf,
        "any" => Newline::Any,
        "nul" => Newline::Nul,
        _ => panic!("unknown newline {name}"),
    }
}

/// The groups up to the last that is set, as `{Start,Length}`.
fn captured(row: &Row) -> String {
    let spans = row.as_chunks::<2>().0;
    let last = spans.iter().rposition(|span| span[0] != UNSET).unwrap_or(0);
    list(spans[..=last].iter().map(|&[start, end]| span(start, end)))
}

fn span(start: usize, end: usize) -> String {
    match start {
        UNSET => "{-1,0}".into(),
        _ => format!("{{{start},{}}}", end as isize - start as isize),
    }
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(","))
}
