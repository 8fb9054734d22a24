//! Sections, labels and branch relaxation.
//!
//! Whatever depends on a label's address is a *link*, and is kept apart from the plain bytes until
//! the end. Every link starts in its long form. Shortening one never lengthens another's distance,
//! so each round of relaxation is linear, and it is right to stop after any.

use crate::costs::RELAXATION_ROUNDS;
use crate::jit::assembler::{Assembled, Label, SECTIONS};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Jump,
    /// With its condition code.
    Branch(u8),
    /// The four bytes that end an instruction.
    Displacement,
    /// `rax = table[rax - first]`, with the table in `rcx`.
    TableLoad {
        first: u8,
    },
    /// The distance from the table's start.
    TableEntry {
        index: u8,
    },
}

#[derive(Clone, Copy)]
struct Link {
    /// The plain bytes before it.
    at: u32,
    label: Label,
    kind: Kind,
    size: u8,
}

/// Where a label is bound: after so many plain bytes and so many links of a section.
#[derive(Clone, Copy)]
struct Site {
    section: u8,
    at: u32,
    links: u32,
}

const UNBOUND: Site = Site { section: u8::MAX, at: 0, links: 0 };

#[derive(Default)]
struct Section {
    bytes: Vec<u8>,
    links: Vec<Link>,
}

pub struct Layout {
    /// The section being written. Its entry in `sections` is empty meanwhile.
    open: Section,
    open_index: usize,
    sections: [Section; SECTIONS],
    sites: Vec<Site>,
    link_bytes: usize,
}

impl Layout {
    pub fn new(insts: usize) -> Layout {
        let insts = insts.min(1024) + 8;
        let section = |share: usize| Section {
            bytes: Vec::with_capacity(64 * insts / share),
            links: Vec::with_capacity(8 * insts / share),
        };
        let mut sections: [Section; SECTIONS] = Default::default();
        (sections[1], sections[2]) = (section(2), section(4));
        Layout {
            open: section(1),
            open_index: 0,
            sections,
            sites: Vec::with_capacity(6 * insts),
            link_bytes: 0,
        }
    }

    #[inline]
    pub fn push<const N: usize>(&mut self, bytes: [u8; N]) {
        self.open.bytes.extend_from_slice(&bytes);
    }

    pub fn link(&mut self, kind: Kind, label: Label) {
        let size = match kind {
            Kind::Jump => 5,
            Kind::Branch(_) => 6,
            Kind::Displacement | Kind::TableEntry { .. } => 4,
            Kind::TableLoad { .. } => 9,
        };
        self.link_bytes += usize::from(size);
        self.open.links.push(Link { at: self.open.bytes.len() as u32, label, kind, size });
    }

    pub fn label(&mut self) -> Label {
        self.sites.push(UNBOUND);
        Label(self.sites.len() as u32 - 1)
    }

    pub fn bind(&mut self, label: Label) {
        let (site, Section { bytes, links }) = (&mut self.sites[label.0 as usize], &self.open);
        debug_assert!(site.section == UNBOUND.section, "a label is bound twice");
        *site = Site { section: self.open_index as u8, at: bytes.len() as u32, links: links.len() as u32 };
    }

    /// Gives the section that was open.
    pub fn switch_to(&mut self, section: usize) -> usize {
        std::mem::swap(&mut self.open, &mut self.sections[self.open_index]);
        std::mem::swap(&mut self.open, &mut self.sections[section]);
        std::mem::replace(&mut self.open_index, section)
    }

    pub fn size(&self) -> usize {
        let closed = self.sections.iter().map(|section| section.bytes.len()).sum::<usize>();
        self.open.bytes.len() + closed + self.link_bytes
    }

    pub fn finish(mut self, entry: Label) -> Assembled {
        let has_short_tables = self.size() <= i16::MAX as usize;
        self.switch_to(0);
        let Layout { open: Section { mut bytes, mut links }, sections, sites, .. } = self;
        let mut starts = [(0, 0); SECTIONS];
        for (section, start) in sections.iter().zip(&mut starts).skip(1) {
            *start = (bytes.len() as u32, links.len() as u32);
            links.extend(section.links.iter().map(|link| Link { at: link.at + start.0, ..*link }));
            bytes.extend_from_slice(&section.bytes);
        }
        // An unbound label has no section, and panics here.
        let site = |label: Label| {
            let Site { section, at, links } = sites[label.0 as usize];
            (starts[usize::from(section)].0 + at, (starts[usize::from(section)].1 + links) as usize)
        };

        // For each link, the bytes of those before it.
        let mut before = Vec::with_capacity(links.len() + 1);
        let address = |label: Label, before: &[u32]| (site(label).0 + before[site(label).1]) as i32;
        measure(&links, &mut before);
        for _ in 0..RELAXATION_ROUNDS {
            for (index, link) in links.iter_mut().enumerate() {
                let distance = address(link.label, &before) - (link.at + before[index + 1]) as i32;
                link.size = match link.kind {
                    Kind::Jump | Kind::Branch(_) if site(link.label) == (link.at, index + 1) => 0,
                    Kind::Jump | Kind::Branch(_) if i8::try_from(distance).is_ok() => 2,
                    Kind::TableEntry { .. } if has_short_tables => 2,
                    Kind::TableLoad { .. } if !has_short_tables => 8,
                    _ => link.size,
                };
            }
            measure(&links, &mut before);
        }

        let (mut code, mut copied) = (Vec::with_capacity(bytes.len() + before[links.len()] as usize), 0);
        for link in &links {
            code.extend_from_slice(&bytes[copied..link.at as usize]);
            copied = link.at as usize;
            link.write(address(link.label, &before), &mut code);
        }
        code.extend_from_slice(&bytes[copied..]);
        Assembled { bytes: code, entry: address(entry, &before) as usize }
    }
}

fn measure(links: &[Link], before: &mut Vec<u32>) {
    let mut sum = 0;
    before.clear();
    before.push(0);
    before.extend(links.iter().map(|link| {
        sum += u32::from(link.size);
        sum
    }));
}

impl Link {
    fn write(self, target: i32, code: &mut Vec<u8>) {
        let (here, size) = (code.len() as i32, i32::from(self.size));
        let distance = target - (here + size);
        let short = || i8::try_from(distance).expect("relaxation only shortens distances") as u8;
        let mut with_word = |opcode: &[u8], word: i32| {
            opcode.iter().for_each(|&byte| code.push(byte));
            code.extend_from_slice(&word.to_le_bytes());
        };
        match (self.kind, size) {
            (_, 0) => {}
            (Kind::Jump, 2) => code.extend_from_slice(&[0xEB, short()]),
            (Kind::Jump, _) => with_word(&[0xE9], distance),
            (Kind::Branch(cond), 2) => code.extend_from_slice(&[0x70 | cond, short()]),
            (Kind::Branch(cond), _) => with_word(&[0x0F, 0x80 | cond], distance),
            (Kind::Displacement, _) => with_word(&[], distance),
            // movsxd rax, dword [rcx + 4 * rax + _], and movsx rax, word [rcx + 2 * rax + _]
            (Kind::TableLoad { first }, 8) => with_word(&[0x48, 0x63, 0x84, 0x81], -4 * i32::from(first)),
            (Kind::TableLoad { first }, _) => {
                with_word(&[0x48, 0x0F, 0xBF, 0x84, 0x41], -2 * i32::from(first))
            }
            (Kind::TableEntry { index }, _) => {
                let table = here - size * i32::from(index);
                code.extend_from_slice(&(target - table).to_le_bytes()[..size as usize]);
            }
        }
    }
}
