//! When the patterns that the cache has lately let go were last used.

const SETS: usize = 1 << 14;
const WAYS: usize = 4;

/// A part of the hash, which is never zero, and the time.
type Ghost = (u32, u32);

#[derive(Default)]
pub struct Ghosts {
    sets: Vec<[Ghost; WAYS]>,
    random: u64,
}

impl Ghosts {
    pub fn last_use(&self, hash: u64) -> Option<u32> {
        let set = self.sets.get(hash as usize % SETS)?;
        set.iter().find(|ghost| ghost.0 == mark(hash)).map(|ghost| ghost.1)
    }

    pub fn remember(&mut self, hash: u64, used_at: u32) {
        self.sets.resize(SETS, Default::default());
        let set = &mut self.sets[hash as usize % SETS];
        let way_of = |wanted| set.iter().position(|ghost| ghost.0 == wanted);
        // In any fixed order, patterns that are used in turn could displace one another for ever.
        self.random = self.random.wrapping_mul(0xD134_2543_DE82_EF95).wrapping_add(1);
        let way = way_of(mark(hash)).or(way_of(0)).unwrap_or((self.random >> 48) as usize % WAYS);
        set[way] = (mark(hash), used_at);
    }

    pub fn forget(&mut self, hash: u64) {
        let set = self.sets.get_mut(hash as usize % SETS).into_iter().flatten();
        set.filter(|ghost| ghost.0 == mark(hash)).for_each(|ghost| *ghost = (0, 0));
    }
}

fn mark(hash: u64) -> u32 {
    (hash >> 32) as u32 | 1
}
