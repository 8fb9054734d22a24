//! A set gives what a loop over its members gives, however it is paused, and in linear time.

mod common;

use common::generate::{self, Language, Patterns, Rng};
use common::{compile, preset, rounds, search, search_within, Found, Pace, PLAIN};
use re2_engine::set::{Members, Next, PatternId, Scan, Set, SetBuilder, SetError, Shortlist};
use re2_engine::{
    Answer, Dialect, Fuel, Limit, Options, Place, Progress, Regex, Report, Request, Searcher, Switch, Tuning,
    UNSET,
};

struct Built {
    set: Set,
    regexes: Vec<Regex>,
}

impl Members for &Built {
    fn get(&mut self, _: usize, id: PatternId, _: &mut Fuel) -> Option<(&Regex, Report)> {
        Some((&self.regexes[id.0 as usize], Report::Groups))
    }
}

/// Each match with its member, and how the scan ended.
type Scanned = (Vec<(u32, Vec<usize>)>, Option<Limit>);

impl Built {
    fn new(members: &[(String, Options)], tuning: Tuning) -> Built {
        let mut builder = SetBuilder::new(tuning, true);
        members.iter().for_each(|(source, options)| builder.add(source.as_bytes(), options).unwrap());
        let regexes = members.iter().map(|(source, options)| compile(source, options, tuning)).collect();
        Built { set: builder.finish(), regexes }
    }

    fn plain(sources: impl IntoIterator<Item = impl ToString>) -> Built {
        let members: Vec<_> =
            sources.into_iter().map(|source| (source.to_string(), Options::default())).collect();
        Built::new(&members, Tuning::default())
    }

    /// With the fuel that it took.
    fn shortlist(
        &self,
        list: &mut Shortlist,
        subject: &str,
        request: &Request,
        ration: isize,
    ) -> (Vec<(u32, usize)>, isize) {
        let (mut members, mut used) = (Vec::new(), 0);
        list.start(&self.set, request, subject.as_bytes());
        loop {
            let mut fuel = ration;
            let next = list.next(&self.set, subject.as_bytes(), &mut fuel);
            used += ration - fuel;
            match next {
                Next::Member { id, from } => members.push((id.0, from)),
                Next::OutOfFuel => {}
                Next::Done => return (members, used),
            }
        }
    }

    fn candidates(&self, subject: &str, request: &Request) -> Vec<u32> {
        let (members, _) = self.shortlist(&mut Shortlist::default(), subject, request, 1 << 30);
        members.into_iter().map(|member| member.0).collect()
    }

    fn scan(&self, scan: &mut Scan, subject: &str, request: &Request, ration: isize) -> (Scanned, isize) {
        let (mut matches, mut used, searcher) = (Vec::new(), 0, &mut Searcher::default());
        scan.start(&self.set, request, subject.as_bytes());
        loop {
            let mut fuel = Fuel::new(ration, true);
            let progress = scan.run(&self.set, subject.as_bytes(), &mut &*self, searcher, &mut fuel);
            used += ration - fuel.left;
            match progress {
                Progress::Full => matches.push((scan.found().0 .0, scan.found().2.to_vec())),
                Progress::OutOfFuel => assert!(used < 1 << 33, "the scan does not end"),
                Progress::Done => return ((matches, None), used),
                Progress::Failed(limit) => return ((matches, Some(limit)), used),
                other => panic!("{other:?}"),
            }
        }
    }
}

/// Shows the first match that differs.
fn assert_same(
    found: &Scanned,
    expected: &Scanned,
    members: &[(String, Options)],
    case: impl Fn() -> String,
) {
    let at = found.0.iter().zip(&expected.0).take_while(|(ours, theirs)| ours == theirs).count();
    let next = |(matches, failure): &Scanned| {
        (matches.get(at).map(|(id, row)| (*id, members[*id as usize].0.clone(), row.clone())), *failure)
    };
    assert_eq!(next(found), next(expected), "match {at} of {}\n{:?}", case(), members[0]);
}

const TUNINGS: [&str; 5] = ["auto", "baseline", "prefilter", "memo", "all"];

fn tunings() -> impl Iterator<Item = (&'static str, Tuning)> {
    let remembering = Tuning { memo: Switch::Forced, ..preset("all") };
    TUNINGS.map(|name| (name, preset(name))).into_iter().chain([("remembering", remembering)])
}

