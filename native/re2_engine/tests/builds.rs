//! Where tiers may be built, and how a pattern gives them up.

mod common;

use common::{compile, preset, search};
use re2_engine::{Fuel, Options, Progress, Request, Searcher};

#[test]
fn a_slow_build_waits_for_a_caller_that_may_block() {
    let options = Options { unicode: true, ucp: true, ..Options::default() };
    let class = format!("[{}]", r"\p{Greek}".repeat(44_000));
    // The second has a small tree, so its prefilter is quick.
    let cases: [(&str, &[&str]); 2] = [
        (&class, &["optimized", "prefilter", "dfa", "native"]),
        (r"(?i)(?:\w*\W?){28000}@", &["optimized", "native"]),
    ];
    for (pattern, presets) in cases {
        for name in presets {
            let (regex, searcher) = (compile(pattern, &options, preset(name)), &mut Searcher::default());
            searcher.start(&regex, &Request::default());
            let fuel = &mut Fuel::new(100_000, false);
            let progress = searcher.run(&regex, "α@".as_bytes(), 1, fuel);
            assert_eq!((progress, regex.tier_bytes()), (Progress::WouldBlock, 0), "{name}: {pattern:.30}");
            assert!(fuel.left > 0, "{name}: {pattern:.30}");
        }
    }
}

#[test]
fn a_copy_without_tiers_earns_them_again_unless_it_is_barred() {
    let (subject, request) = (b"some words, and Holmes 221", Request::default());
    for name in ["optimized", "prefilter", "dfa", "native", "all"] {
        let hot = compile(r"(Holmes|Watson) (\d+)", &Options::default(), preset(name));
        let expected = search(&hot, subject, &request);
        let [free, barred] = [hot.without_tiers(), hot.without_tiers()];
        barred.bar_tiers();
        assert!(hot.tier_bytes() > 0 && free.tier_bytes() == 0, "{name}");
        assert_eq!(expected.rows.len(), 1, "{name}");
        assert_eq!(search(&free, subject, &request), expected, "{name}");
        assert_eq!(search(&barred, subject, &request), expected, "{name}");
        assert!(free.tier_bytes() > 0 && barred.tier_bytes() == 0, "{name}");
    }
}
