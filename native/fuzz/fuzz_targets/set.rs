//! Any bytes are refused, or are a stored set that builds safely and loses no member's match.
//!
//! Chance never finds a checksum, so the input is also taken as a subject and members, each after a
//! byte 255. A member is two bytes of options and a source.
#![no_main]

use re2_engine::set::{Members, Next, PatternId, Scan, SetBuilder, Shortlist};
use re2_engine::{Fuel, Progress, Regex, Report, Request, Searcher, Switch, Tuning};
use re2_stored::set::{decode, member, seal};

const FUEL: isize = 200_000;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut parts = input.split(|&byte| byte == 255);
    let subject = parts.next().unwrap_or_default();
    let members: Vec<_> = parts.filter_map(<[u8]>::split_first_chunk::<2>).collect();
    let unicode = members.first().map_or(0, |([_, low], _)| low & 1);
    let mut body = [&[unicode][..], &(members.len() as u32).to_be_bytes()].concat();
    for (&[high, low], source) in members {
        body.extend(
            [0, 0, high, low & !1 | unicode].iter().chain(&(source.len() as u32).to_be_bytes()).chain(source),
        );
    }
    for bytes in [input.to_vec(), seal(input), seal(&body)] {
        open(&bytes, subject);
    }
});

struct Programs(Vec<Regex>);

impl Members for Programs {
    fn get(&mut self, _: usize, id: PatternId, _: &mut Fuel) -> Option<(&Regex, Report)> {
        Some((&self.0[id.0 as usize], Report::Groups))
    }
}

/// `None` where it cannot go on, which is no fault.
fn open(bytes: &[u8], subject: &[u8]) -> Option<()> {
    let tuning = Tuning { prefilter: Switch::Forced, ..Tuning::default() };
    let (mut builder, mut programs) = (SetBuilder::new(tuning, false), Programs(Vec::new()));
    for &place in &decode(bytes).ok()?.places {
        let stored = member(bytes, place).expect("it was decoded");
        let options = stored.word.options().expect("it was decoded");
        builder.add(stored.source, &options).ok()?;
        programs.0.push(Regex::new(stored.source, &options, Tuning::default()).expect("it was added"));
    }
    let (set, searcher) = (builder.finish(), &mut Searcher::default());
    if set.utf_lookbehind().is_some() {
        std::str::from_utf8(subject).ok()?;
    }
    for anchored in [false, true] {
        let (request, mut shortlist) = (Request { anchored, ..Request::default() }, Shortlist::default());
        let mut starts = vec![None; set.len()];
        shortlist.start(&set, &request, subject);
        while let Next::Member { id, from } = shortlist.next(&set, subject, &mut { isize::MAX }) {
            starts[id.0 as usize] = Some(from);
        }
        for (regex, start) in programs.0.iter().zip(starts) {
            let mut row = |offset| {
                let request = Request { offset, ..request };
                let progress =
                    searcher.start_and_run(regex, &request, subject, 1, &mut Fuel::new(FUEL, true));
                (progress == Progress::Done).then(|| searcher.rows().to_vec())
            };
            assert_eq!(row(0)?, start.map_or(Some(Vec::new()), &mut row)?);
        }
        let (mut scan, fuel) = (Scan::default(), &mut Fuel::new(FUEL, true));
        scan.start(&set, &request, subject);
        while scan.run(&set, subject, &mut programs, searcher, fuel) == Progress::Full {
            assert!(scan.found().2[..2].iter().all(|&offset| offset <= subject.len()));
        }
    }
    Some(())
}
