//! Sections, labels and branch relaxation.
//!
//! Whatever depends on a label's address is a *link*, and is kept apart from the plain bytes until
//! the end. Every link starts in its long form. Shortening one never lengthens another's distance,
//! so one pass over them is safe, and it finds most of the jumps that can be short.

use super::assembler::{Assembled, Label, SECTIONS};

/// A processor's kinds of link. `entry_size` is the bytes of an entry in a jump table, 2 or 4.
pub trait LinkKind: Copy {
    /// At most 16 bytes.
    fn long_size(self) -> u8;
    /// The bytes of the shortest form that will do.
    fn size(self, reach: Reach, entry_size: usize) -> u8;
    /// Its bytes, from the lowest up, for a target at this distance from its end.
    fn encode(self, size: u8, distance: i32, entry_size: usize) -> u128;
}

/// Where a link's target is.
#[derive(Clone, Copy)]
pub struct Reach {
    /// From the link's end. It may yet shrink.
    pub distance: i32,
    pub is_next: bool,
}

#[derive(Clone, Copy)]
struct Link<K> {
    /// The plain bytes before it.
    at: u32,
    label: Label,
    kind: K,
    size: u8,
}

/// Where a label is bound: after so many plain bytes and so many links of a section.
#[derive(Clone, Copy)]
struct Site {
    section: u8,
    at: u32,
    links: u32,
}

const UNBOUND: Site = Site { section: u8::MAX, at: 0, links: u32::MAX };

/// Plain bytes are copied so many at a time, which is quicker than a call for each short stretch.
const COPIED: usize = 16;

struct Section<K> {
    bytes: Vec<u8>,
    links: Vec<Link<K>>,
}

pub struct Layout<K> {
    /// The section being written. Its entry in `sections` is empty meanwhile.
    open: Section<K>,
    open_index: usize,
    sections: [Section<K>; SECTIONS],
    sites: Vec<Site>,
    link_bytes: usize,
    /// The jump tables, which follow the code: the label of each, and its targets.
    tables: Vec<(Label, Vec<Label>)>,
}

impl<K: LinkKind> Layout<K> {
    pub fn new(insts: usize) -> Self {
        let insts = insts.min(1024) + 8;
        let section = |share: usize| Section {
            bytes: Vec::with_capacity(80 * insts / share),
            links: Vec::with_capacity(10 * insts / share),
        };
        let mut sections = [const { Section { bytes: Vec::new(), links: Vec::new() } }; SECTIONS];
        (sections[1], sections[2]) = (section(2), section(8));
        Layout {
            open: section(1),
            open_index: 0,
            sections,
            sites: Vec::with_capacity(6 * insts),
            link_bytes: 0,
            tables: Vec::new(),
        }
    }

    #[inline]
    pub fn push<const N: usize>(&mut self, bytes: [u8; N]) {
        self.open.bytes.extend_from_slice(&bytes);
    }

    #[inline]
    pub fn link(&mut self, kind: K, label: Label) {
        let size = kind.long_size();
        self.link_bytes += usize::from(size);
        self.open.links.push(Link { at: self.open.bytes.len() as u32, label, kind, size });
    }

    /// Gives the label of a table that has the distance from its start to each target.
    pub fn table(&mut self, targets: Vec<Label>) -> Label {
        let label = self.label();
        self.link_bytes += 4 * targets.len();
        self.tables.push((label, targets));
        label
    }

    #[inline]
    pub fn label(&mut self) -> Label {
        self.sites.push(UNBOUND);
        Label(self.sites.len() as u32 - 1)
    }

    pub fn bind(&mut self, label: Label) {
        let (site, Section { bytes, links }) = (&mut self.sites[label.0 as usize], &self.open);
        debug_assert!(site.section == UNBOUND.section, "a label is bound twice");
        *site = Site { section: self.open_index as u8, at: bytes.len() as u32, links: links.len() as u32 };
    }

    pub fn switch_to(&mut self, section: usize) {
        std::mem::swap(&mut self.open, &mut self.sections[self.open_index]);
        std::mem::swap(&mut self.open, &mut self.sections[section]);
        self.open_index = section;
    }

