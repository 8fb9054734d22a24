//! The operations that kernels need of a processor.

/// Operations on several bytes at once. A value of the type has no size, and proves that the
/// processor has the instructions. A byte that *passes* a test has its top bit set.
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

    /// Equal bytes pass.
    fn equal(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;

    /// A byte passes if `tables[byte >> 7][byte & 15]` has the bit `byte >> 4 & 7`.
    fn is_member(self, tables: [Self::Table; 2], bytes: Self::Bytes) -> Self::Bytes;

    /// `low[byte & 15] & high[byte >> 4]` for each byte.
    fn buckets(self, tables: [Self::Table; 2], bytes: Self::Bytes) -> Self::Bytes;

    /// A bit for each byte that passes, the first byte's lowest.
    fn passed(self, bytes: Self::Bytes) -> u32;

    /// A bit for each byte that is not zero.
    fn nonzero(self, bytes: Self::Bytes) -> u32;
}