/// Many share a literal, so that rows of the dispatch are crowded and triggers are rare.
fn random_source(rng: &mut Rng, language: Language, options: &Options) -> String {
    loop {
        let mut source = Patterns { rng, language, unicode: options.unicode }.pattern();
        if rng.one_in(2) {
            let literal = rng.pick(&["abc", "abcab", "cab1", "1 ", "k-", "abcabcab1abcabcab1abcabcab1"]);
            source =
                [format!("(?:{source}){literal}"), format!("{literal}(?:{source})")][rng.below(2)].clone();
        }
        if rng.one_in(12) {
            source = format!(r"\G(?:{source})");
        }
        let fits = |regex: Regex| language == Language::Whole || regex.info().nonlinear.is_none();
        if Regex::new(source.as_bytes(), options, PLAIN).is_ok_and(fits) {
            return source;
        }
    }
}

fn random_subject(rng: &mut Rng, unicode: bool) -> String {
    (0..rng.pick(&[1, 1, 1, 3, 8])).map(|_| generate::subject(rng, unicode)).collect()
}

#[test]
fn no_member_that_matches_is_left_out() {
    let (list, mut left_out, mut moved) = (&mut Shortlist::default(), 0, 0);
    for seed in rounds(250) {
        let rng = &mut Rng::new(seed);
        let unicode = rng.one_in(3);
        let member = |rng: &mut Rng| {
            let dialect = rng.pick(&[Dialect::Pcre2, Dialect::Pcre2, Dialect::Pcre1, Dialect::Perl]);
            let options =
                Options { unicode, ucp: false, dialect, anchored: rng.one_in(20), ..generate::options(rng) };
            (random_source(rng, Language::Whole, &options), options)
        };
        let members: Vec<_> = (0..rng.pick(&[1, 5, 60])).map(|_| member(rng)).collect();
        let built =
            Built::new(&members, Tuning { prefilter: rng.pick(&[Switch::Forced, Switch::Auto]), ..PLAIN });
        for _ in 0..4 {
            let subject = random_subject(rng, unicode);
            let request = Request { anchored: rng.one_in(3), ..generate::request(rng, &subject) };
            let (shortlist, _) = built.shortlist(list, &subject, &request, rng.pick(&[0, 40, 1 << 20]));
            assert!(shortlist.is_sorted_by(|a, b| a.0 < b.0));
            for (id, regex) in (0..).zip(&built.regexes) {
                let from = shortlist.iter().find(|member| member.0 == id).map(|member| member.1);
                let expected = (from != Some(request.offset))
                    .then(|| search_within(regex, subject.as_bytes(), &request, Pace::STEADY, 300_000));
                let Some((expected, _)) = expected.flatten() else { continue };
                *(if from.is_some() { &mut moved } else { &mut left_out }) += 1;
                let found = from.map_or(Found { rows: Vec::new(), failure: None }, |offset| {
                    search(regex, subject.as_bytes(), &Request { offset, ..request })
                });
                assert_eq!(found, expected, "seed {seed}: {:?} on {subject:?}\n{request:?}", regex.source());
            }
        }
    }
    assert!(left_out > 3_000 && moved > 300, "{left_out} were left out, and {moved} began later");
}

/// One pattern that marks each branch, and gives it the same group numbers as its member has.
fn alternation(members: &[(String, Options)]) -> Regex {
    let branches: Vec<_> =
        (0..).zip(members).map(|(id, member)| format!("(?:{})(*:{id})", member.0)).collect();
    compile(&format!("(?|{})", branches.join("|")), &members[0].1, Tuning::default())
}