    pub fn size(&self) -> usize {
        let closed = self.sections.iter().map(|section| section.bytes.len()).sum::<usize>();
        self.open.bytes.len() + closed + self.link_bytes
    }

    pub fn finish(mut self, entry: Label) -> Assembled {
        let entry_size = if self.size() <= i16::MAX as usize { 2 } else { 4 };
        self.join_sections(entry_size);
        let before = self.relax(entry_size);
        let Layout { open: Section { mut bytes, links }, sites, tables, .. } = self;
        let address = |label: Label| sites[label.0 as usize].address(&before);
        let len = bytes.len() + before[links.len()] as usize;
        let (mut code, mut read, mut written) = (vec![0; len + COPIED], 0, 0);
        let plain_len = bytes.len();
        bytes.extend_from_slice(&[0; COPIED]);
        for link in &links {
            let count = link.at as usize - read;
            for done in (0..count).step_by(COPIED) {
                code[written + done..][..COPIED].copy_from_slice(&bytes[read + done..][..COPIED]);
            }
            let end = written + count + usize::from(link.size);
            let encoded = link.kind.encode(link.size, address(link.label) - end as i32, entry_size);
            code[written + count..][..COPIED].copy_from_slice(&encoded.to_le_bytes());
            (read, written) = (read + count, end);
        }
        code[written..len].copy_from_slice(&bytes[read..plain_len]);
        for (table, targets) in &tables {
            for (index, &target) in targets.iter().enumerate() {
                // The upper half of a short entry is overwritten by the next one.
                let (at, distance) =
                    (address(*table) as usize + index * entry_size, address(target) - address(*table));
                code[at..][..4].copy_from_slice(&distance.to_le_bytes());
            }
        }
        code.truncate(len);
        Assembled { bytes: code, entry: address(entry) as usize }
    }

    /// Makes one section of them all, and adds room for the tables.
    fn join_sections(&mut self, entry_size: usize) {
        self.switch_to(0);
        let (Section { bytes, links }, mut starts) = (&mut self.open, [(0, 0); SECTIONS]);
        for (section, start) in self.sections.iter().zip(&mut starts).skip(1) {
            *start = (bytes.len() as u32, links.len() as u32);
            links.extend(section.links.iter().map(|link| Link { at: link.at + start.0, ..*link }));
            bytes.extend_from_slice(&section.bytes);
        }
        for site in &mut self.sites {
            if let Some(&(at, links)) = starts.get(usize::from(site.section)) {
                *site = Site { section: 0, at: site.at + at, links: site.links + links };
            }
        }
        for (label, targets) in &self.tables {
            self.sites[label.0 as usize] =
                Site { section: 0, at: bytes.len() as u32, links: links.len() as u32 };
            bytes.resize(bytes.len() + entry_size * targets.len(), 0);
        }
    }

    /// Shortens the links. Gives, for each, the bytes of those before it.
    fn relax(&mut self, entry_size: usize) -> Vec<u32> {
        let (links, mut sum) = (&mut self.open.links, 0);
        let mut before = Vec::with_capacity(links.len() + 1);
        before.push(0);
        before.extend(links.iter().map(|link| {
            sum += u32::from(link.size);
            sum
        }));
        // Going backwards, a forward jump already gains from the shortening of those that it passes.
        let mut saved = vec![0; links.len() + 1];
        for (index, link) in links.iter_mut().enumerate().rev() {
            let site = self.sites[link.label.0 as usize];
            let gain = saved[index + 1] - saved[(site.links as usize).clamp(index + 1, saved.len() - 1)];
            let distance = site.address(&before) - (link.at + before[index + 1] + gain) as i32;
            let is_next = (site.at, site.links) == (link.at, index as u32 + 1);
            let size = link.kind.size(Reach { distance, is_next }, entry_size);
            saved[index] = saved[index + 1] + u32::from(link.size - size);
            link.size = size;
        }
        before.iter_mut().zip(&saved).for_each(|(before, after)| *before -= saved[0] - after);
        before
    }
}

impl Site {
    /// It panics for a label that was never bound.
    fn address(self, before: &[u32]) -> i32 {
        (self.at + before[self.links as usize]) as i32
    }
}
