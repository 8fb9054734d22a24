//! Script runs: text that could have been written in one script (UTS #39).

use super::generated::records::DIGIT_ZEROS;
use super::record::{category_bit, has_script, Record, ScriptSet};
use super::{category, script};

/// Whether the characters share a script, and their digits come from one set of ten.
pub fn is_script_run(codes: impl Iterator<Item = u32>) -> bool {
    let mut candidates = Candidates::Any;
    let mut digit_set = None;
    let mut has_unknown = false;
    for (index, code) in codes.enumerate() {
        let record = Record::of(code);
        // One character alone is a run, even if it is unassigned.
        has_unknown |= record.script == script::UNKNOWN;
        if has_unknown && index > 0 || !candidates.admit(record) {
            return false;
        }
        if category_bit(code) == category::ND {
            let set = DIGIT_ZEROS.partition_point(|&zero| zero <= code);
            if *digit_set.get_or_insert(set) != set {
                return false;
            }
        }
    }
    true
}

/// The ways in which the text so far could have been written.
#[derive(Clone, Copy)]
enum Candidates {
    Any,
    Scripts(ScriptSet),
    /// Han, in a language that is not known yet.
    Han,
    /// Han with these other scripts: Chinese, Japanese or Korean.
    HanWith(&'static [u8]),
}

const CHINESE: &[u8] = &[script::BOPOMOFO];
const JAPANESE: &[u8] = &[script::HIRAGANA, script::KATAKANA];
const KOREAN: &[u8] = &[script::HANGUL];

impl Candidates {
    fn admit(&mut self, record: &Record) -> bool {
        let mut scripts = record.extensions().copied().unwrap_or_default();
        if !matches!(record.script, script::COMMON | script::INHERITED) {
            scripts[usize::from(record.script / 64)] |= 1 << (record.script % 64);
        } else if record.extensions().is_none() {
            return true;
        }
        let has = |script: &u8| has_script(&scripts, *script);
        match *self {
            Candidates::Any => *self = Candidates::of(record.script, scripts),
            Candidates::Scripts(earlier) => {
                let shared = std::array::from_fn(|word| earlier[word] & scripts[word]);
                *self = Candidates::of(record.script, shared);
                return shared != ScriptSet::default();
            }
            Candidates::Han if record.script == script::HAN => {}
            // As in PCRE2, only Bopomofo, or a sign of both kana, settles the language after Han.
            Candidates::Han => match [script::BOPOMOFO, script::HIRAGANA, script::KATAKANA, script::HANGUL]
                .map(|s| has(&s))
            {
                [false, false, false, false] => return false,
                [true, false, false, false] => *self = Candidates::HanWith(CHINESE),
                [false, true, true, false] => *self = Candidates::HanWith(JAPANESE),
                _ => {}
            },
            Candidates::HanWith(others) => return has(&script::HAN) || others.iter().any(has),
        }
        true
    }

    fn of(script: u8, scripts: ScriptSet) -> Candidates {
        if script == script::HAN {
            return Candidates::Han;
        }
        let language = [CHINESE, JAPANESE, KOREAN].into_iter().find(|language| language.contains(&script));
        language.map_or(Candidates::Scripts(scripts), Candidates::HanWith)
    }
}
