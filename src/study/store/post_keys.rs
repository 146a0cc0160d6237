//! Finds posts in a large file by their id, or by the id that they repost or answer, without reading the file.
//!
//! The keys are sorted hashes, in blocks that are read one at a time. Like any cache, they can be done without.

use std::fs::File;
use std::hash::BuildHasher;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use bytemuck::{cast_slice, cast_slice_mut};
use flate2::Crc;
use foldhash::quality::FixedState;
use polars::prelude::DataFrame;
use rayon::prelude::*;

use super::sections::{SectionWriter, Sections};
use crate::support::error::Result;

const KEYS_IN_A_BLOCK: usize = 512;

#[derive(Debug, Clone, Copy)]
pub enum By {
    Id,
    RepostOf,
    ReplyToPost,
}

const COLUMNS: [(By, &str); 3] = [(By::Id, "id"), (By::RepostOf, "repost_of"), (By::ReplyToPost, "reply_to_post")];

/// The two halves of a hash, and a row.
type Key = [u32; 3];

fn hash(by: By, id: &str) -> [u32; 2] {
    bytemuck::cast(FixedState::with_seed(by as u64).hash_one(id))
}

/// They hold for one file of posts, and for one way to hash.
fn made_from(checksum_of_posts: u32) -> String {
    format!("{checksum_of_posts} {:?}", ["1", "a longer id than sixteen bytes"].map(|id| hash(By::RepostOf, id)))
}

fn checksum(block: &[Key]) -> u32 {
    let mut crc = Crc::new();
    crc.update(cast_slice(block));
    crc.sum()
}

pub struct PostKeys {
    path: PathBuf,
    pub posts: usize,
    keys: usize,
    /// Each block's last hash, and its checksum.
    blocks: Vec<[u32; 3]>,
}

impl PostKeys {
    pub fn write(path: &Path, posts: &DataFrame, checksum_of_posts: u32) -> Result<()> {
        let mut keys: Vec<Key> = Vec::new();
        for (by, name) in COLUMNS {
            let ids = posts.column(name)?;
            keys.reserve_exact(ids.len() - ids.null_count());
            if ids.null_count() < ids.len() {
                let known = ids.str()?.iter().zip(0..).filter_map(|(id, row)| Some((hash(by, id?), row)));
                keys.extend(known.map(|([first, second], row)| [first, second, row]));
            }
        }
        keys.par_sort_unstable();
        let describe = |block: &[Key]| [block[block.len() - 1][0], block[block.len() - 1][1], checksum(block)];
        let fill = |file: &mut SectionWriter<'_>| {
            file.put(&[posts.height() as u64, keys.len() as u64])?;
            file.put(&Vec::from_iter(keys.chunks(KEYS_IN_A_BLOCK).map(describe)))
        };
        SectionWriter::write_before(path, &made_from(checksum_of_posts), fill, cast_slice(&keys))
    }

    pub fn open(path: PathBuf, checksum_of_posts: u32) -> Option<Self> {
        let read = |file: &mut Sections| Some((<[u64; 2]>::try_from(file.next()?).ok()?, file.next()?));
        let ([posts, keys], blocks) = Sections::read(&path, &made_from(checksum_of_posts), read)?;
        Some(Self { path, posts: posts as usize, keys: keys as usize, blocks })
    }

    /// The rows that have one of these `ids` in that column. `None` if the keys are damaged.
    pub fn rows<'a>(&self, by: By, ids: impl IntoIterator<Item = &'a str>) -> Option<Vec<usize>> {
        let mut wanted = Vec::from_iter(ids.into_iter().map(|id| hash(by, id)));
        wanted.sort_unstable();
        wanted.dedup();
        let (mut file, mut rows) = (File::open(&self.path).ok()?, Vec::new());
        let (mut block, mut loaded) = (Vec::<Key>::new(), None);
        for hash in wanted {
            // The reposts of one post may fill several blocks.
            for number in self.blocks.partition_point(|last| last[..2] < hash[..])..self.blocks.len() {
                if loaded.replace(number) != Some(number) {
                    let left = self.keys - number * KEYS_IN_A_BLOCK;
                    block.resize(left.min(KEYS_IN_A_BLOCK), [0; 3]);
                    file.seek(SeekFrom::End(-((left * size_of::<Key>()) as i64))).ok()?;
                    file.read_exact(cast_slice_mut(&mut block))
                        .ok()
                        .filter(|()| checksum(&block) == self.blocks[number][2])?;
                }
                let rest = &block[block.partition_point(|key| key[..2] < hash[..])..];
                rows.extend(rest.iter().take_while(|key| key[..2] == hash).map(|key| key[2] as usize));
                if self.blocks[number][..2] != hash {
                    break;
                }
            }
        }
        Some(rows)
    }
}

#[cfg(test)]
mod tests {
    use polars::df;

    use super::*;

    #[test]
    fn every_row_is_found_and_damage_is_noticed() {
        let ids = Vec::from_iter((0..3000).map(|post| post.to_string()));
        let originals = Vec::from_iter((0..3000).map(|post| (post % 2 == 0).then_some("7")));
        let posts = df!("id" => &ids, "repost_of" => originals, "reply_to_post" => vec![None::<&str>; 3000]).unwrap();
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("keys");
        PostKeys::write(&path, &posts, 1).unwrap();
        assert!(PostKeys::open(path.clone(), 2).is_none());

        let keys = PostKeys::open(path.clone(), 1).unwrap();
        let found = |by, ids: &[String]| {
            keys.rows(by, ids.iter().map(String::as_str)).map(std::collections::BTreeSet::from_iter)
        };
        assert_eq!(found(By::Id, &ids), Some((0..3000).collect()));
        assert_eq!(found(By::RepostOf, &ids), Some((0..3000).step_by(2).collect()));
        assert_eq!(found(By::ReplyToPost, &ids), Some([].into()));
        let mut bytes = std::fs::read(&path).unwrap();
        bytes.iter_mut().rev().take(6000).for_each(|byte| *byte ^= 1);
        std::fs::write(&path, bytes).unwrap();
        assert_eq!(found(By::Id, &ids).and(found(By::RepostOf, &ids)), None);
    }
}