#[test]
fn a_scan_finds_what_an_alternation_does() {
    let scan = &mut Scan::default();
    for seed in rounds(300) {
        let rng = &mut Rng::new(seed);
        // `re` skips an LF by what the whole pattern holds, which no member can know.
        let options = Options { newline: Default::default(), ..generate::options(rng) };
        let options =
            Options { dialect: rng.pick(&[Dialect::Pcre2, Dialect::Pcre2, Dialect::Pcre1]), ..options };
        let members: Vec<_> = (0..rng.pick(&[1, 2, 3, 6, 25]))
            .map(|_| (random_source(rng, Language::Linear, &options), options))
            .collect();
        let whole = alternation(&members);
        let sets: Vec<_> = tunings().map(|(name, tuning)| (name, Built::new(&members, tuning))).collect();
        for _ in 0..3 {
            let subject = random_subject(rng, options.unicode);
            let request =
                Request { global: true, report: Report::Groups, ..generate::request(rng, &subject) };
            let request = Request { anchored: rng.one_in(4), ..request };
            let branch = |mut row: Vec<usize>| {
                let id: u32 =
                    String::from_utf8_lossy(&whole.info().marks[row.pop().unwrap()]).parse().unwrap();
                row.truncate(2 + 2 * sets[0].1.regexes[id as usize].group_count());
                (id, row)
            };
            // Its marks take it out of the linear class, though memoizing serves it as well.
            let found = search(&whole, subject.as_bytes(), &Request { match_limit: u64::MAX, ..request });
            let expected = (found.rows.into_iter().map(branch).collect(), found.failure);
            for (name, built) in &sets {
                let (scanned, _) = built.scan(scan, &subject, &request, rng.pick(&[0, 40, 1 << 20]));
                assert_same(&scanned, &expected, &members, || {
                    format!("seed {seed}, {name}: {subject:?}\n{request:?}")
                });
            }
        }
    }
}

#[test]
fn a_scan_of_one_member_is_its_global_search() {
    let scan = &mut Scan::default();
    for seed in rounds(1_500) {
        let rng = &mut Rng::new(seed);
        let options = generate::options(rng);
        let members = [(random_source(rng, Language::Whole, &options), options)];
        let subject = random_subject(rng, options.unicode);
        let request = Request { global: true, report: Report::Groups, ..generate::request(rng, &subject) };
        let within = |tuning| {
            let regex = compile(&members[0].0, &options, tuning);
            search_within(&regex, subject.as_bytes(), &request, Pace::STEADY, 1_000_000)
        };
        // Outside the linear class a search may take minutes, with or without a set.
        let Some((found, _)) = within(PLAIN) else { continue };
        let expected = (found.rows.into_iter().map(|row| (0, row)).collect(), found.failure);
        for (name, tuning) in tunings().filter(|&(_, tuning)| within(tuning).is_some()) {
            let (scanned, _) =
                Built::new(&members, tuning).scan(scan, &subject, &request, rng.pick(&[0, 1 << 20]));
            assert_same(&scanned, &expected, &members, || {
                format!("seed {seed}, {name}: {subject:?}\n{request:?}")
            });
        }
    }
}

/// The matches of a text that comes in pieces, and the member, start and offset of each callout.
fn scan_pieces(
    built: &Built,
    pieces: &[&[u8]],
    request: &Request,
    ration: isize,
) -> Option<(Scanned, Vec<[usize; 3]>)> {
    let (scan, searcher) = (&mut Scan::default(), &mut Searcher::default());
    let (mut held, mut base, mut settled, mut place) = (Vec::new(), 0, 0, Place::at(request.offset));
    let (mut matches, mut callouts, mut used) = (Vec::new(), Vec::new(), 0);
    for (piece, open_end) in pieces.iter().map(|&piece| (piece, true)).chain([(&[][..], false)]) {
        held.extend(piece);
        let whole = match str::from_utf8(&held) {
            Err(error) if built.set.utf_lookbehind().is_some() => error.valid_up_to(),
            _ => held.len(),
        };
        let subject = &held[..whole];
        scan.start_piece(&built.set, &Request { open_end, ..*request }, place, subject);
        loop {
            let mut fuel = Fuel::new(ration, true);
            let progress = scan.run(&built.set, subject, &mut &*built, searcher, &mut fuel);
            used += ration - fuel.left;
            match progress {
                _ if used > 20_000_000 => return None,
                Progress::Full => {
                    let (id, _, row) = scan.found();
                    let mut row = row.to_vec();
                    let offsets = row.as_chunks_mut::<2>().0.as_flattened_mut();
                    offsets.iter_mut().filter(|offset| **offset != UNSET).for_each(|offset| *offset += base);
                    assert!(row[0] >= settled, "a match starts in text that was settled");
                    matches.push((id.0, row));
                }
                Progress::Callout => {
                    let (id, _, caller) = scan.caller();
                    let callout = caller.callout(&built.regexes[id.0 as usize]);
                    let call = [id.0 as usize, base + callout.start, base + callout.offset];
                    callouts.push(call);
                    scan.answer(if call[2].is_multiple_of(3) { Answer::Backtrack } else { Answer::GoOn });
                }
                Progress::OutOfFuel => {}
                Progress::Undecided(_) => break,
                Progress::Done => return Some(((matches, None), callouts)),
                _ => return None,
            }
        }
        let (rest, _) = scan.rest(&built.set, subject);
        place = Place::from_bytes(&rest.place.without(rest.needed).to_bytes()).unwrap();
        held.drain(..rest.needed);
        (settled, base) = (base + rest.settled, base + rest.needed);
    }
    panic!("the last piece was undecided")
}

