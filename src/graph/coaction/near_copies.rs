//! Which texts are near-copies of each other. MinHash (Broder 1997) finds the candidates, so no two are compared without cause.

use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

/// A shorter text has only exact copies, as a few words in common say nothing.
const FEWEST_WORDS: usize = 5;
/// Two texts that share 60 % of their words meet in one of these bands 98 times in 100.
const BANDS: usize = 16;
const HASHES_IN_A_BAND: usize = 3;

/// The finaliser of MurmurHash3.
fn mixed(hash: u32) -> u32 {
    let hash = (hash ^ hash >> 16).wrapping_mul(0x85eb_ca6b);
    let hash = (hash ^ hash >> 13).wrapping_mul(0xc2b2_ae35);
    hash ^ hash >> 16
}

fn hash_of(characters: impl Iterator<Item = u32>) -> u32 {
    mixed(characters.fold(0x811c_9dc5_u32, |hash, next| (hash ^ next).wrapping_mul(0x0100_0193)))
}

/// The hashes of its distinct words, sorted. In a script without spaces, each two characters are a word.
fn words(text: &str) -> Vec<u32> {
    let hash = |characters: &[char]| hash_of(characters.iter().map(|&character| character.into()));
    let has_no_spaces = |character: &char| matches!(character, '\u{e00}'..='\u{eff}' | '\u{3040}'..='\u{9fff}');
    let (mut hashes, mut word) = (Vec::with_capacity(24), Vec::new());
    for part in text.split(|character: char| !character.is_alphanumeric()).filter(|part| !part.is_empty()) {
        if part.is_ascii() {
            hashes.push(hash_of(part.bytes().map(u32::from)));
            continue;
        }
        word.clear();
        word.extend(part.chars());
        let length = if word.iter().any(has_no_spaces) { word.len().min(2) } else { word.len() };
        hashes.extend(word.windows(length).map(hash));
    }
    hashes.sort_unstable();
    hashes.dedup();
    hashes
}

fn bands(words: &[u32]) -> [u32; BANDS] {
    let factors: [u32; BANDS * HASHES_IN_A_BAND] = std::array::from_fn(|place| mixed(place as u32 + 1) | 1);
    let mut least = [u32::MAX; BANDS * HASHES_IN_A_BAND];
    for word in words {
        least.iter_mut().zip(factors).for_each(|(least, factor)| *least = word.wrapping_mul(factor).min(*least));
    }
    std::array::from_fn(|band| {
        least[band * HASHES_IN_A_BAND..][..HASHES_IN_A_BAND].iter().fold(0, |key, hash| mixed(key ^ hash))
    })
}

/// The Jaccard coefficient of two sorted sets.
fn overlap(a: &[u32], b: &[u32]) -> f64 {
    let (mut in_a, mut in_b, mut shared) = (0, 0, 0);
    while let (Some(own), Some(other)) = (a.get(in_a), b.get(in_b)) {
        shared += usize::from(own == other);
        (in_a, in_b) = (in_a + usize::from(own <= other), in_b + usize::from(other <= own));
    }
    shared as f64 / (a.len() + b.len() - shared) as f64
}

/// What tells most pairs of texts apart without a look at their words, which lie far apart in memory.
#[derive(Clone, Copy)]
struct Outline {
    text: u32,
    words: u32,
    /// Each word sets one bit.
    bits: u64,
}

impl Outline {
    fn of(text: usize, words: &[u32]) -> Self {
        Self {
            text: text as u32,
            words: words.len() as u32,
            bits: words.iter().fold(0, |bits, word| bits | 1 << (word % 64)),
        }
    }

    /// The most that their [`overlap`] can be. Each bit that only one has stands for a word that the other lacks.
    fn most_overlap(self, other: Self) -> f64 {
        let at_most = |a: Self, b: Self| a.words - (a.bits & !b.bits).count_ones();
        let shared = at_most(self, other).min(at_most(other, self));
        f64::from(shared) / f64::from(self.words + other.words - shared)
    }
}

/// For each text, the one that stands for its cluster: the first in the alphabet. Near-copies of near-copies are joined.
pub fn clusters(texts: &[Box<str>], similarity: f64) -> Vec<u32> {
    let words: Vec<Vec<u32>> = texts.par_iter().map(|text| words(text)).collect();
    // A hash of all its words orders a bucket, so that the order of the input does not.
    let signature = |(text, words): (usize, &Vec<u32>)| {
        (Outline::of(text, words), words.iter().fold(0, |hash, word| mixed(hash ^ word)), bands(words))
    };
    let mut signatures: Vec<_> = words.par_iter().enumerate().map(signature).collect();
    signatures.retain(|(outline, ..)| outline.words as usize >= FEWEST_WORDS);
    let are_alike = |[a, b]: &[Outline; 2]| {
        a.most_overlap(*b) >= similarity && overlap(&words[a.text as usize], &words[b.text as usize]) >= similarity
    };
    let alike_in = |band: usize| {
        let mut keyed = Vec::from_iter(
            signatures.iter().map(|(outline, hash, bands)| (u64::from(bands[band]) << 32 | u64::from(*hash), *outline)),
        );
        keyed.sort_unstable_by_key(|(key, _)| *key);
        let mut pairs = Vec::new();
        // Each is compared with its bucket's first and with its neighbour, however many the bucket has.
        for bucket in keyed.chunk_by(|a, b| a.0 >> 32 == b.0 >> 32) {
            let with_first = bucket.iter().skip(2).map(|(_, outline)| [bucket[0].1, *outline]);
            let candidates = bucket.windows(2).map(|pair| [pair[0].1, pair[1].1]).chain(with_first);
            pairs.extend(candidates.filter(are_alike).map(|pair| pair.map(|outline| outline.text)));
        }
        pairs
    };
    let mut joined = UnionFind::<u32>::new(texts.len());
    for [a, b] in (0..BANDS).into_par_iter().flat_map_iter(alike_in).collect::<Vec<_>>() {
        joined.union(a, b);
    }
    let (roots, mut first) = (joined.into_labeling(), Vec::from_iter(0..texts.len() as u32));
    for (&root, text) in roots.iter().zip(0..) {
        if texts[text as usize] < texts[first[root as usize] as usize] {
            first[root as usize] = text;
        }
    }
    roots.into_iter().map(|root| first[root as usize]).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::support::testing::seeded(256))]

        #[test]
        fn an_outline_never_rules_out_a_near_copy(sets in [(); 2].map(|()| prop::collection::btree_set(0..130_u32, 1..90))) {
            let [a, b] = sets.map(Vec::from_iter);
            prop_assert!(Outline::of(0, &a).most_overlap(Outline::of(1, &b)) >= overlap(&a, &b));
        }
    }

    #[test]
    fn near_copies_are_joined_in_any_script_and_short_texts_are_not() {
        let texts = [
            "vote for the harbour plan on friday, it helps us all",
            "please vote for the harbour plan on friday: it helps us!",
            "the harbour was closed on friday for a plan of repairs",
            "good morning all",
            "good morning all!",
            "今天的港口计划非常重要请大家投票",
            "今天的港口计划非常重要请大家投票吧",
        ];
        assert_eq!(clusters(&texts.map(Box::from), 0.6), [1, 1, 2, 3, 4, 5, 5]);
    }
}
