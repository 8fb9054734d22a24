//! rust/regex, through the interface under the `regex` crate, which spares it a pool of caches.

use crate::{Engine, Span};
use regex_automata::util::{captures::Captures, syntax};
use regex_automata::{meta, Input};

pub struct RustRegex {
    regex: meta::Regex,
    cache: meta::Cache,
    captures: Captures,
}

impl RustRegex {
    pub fn new(pattern: &str, unicode: bool, caseless: bool) -> Option<RustRegex> {
        let regex = meta::Regex::builder()
            .syntax(syntax::Config::new().utf8(false).unicode(unicode).case_insensitive(caseless))
            .build(pattern)
            .ok()?;
        Some(RustRegex { cache: regex.create_cache(), captures: regex.create_captures(), regex })
    }
}

impl Engine for RustRegex {
    fn is_match(&mut self, text: &[u8]) -> bool {
        self.regex.search_half_with(&mut self.cache, &Input::new(text).earliest(true)).is_some()
    }

    fn find(&mut self, text: &[u8], from: usize) -> Option<Span> {
        Some(self.regex.search_with(&mut self.cache, &Input::new(text).range(from..))?.range())
    }

    fn visit_groups(&mut self, text: &[u8], visit: &mut dyn FnMut(Span)) -> bool {
        self.regex.search_captures_with(&mut self.cache, &Input::new(text), &mut self.captures);
        for group in (1..self.captures.group_len()).rev() {
            visit(self.captures.get_group(group).map_or(0..0, |span| span.range()));
        }
        self.captures.is_match()
    }
}