#[test]
fn pieces_give_the_scan_of_the_whole() {
    let (scan, mut matched) = (&mut Scan::default(), 0);
    for seed in rounds(1_200) {
        let rng = &mut Rng::new(seed);
        let shared = generate::options(rng);
        let member = |rng: &mut Rng| {
            let own = if rng.one_in(3) { generate::options(rng) } else { shared };
            let options = Options { unicode: shared.unicode, ucp: false, anchored: rng.one_in(20), ..own };
            let language = rng.pick(&[Language::Whole, Language::Linear]);
            (random_source(rng, language, &options), options)
        };
        let members: Vec<_> = (0..rng.pick(&[1, 2, 2, 3, 6])).map(|_| member(rng)).collect();
        let (name, tuning) = rng.pick(&tunings().collect::<Vec<_>>());
        let built = Built::new(&members, tuning);
        let subject = random_subject(rng, shared.unicode);
        let request = Request { anchored: rng.one_in(5), ..generate::request(rng, &subject) };
        let text = subject.as_bytes();
        // Outside the linear class a search may take minutes.
        if scan_pieces(&built, &[text], &request, 1 << 20).is_none() {
            continue;
        }
        let (expected @ (_, None), _) = built.scan(scan, &subject, &request, 1 << 20) else { continue };
        let halves = (0..=text.len()).step_by(1 + text.len() / 12).map(|at| vec![&text[..at], &text[at..]]);
        for pieces in
            halves.chain([1, 2 + rng.below(6), 8 + rng.below(90)].map(|size| text.chunks(size).collect()))
        {
            let Some((found, _)) = scan_pieces(&built, &pieces, &request, rng.pick(&[40, 1 << 20])) else {
                continue;
            };
            assert_same(&found, &expected, &members, || {
                format!(
                    "seed {seed}, {name}: {members:?}\n{subject:?} after {:?}\n{request:?}",
                    pieces.first().map(|piece| piece.len())
                )
            });
            matched += usize::from(!expected.0.is_empty());
        }
    }
    assert!(matched > 8_000, "only {matched} calls matched");
}

#[test]
fn pieces_repeat_no_callout() {
    let options = Options { callouts: true, ..Options::default() };
    let members = [r"a(?C)b(?C)cx", r"(?:\w(?C))+?;", r"a(?C)bc(?C)d", r"\W"]
        .map(|source| (source.to_string(), options));
    let (built, text) = (Built::new(&members, Tuning::default()), b"abcd abc;abcx,abcdabc;");
    for anchored in [false, true] {
        let request = Request { anchored, ..Request::default() };
        let (whole, _) = scan_pieces(&built, &[text], &request, 1 << 20).unwrap();
        let (found, mut callouts) =
            scan_pieces(&built, &text.chunks(1).collect::<Vec<_>>(), &request, 40).unwrap();
        assert_eq!(found, whole);
        callouts.sort_unstable();
        assert!(callouts.len() > 5 && callouts.is_sorted_by(|a, b| a < b), "{callouts:?}");
    }
}

