//! Which rows are copies of one post, and which of them wins.

use polars::prelude::*;
use rayon::prelude::*;

use super::Recency;
use super::post::Precedence;

/// They grow a piece at a time, as one growing list would be held twice at each step.
const RANKS_IN_A_PIECE: usize = 1 << 16;

/// A `Precedence` in less space.
#[derive(Debug, Clone, Copy)]
struct Rank {
    /// An index into the snapshots, where posts that follow each other often share one.
    snapshot: u32,
    text_length: u32,
    hash: u64,
}

/// Each row's precedence.
#[derive(Debug, Default)]
pub struct Ranks {
    pieces: Vec<Vec<Rank>>,
    snapshots: Vec<Recency>,
}

impl Ranks {
    pub fn push(&mut self, (author, text_length, hash): Precedence) {
        if self.snapshots.last() != Some(&author) {
            self.snapshots.push(author);
        }
        let rank = Rank { snapshot: self.snapshots.len() as u32 - 1, text_length, hash };
        match self.pieces.last_mut().filter(|piece| piece.len() < RANKS_IN_A_PIECE) {
            Some(piece) => piece.push(rank),
            None => self.pieces.push(vec![rank]),
        }
    }

    pub fn len(&self) -> usize {
        self.pieces.iter().map(Vec::len).sum()
    }

    pub fn of(&self, row: IdxSize) -> Precedence {
        let Rank { snapshot, text_length, hash } =
            self.pieces[row as usize / RANKS_IN_A_PIECE][row as usize % RANKS_IN_A_PIECE];
        (self.snapshots[snapshot as usize], text_length, hash)
    }

    /// Bytes that sort as the rows' precedence does.
    #[cfg(feature = "python")]
    pub fn sort_keys(&self) -> impl Iterator<Item = Vec<u8>> {
        self.pieces.iter().flatten().map(|&Rank { snapshot, text_length, hash }| {
            // Most tables have no snapshots, which come before any other and so take one byte.
            let author = Some(self.snapshots[snapshot as usize]).filter(|author| *author != Recency::default());
            let author = [u8::from(author.is_some())].into_iter().chain(author.into_iter().flat_map(Recency::sort_key));
            author.chain(text_length.to_be_bytes()).chain(hash.to_be_bytes()).collect()
        })
    }
}

/// The posts, by id.
pub struct Copies {
    /// The rows of each post, its winning copy first.
    rows: Vec<IdxSize>,
    /// Where each post's rows start, with the end last. Empty if no post has two.
    starts: Vec<IdxSize>,
}

/// A number that sorts as the first 18 of these digits do.
fn head_of_digits(id: &str) -> [u32; 2] {
    let (mut digits, length) = ([b'0' - 1; 18], id.len().min(18));
    digits[..length].copy_from_slice(&id.as_bytes()[..length]);
    [0, 9].map(|first| digits[first..first + 9].iter().fold(0, |head, digit| head * 11 + u32::from(digit - (b'0' - 1))))
}

fn head_of_text(id: &str) -> [u32; 4] {
    let (mut head, length) = ([0; 16], id.len().min(16));
    head[..length].copy_from_slice(&id.as_bytes()[..length]);
    bytemuck::cast::<_, [u32; 4]>(head).map(u32::from_be)
}

impl Copies {
    /// No id is null. Of a post's rows, the one with the highest `rank` wins.
    pub fn by_id<R: Ord>(ids: &StringChunked, rank: impl Fn(IdxSize) -> R + Sync) -> Self {
        let (ids, rows) = (ids.rechunk(), 0..ids.len() as IdxSize);
        let id = |row: IdxSize| ids.downcast_as_array().value(row as usize);
        match rows.clone().into_par_iter().all(|row| id(row).bytes().all(|byte| byte.is_ascii_digit())) {
            true => Self::sorted(rows.into_par_iter().map(|row| (head_of_digits(id(row)), row)).collect(), id, rank),
            false => Self::sorted(rows.into_par_iter().map(|row| (head_of_text(id(row)), row)).collect(), id, rank),
        }
    }

    /// An id's head decides nearly every comparison, and spares it a jump in memory.
    fn sorted<'a, H: Ord + Copy + Send + Sync, R: Ord>(
        mut keyed: Vec<(H, IdxSize)>,
        id: impl Fn(IdxSize) -> &'a str + Sync,
        rank: impl Fn(IdxSize) -> R + Sync,
    ) -> Self {
        keyed.par_sort_unstable_by_key(|(head, _)| *head);
        keyed.par_chunk_by_mut(|a, b| a.0 == b.0).filter(|alike| alike.len() > 1).for_each(|alike| {
            let order = |(_, a): &(H, IdxSize), (_, b): &(H, IdxSize)| {
                id(*a).cmp(id(*b)).then_with(|| rank(*b).cmp(&rank(*a))).then(a.cmp(b))
            };
            if alike.len() > RANKS_IN_A_PIECE {
                alike.par_sort_unstable_by(order)
            } else {
                alike.sort_unstable_by(order)
            }
        });
        drop(rank);
        let is_start = |&at: &usize| {
            at == 0 || at == keyed.len() || keyed[at - 1].0 != keyed[at].0 || id(keyed[at - 1].1) != id(keyed[at].1)
        };
        let has_copies = !(0..keyed.len()).into_par_iter().all(|at| is_start(&at));
        let starts = (0..=keyed.len()).take_while(|_| has_copies).filter(is_start).map(|at| at as IdxSize).collect();
        Self { rows: keyed.iter().map(|(_, row)| *row).collect(), starts }
    }

    /// Whether any post has several.
    pub fn are_any(&self) -> bool {
        !self.starts.is_empty()
    }

    pub fn posts(&self) -> usize {
        self.starts.len().checked_sub(1).unwrap_or(self.rows.len())
    }

    fn places(&self, post: usize) -> std::ops::Range<usize> {
        if self.are_any() { self.starts[post] as usize..self.starts[post + 1] as usize } else { post..post + 1 }
    }

    pub fn of(&self, post: usize) -> &[IdxSize] {
        &self.rows[self.places(post)]
    }

    pub fn of_mut(&mut self, post: usize) -> &mut [IdxSize] {
        let places = self.places(post);
        &mut self.rows[places]
    }

    pub fn winners(&self) -> IdxCa {
        IdxCa::from_vec(PlSmallStr::EMPTY, (0..self.posts()).map(|post| self.of(post)[0]).collect())
    }

    /// The posts in the order of their winners' rows.
    pub fn posts_by_row(&self) -> IdxCa {
        let mut posts = vec![IdxSize::MAX; self.rows.len()];
        (0..self.posts()).for_each(|post| posts[self.of(post)[0] as usize] = post as IdxSize);
        posts.retain(|&post| post != IdxSize::MAX);
        IdxCa::from_vec(PlSmallStr::EMPTY, posts)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::support::testing::seeded;

    proptest! {
        #![proptest_config(seeded(256))]

        #[test]
        fn posts_are_in_the_order_of_their_ids_as_texts(
            ids in prop_oneof![prop::collection::vec("(9{17})?[09]{1,3}", 0..20), prop::collection::vec("(a{15})?[0é]{1,3}", 0..20)],
        ) {
            let copies = Copies::by_id(&StringChunked::from_iter_values("".into(), ids.iter()), |row| row);
            let last_of_each = std::collections::BTreeMap::from_iter(ids.iter().zip(0..));
            prop_assert_eq!(Vec::from_iter(copies.winners().iter().flatten()), Vec::from_iter(last_of_each.into_values()));
        }
    }
}
