//! A stream as the NIF and `re2_stream` keep one: only the text that is needed, and a place in it.

use super::{Found, Pace};
use re2_engine::{Fuel, PieceSearch, Place, Progress, Regex, Report, Request, Searcher, Watch, UNSET};

pub struct Stream<'a> {
    regex: &'a Regex,
    request: Request,
    pace: Pace,
    pub searcher: Searcher,
    pub held: Vec<u8>,
    /// The bytes before `held`.
    base: usize,
    /// No later match starts before this, from the stream's start.
    settled: usize,
    place: Option<Place>,
    watch: Option<Watch>,
    /// Whether to keep a watch on every undecided attempt.
    pub watches: bool,
    pub found: Found,
    pub fuel_used: u64,
    /// A stream that uses more fuel stops where it is.
    pub budget: u64,
}

impl<'a> Stream<'a> {
    pub fn new(regex: &'a Regex, request: &Request, pace: Pace) -> Stream<'a> {
        Stream {
            regex,
            request: *request,
            pace,
            searcher: Searcher::default(),
            held: Vec::new(),
            base: 0,
            settled: 0,
            place: Some(Place::at(request.offset)),
            watch: None,
            watches: true,
            found: Found { rows: Vec::new(), failure: None },
            fuel_used: 0,
            budget: u64::MAX,
        }
    }

    /// All that the pieces give, or `None` past the budget.
    pub fn over<'p>(mut self, pieces: impl IntoIterator<Item = &'p [u8]>) -> Option<Found> {
        pieces.into_iter().for_each(|piece| self.feed(piece));
        self.finish();
        (self.fuel_used <= self.budget).then_some(self.found)
    }

    pub fn feed(&mut self, piece: &[u8]) {
        self.held.extend(piece);
        let tail = self.held.len().saturating_sub(3);
        let is_cut = |&at: &usize| {
            str::from_utf8(&self.held[at..])
                .is_err_and(|error| error.valid_up_to() == 0 && error.error_len().is_none())
        };
        let whole = (tail..self.held.len()).find(is_cut).filter(|_| self.regex.is_utf());
        let len = whole.unwrap_or(self.held.len());
        if let Some(mut watch) = self.watch.take() {
            let regex = self.regex;
            if let Progress::Undecided(_) = self.drive(|this, fuel| watch.run(regex, &this.held[..len], fuel))
            {
                return self.watch = Some(watch);
            }
        }
        self.search(len, true);
    }

    pub fn finish(&mut self) {
        self.search(self.held.len(), false);
    }

    fn search(&mut self, len: usize, open_end: bool) {
        let Some(place) = self.place.take() else { return self.held.clear() };
        let (regex, subject) = (self.regex, self.held[..len].to_vec());
        let mut piece = PieceSearch::new(&Request { open_end, ..self.request }, place);
        self.searcher.start(regex, &piece.request());
        let progress = self.drive(|this, fuel| {
            let progress = piece.run(&mut this.searcher, regex, &subject, this.pace.rows, fuel, &|_| false);
            this.take_rows();
            progress
        });
        match progress {
            Progress::Undecided(_) => {
                assert!(open_end);
                let rest = piece.rest(regex, &subject);
                let place = Place::from_bytes(&rest.place.without(rest.needed).to_bytes()).expect("a place");
                self.held.drain(..rest.needed);
                (self.settled, self.base) = (self.base + rest.settled, self.base + rest.needed);
                self.watch = (self.watches && rest.is_partial)
                    .then(|| Watch::new(regex, &self.request, place.clone()));
                self.place = Some(place);
            }
            Progress::Failed(limit) => self.found.failure = Some(limit),
            _ => {}
        }
    }

    fn take_rows(&mut self) {
        for row in self.searcher.rows().chunks(self.searcher.row_width()) {
            let mut row = row.to_vec();
            let offsets = row.as_chunks_mut::<2>().0.as_flattened_mut();
            offsets.iter_mut().filter(|offset| **offset != UNSET).for_each(|offset| *offset += self.base);
            assert!(row[0] >= self.settled, "a match starts in text that was settled");
            self.found.rows.push(if self.request.report == Report::Existence { Vec::new() } else { row });
        }
        self.searcher.clear_rows();
    }

    fn drive(&mut self, mut run: impl FnMut(&mut Self, &mut Fuel) -> Progress) -> Progress {
        let mut may_block = false;
        while self.fuel_used <= self.budget {
            let mut fuel = Fuel::new(self.pace.fuel, may_block);
            let progress = run(self, &mut fuel);
            self.fuel_used += (self.pace.fuel - fuel.left).max(1) as u64;
            match progress {
                Progress::WouldBlock => may_block = true,
                Progress::Full | Progress::OutOfFuel => {}
                _ => return progress,
            }
        }
        Progress::Done
    }
}