#[test]
fn a_verb_acts_on_its_own_member() {
    let built = Built::plain([r#""[^"]*"(*SKIP)(*F)|x"#, r"a(*COMMIT)b", "y"]);
    let ((matches, _), _) =
        built.scan(&mut Scan::default(), r#"ac "x y" ab x"#, &Request::default(), 1 << 20);
    assert_eq!(matches, [(2, vec![6, 7]), (1, vec![9, 11]), (0, vec![12, 13])]);
}

#[test]
fn a_scan_is_linear_however_far_a_loser_reads() {
    let cases: [(&[&str], &str, &str); 7] = [
        (&["a.*z", "xa"], "xa", "z"),
        (&["a", "a.*z"], "a", "z"),
        (&["a.*z", "a"], "a", ""),
        (&["a.*z|a"], "a", ""),
        (&[r"\Gq|z", r"(?<=\G.)z", "a"], "a", "z"),
        (&[r"b(?=.*z)\K", "ab"], "ab", "z"),
        (&["(?:a|b)*c", "ab", "b.*z"], "ab", "z"),
    ];
    for (sources, piece, end) in cases {
        for anchored in [false, true] {
            let work = |count: usize| {
                let (subject, request) =
                    (piece.repeat(count) + end, Request { anchored, ..Request::default() });
                let ((matches, _), used) =
                    Built::plain(sources).scan(&mut Scan::default(), &subject, &request, 100_000);
                assert!(matches.len() >= count, "{sources:?}");
                used
            };
            let (short, long) = (work(20_000), work(80_000));
            assert!(long < 6 * short, "{sources:?}, anchored {anchored}: {short}, then {long}");
        }
    }
}

fn word(number: usize) -> String {
    let rng = &mut Rng::new(number as u64);
    (0..9).map(|_| char::from(b'a' + rng.below(26) as u8)).collect()
}

#[test]
fn work_follows_the_subject_and_not_the_set() {
    let text = (0..2_000).map(|number| word(number % 400) + " ").collect::<String>();
    let absent = (0..200).map(|number| word(1_000_000 + number) + " ").collect::<String>();
    let work = |count: usize| {
        let built = Built::plain((0..count).map(|number| format!(r"\b{}\b", word(number))));
        let (members, unmatched) =
            built.shortlist(&mut Shortlist::default(), &absent, &Request::default(), 1 << 30);
        assert_eq!(members, []);
        let ((matches, _), scanned) = built.scan(&mut Scan::default(), &text, &Request::default(), 1 << 30);
        assert_eq!(matches.len(), 2_000);
        (unmatched, scanned)
    };
    let (few, many) = (work(500), work(20_000));
    assert!(many.0 < 2 * few.0 && many.1 < 2 * few.1, "{few:?}, then {many:?}");
    // Each of the 400 words that occur would take more than this to search the text by itself.
    assert!(many.1 < 30 * text.len() as isize, "{many:?}");
}

#[test]
fn the_filter_rules_out_what_it_should() {
    let caseless = Options { unicode: true, caseless: true, ..Options::default() };
    let sources =
        [r"Firefox/(\d+)", "bot|crawl", r"ошибка\s+\d", r"desk[ _]?top.*linux", r"^\d+$", r"\w+", "x{40}y"];
    let members = sources.map(|source| (source.to_string(), caseless));
    let built = Built::new(&members, Tuning { prefilter: Switch::Forced, ..Tuning::default() });
    for (subject, expected) in [
        ("FIREFOX/1 on a des\u{212A}top", &[0, 5][..]),
        ("a Crawler: ОШИБКА 5", &[1, 2, 5]),
        ("7 desk_tops with Linux", &[3, 4, 5]),
        ("xxxxy", &[5]),
    ] {
        assert_eq!(built.candidates(subject, &Request::default()), expected, "{subject}");
    }
    let lowered = Request { match_limit: 5, ..Request::default() };
    assert_eq!(built.candidates("xxxxy", &lowered).len(), sources.len());
}

#[test]
fn an_anchored_call_tries_what_can_start_there() {
    let routes = (0..100).map(|number| format!("/{}/", word(number)));
    let built = Built::plain([r"\d+", r"[a-z]\w*", r"/\S*"].map(String::from).into_iter().chain(routes));
    let subject = format!("12 /{}/ {}", word(7), "and so on ".repeat(1_000));
    let at = |offset| Request { offset, anchored: true, ..Request::default() };
    assert_eq!(
        [0, 2, 3, 4].map(|offset| built.candidates(&subject, &at(offset))),
        [&[0][..], &[], &[2, 10], &[1]]
    );
    let (_, used) = built.shortlist(&mut Shortlist::default(), &subject, &at(3), 1 << 30);
    assert!(used < 200, "{used}");
}

#[test]
fn a_set_that_is_too_large_is_refused() {
    let refusal = |source: &[u8]| {
        let mut builder = SetBuilder::new(Tuning::default(), true);
        match (1..)
            .find_map(|count| builder.add(source, &Options::default()).err().map(|error| (count, error)))
        {
            Some((count, SetError::Syntax(error))) => (count, error.message.into_owned()),
            other => panic!("{other:?}"),
        }
    };
    assert_eq!(refusal(b"a"), (250_001, "a set has at most 250000 members".into()));
    assert_eq!(refusal(b"(?:(?:ab?){1000}){700}").1, "the set is too large");
    let slow = SetBuilder::new(Tuning::default(), false).add(b"(?:ab?){30000}", &Options::default());
    assert!(matches!(slow, Err(SetError::WouldBlock)));
}
