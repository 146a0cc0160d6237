//! Finds bytes 64 at a time, with the vector instructions that every CPU of its kind has. Bit n of a mask is byte n.

use wide::u8x16;

pub const BLOCK: usize = 64;

#[derive(Clone, Copy)]
pub struct Block([u8x16; 4]);

impl Block {
    /// The first of these bytes, followed by zeros if they are too few.
    #[inline(always)]
    pub fn of(bytes: &[u8]) -> Self {
        let whole = bytes.first_chunk::<BLOCK>().copied().unwrap_or_else(|| {
            let mut padded = [0; BLOCK];
            padded[..bytes.len()].copy_from_slice(bytes);
            padded
        });
        Self(bytemuck::cast(whole))
    }

    #[inline(always)]
    fn mask(self, is_wanted: impl Fn(u8x16) -> u8x16) -> u64 {
        (0..4).fold(0, |mask, part| mask | u64::from(is_wanted(self.0[part]).to_bitmask()) << (16 * part))
    }

    #[inline(always)]
    pub fn any_of<const N: usize>(self, wanted: [u8; N]) -> u64 {
        self.mask(|part| wanted.into_iter().fold(u8x16::splat(0), |any, byte| any | part.simd_eq(u8x16::splat(byte))))
    }

    /// ASCII letters are then in lower case. Some other bytes change too, but none into a letter.
    #[inline(always)]
    pub fn folded(self) -> Self {
        Self(self.0.map(|part| part | u8x16::splat(0x20)))
    }

    #[inline(always)]
    pub fn between(self, least: u8, greatest: u8) -> u64 {
        self.mask(|part| part.max(u8x16::splat(least)).min(u8x16::splat(greatest)).simd_eq(part))
    }

    #[inline(always)]
    pub fn ascii_letters(self) -> u64 {
        self.folded().between(b'a', b'z')
    }
}

/// The places of the bits that are set, rising.
#[inline(always)]
pub fn places(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        place
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn masks_are_those_of_a_byte_at_a_time() {
        let all = Vec::from_iter(0..=255_u8);
        for start in 0..all.len() {
            let (block, bytes) = (Block::of(&all[start..]), &all[start..all.len().min(start + BLOCK)]);
            let plainly = |is: fn(&u8) -> bool| Vec::from_iter((0..bytes.len()).filter(|&place| is(&bytes[place])));
            assert_eq!(Vec::from_iter(places(block.ascii_letters())), plainly(u8::is_ascii_alphabetic));
            assert_eq!(Vec::from_iter(places(block.any_of([b'"', 0xef]))), plainly(|byte| [b'"', 0xef].contains(byte)));
        }
    }
}
