//! A quick test that a word is none of some words, by its first letters and without a copy in lower case.

/// A bit for the hash of each `start_of_run`.
pub struct WordFilter([u64; 1 << 10]);

fn hash(start: u64) -> usize {
    (start.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48) as usize
}

impl WordFilter {
    pub fn of(starts: impl IntoIterator<Item = u64>) -> Self {
        let mut bits = [0; 1 << 10];
        starts.into_iter().map(hash).for_each(|hash| bits[hash / 64] |= 1 << (hash % 64));
        Self(bits)
    }

    #[inline(always)]
    pub fn may_have(&self, start: u64) -> bool {
        self.0[hash(start) / 64] >> (hash(start) % 64) & 1 == 1
    }
}

/// Up to eight of the ASCII letters that these bytes start with, in lower case.
#[inline(always)]
pub fn start_of_run(bytes: &[u8]) -> u64 {
    const EACH: u64 = u64::MAX / 255;
    let short = || bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
    let lower = bytes.first_chunk().map_or_else(short, |eight| u64::from_le_bytes(*eight)) | (0x20 * EACH);
    // A byte's highest bit tells whether it is at least `a`, and then whether it is beyond `z`.
    let [from_a, beyond_z] = [b'a', b'z' + 1].map(|bound| (lower & (0x7f * EACH)) + u64::from(0x80 - bound) * EACH);
    let others = (!from_a | beyond_z | lower) & (0x80 * EACH);
    lower & ((others & others.wrapping_neg()) >> 7).wrapping_sub(1)
}
