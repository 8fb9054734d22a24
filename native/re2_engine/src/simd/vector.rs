//! The operations that kernels need of a processor.

/// Which bytes of a result have passed their test.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pass {
    TopBit,
    Nonzero,
}

/// Operations on several bytes at once. A value of the type has no size, and proves that the
/// processor has the instructions.
pub trait Vector: Copy {
    type Bytes: Copy;
    /// Sixteen bytes, to be indexed by half a byte.
    type Table: Copy;
    /// The number of bytes: a power of two from 8 to 32.
    const LEN: usize;

    /// # Safety
    /// The processor has the instructions.
    unsafe fn assume() -> Self;

    /// Runs `work` in a function that is compiled for these instructions. `work` must be inlined.
    fn enable<T>(self, work: impl FnOnce() -> T) -> T;

    /// # Safety
    /// `LEN` bytes can be read there.
    unsafe fn load(self, bytes: *const u8) -> Self::Bytes;

    /// Puts `WIDTH` bytes at the start of each half.
    ///
    /// # Safety
    /// `WIDTH` is a power of two up to `LEN / 2`, and that many bytes can be read at each address.
    unsafe fn load_halves<const WIDTH: usize>(self, low: *const u8, high: *const u8) -> Self::Bytes;

    fn splat(self, byte: u8) -> Self::Bytes;

    fn table(self, entries: &[u8; 16]) -> Self::Table;

    fn and(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;

    fn or(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;

    /// Sets the top bit of equal bytes.
    fn equal(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;

    /// Sets the top bit of the members of a set, whose tables are from [`super::membership`].
    fn is_member(self, tables: [Self::Table; 2], bytes: Self::Bytes) -> Self::Bytes;

    /// `low[byte & 15] & high[byte >> 4]` for each byte.
    fn buckets(self, tables: [Self::Table; 2], bytes: Self::Bytes) -> Self::Bytes;

    /// A bit for each byte that passes, the first byte's lowest.
    fn mask(self, pass: Pass, bytes: Self::Bytes) -> u32;

    /// The same for 64 bytes, whose vectors `part` gives by their number. `part` must be inlined.
    #[inline(always)]
    fn block_mask(self, pass: Pass, part: impl Fn(usize) -> Self::Bytes) -> u64 {
        let mut mask = 0;
        for index in 0..64 / Self::LEN {
            mask |= u64::from(self.mask(pass, part(index))) << (index * Self::LEN);
        }
        mask
    }

    #[inline(always)]
    fn none_passes(self, pass: Pass, bytes: Self::Bytes) -> bool {
        self.mask(pass, bytes) == 0
    }
}

/// Puts up to eight bytes at the low end of a word.
///
/// # Safety
/// `WIDTH` bytes can be read there.
#[inline(always)]
pub(super) unsafe fn load_word<const WIDTH: usize>(bytes: *const u8) -> u64 {
    let mut word = [0; 8];
    word[..WIDTH].copy_from_slice(std::slice::from_raw_parts(bytes, WIDTH));
    u64::from_le_bytes(word)
}
