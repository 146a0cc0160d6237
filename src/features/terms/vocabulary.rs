//! The terms that a block uses, and their weights: TF-IDF, less the mean account, at unit length.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::{Arc, LazyLock};

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::omitted::{Omitted, check_without_terms};
use super::reading::Reading;
use super::{Documents, TermBlock, TermVector, TermVectors, gather_vectors};
use crate::support::error::Result;
use crate::text::folded;
use crate::text::terms::{TermKey, TermKind, TermSink, words};
use std::collections::BTreeMap;

/// A rarer term would name its accounts.
const FEWEST_ACCOUNTS: u32 = 3;
/// The most terms of each kind in a vocabulary of texts. Twice as many are slower, and no more accurate.
const MOST_TERMS: usize = 8192;
/// A column must fit a `u16`.
const MOST_CONTACTS: usize = u16::MAX as usize;
/// The terms are chosen on a sample of accounts with about this much text. It holds every common term.
const SAMPLE_BYTES: usize = 8 << 20;
const SMALLEST_SAMPLE: usize = 400;
const LEAST_CHARACTER_WEIGHT: f32 = 0.3;

/// 1 + log(count).
static TERM_FREQUENCY: LazyLock<[f32; 256]> = LazyLock::new(|| std::array::from_fn(|count| 1.0 + (count as f32).ln()));

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Vocabulary {
    pub block: TermBlock,
    /// The columns are these, and then `characters`.
    pub whole: Vec<String>,
    pub(super) characters: Vec<String>,
    /// The columns of `whole` that have no text, as it would name somebody. Each is known by its key.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) unnamed: BTreeMap<u16, TermKey>,
    #[serde(default)]
    is_normalised: bool,
    /// They are cut from each text. Contacts that are left out only lack a column.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    omitted: Vec<String>,
    idf: Vec<f32>,
    /// The length of a vector's characters, where that of its whole terms is 1.
    #[serde(default = "as_long")]
    character_weight: f32,
    pub(super) mean: Vec<f32>,
    /// The share of the accounts that the vocabulary was fitted on that have none of its terms.
    pub share_without: f64,
}

fn as_long() -> f32 {
    1.0
}

/// Each term's column.
pub struct TermIndex {
    columns: HashMap<TermKey, u16>,
    pub(super) reading: Reading,
}

impl TermIndex {
    #[inline]
    pub fn column(&self, key: TermKey) -> Option<usize> {
        self.columns.get(&key).map(|&column| column.into())
    }
}

impl Vocabulary {
    /// Learns from these `rows` alone, and gives the vectors of all. `None` if their terms do not tell them apart.
    pub fn fit(
        block: TermBlock,
        documents: &Documents,
        rows: &[usize],
        omitted: &[String],
    ) -> Result<Option<(Self, TermVectors)>> {
        let sample = sample(block, documents, rows);
        let [whole, characters] =
            commonest_terms(block, documents, &sample, &Reading { omitted: Omitted::new(omitted)?, is_literal: false });
        let omitted = if block == TermBlock::Contacts { Vec::new() } else { omitted.to_vec() };
        let width = whole.len() + characters.len();
        let character_weight =
            if block == TermBlock::Words { character_weight(&whole, documents, &sample) } else { 1.0 };
        let (idf, mean, unnamed) = Default::default();
        let mut vocabulary = Self {
            block,
            whole,
            characters,
            unnamed,
            is_normalised: true,
            omitted,
            idf,
            character_weight,
            mean,
            share_without: 0.0,
        };
        let index = vocabulary.index();
        let mut vectors = gather_vectors(documents.len(), |rows| Ok(vocabulary.count(&index, documents, rows)))?;

        let used = Vec::from_iter(rows.iter().copied().filter(|&row| !vectors[row].columns.is_empty()));
        vocabulary.share_without = 1.0 - used.len() as f64 / rows.len() as f64;
        let mut accounts = vec![0.0; width];
        used.iter().flat_map(|&row| vectors[row].entries()).for_each(|(column, _)| accounts[column] += 1.0);
        let idf = |accounts: f64| (1.0 + ((1.0 + used.len() as f64) / (1.0 + accounts)).ln()) as f32;
        vocabulary.idf = accounts.into_iter().map(idf).collect();
        let weigh = |vector: &mut TermVector| vocabulary.weighed(std::mem::take(vector));
        let vectors = gather_vectors(documents.len(), |rows| Ok(vectors[rows].par_iter_mut().map(weigh).collect()))?;

        let mut sums = vec![0.0; width];
        for vector in used.iter().map(|&row| &vectors[row]) {
            vector.entries().for_each(|(column, level)| sums[column] += f64::from(level * vector.scale));
        }
        vocabulary.mean = sums.into_iter().map(|sum| (sum / used.len() as f64) as f32).collect();
        let vectors = vocabulary.centred(vectors);
        Ok(used.iter().any(|&row| vectors.accounts[row].shift > 0.0).then_some((vocabulary, vectors)))
    }

    /// The weighted and centred vectors of any data set's accounts.
    pub fn vectors(&self, documents: &Documents) -> Result<TermVectors> {
        let index = self.index();
        let weighed =
            |rows| Ok(self.count(&index, documents, rows).into_par_iter().map(|counts| self.weighed(counts)).collect());
        Ok(self.centred(gather_vectors(documents.len(), weighed)?))
    }

    pub fn width(&self) -> usize {
        self.whole.len() + self.characters.len()
    }

    pub fn is_sound(&self) -> bool {
        self.width() <= MOST_CONTACTS
            && check_without_terms(&self.omitted).is_ok()
            && [&self.idf, &self.mean].iter().all(|numbers| numbers.len() == self.width())
            && self.idf.iter().all(|idf| (1.0..100.0).contains(idf))
            && (LEAST_CHARACTER_WEIGHT..=1.0).contains(&self.character_weight)
            && self.mean.iter().all(|mean| (0.0..2.0).contains(mean))
    }

    pub fn index(&self) -> TermIndex {
        let key = |(text, column): (&String, u16)| {
            self.unnamed.get(&column).copied().unwrap_or_else(|| TermKey::of(TermKind::Whole, text))
        };
        let whole = self.whole.iter().zip(0..=u16::MAX).map(key);
        let keys = whole.chain(self.characters.iter().map(|text| TermKey::of(TermKind::Characters, text)));
        TermIndex {
            columns: keys.zip(0..=u16::MAX).collect(),
            reading: Reading {
                omitted: Omitted::new(&self.omitted).unwrap_or_default(),
                is_literal: !self.is_normalised,
            },
        }
    }

    /// Counts the terms of these accounts. Each vector's levels are still plain counts.
    fn count(&self, index: &TermIndex, documents: &Documents, rows: Range<usize>) -> Vec<TermVector> {
        let count = |(counts, seen): &mut (Vec<u8>, Vec<u16>), row: usize| {
            let mut found = 0;
            documents.get(row).terms(self.block, &index.reading, &mut |key| {
                if let Some(column) = index.column(key) {
                    // Written in any case, as a branch here could not be predicted.
                    seen[found] = column as u16;
                    found += usize::from(counts[column] == 0);
                    counts[column] = counts[column].saturating_add(1);
                }
            });
            // In order, the solver reads its weights from front to back. Many are found faster than sorted.
            if found * 16 < counts.len() {
                seen[..found].sort_unstable();
            } else {
                found = 0;
                for (column, &count) in counts.iter().enumerate() {
                    seen[found] = column as u16;
                    found += usize::from(count > 0);
                }
            }
            let levels = seen[..found].iter().map(|&column| std::mem::take(&mut counts[usize::from(column)])).collect();
            TermVector { columns: seen[..found].to_vec().into(), levels, ..TermVector::default() }
        };
        let scratch = || (vec![0; self.width()], vec![0; self.width() + 1]);
        rows.into_par_iter().map_init(scratch, count).collect()
    }

    /// From counts to TF-IDF at unit length. What each kind weighs does not depend on how many terms it has.
    fn weighed(&self, vector: TermVector) -> TermVector {
        let frequency = &*TERM_FREQUENCY;
        let kind = |column: usize| usize::from(column >= self.whole.len());
        let weight = |column: usize, count: u8| frequency[usize::from(count)] * self.idf[column];
        let (mut squares, mut largest) = ([0.0_f32; 2], [0.0_f32; 2]);
        for (&column, &count) in vector.columns.iter().zip(vector.levels.iter()) {
            let (kind, weight) = (kind(column.into()), weight(column.into(), count));
            (squares[kind], largest[kind]) = (squares[kind] + weight * weight, largest[kind].max(weight));
        }
        let mut lengths = squares.map(|square| square.sqrt().max(1.0));
        lengths[1] /= self.character_weight;
        let step = (largest[0] / lengths[0]).max(largest[1] / lengths[1]) / 255.0;
        let per_step = lengths.map(|length| 1.0 / (length * step));
        let (mut levels, mut square) = (vector.levels.to_vec(), 0);
        for (&column, level) in vector.columns.iter().zip(&mut levels) {
            *level = ((weight(column.into(), *level) * per_step[kind(column.into())] + 0.5) as u8).max(1);
            square += u64::from(*level).pow(2);
        }
        TermVector {
            columns: vector.columns,
            levels: levels.into(),
            scale: 1.0 / (square.max(1) as f32).sqrt(),
            shift: 0.0,
        }
    }

    fn centred(&self, vectors: Vec<TermVector>) -> TermVectors {
        let of_mean: f64 = self.mean.iter().map(|&mean| f64::from(mean).powi(2)).sum();
        let centre = |vector: TermVector| {
            let shared: f64 = vector.entries().map(|(column, level)| f64::from(level * self.mean[column])).sum();
            let square = 1.0 - 2.0 * shared * f64::from(vector.scale) + of_mean;
            // What is left of an account that equals the mean is rounding.
            let shift = if vector.columns.is_empty() || square < 1e-4 { 0.0 } else { square.sqrt().recip() as f32 };
            Arc::new(TermVector { scale: vector.scale * shift, shift, ..vector })
        };
        TermVectors { mean: self.mean.as_slice().into(), accounts: vectors.into_par_iter().map(centre).collect() }
    }
}

fn sample(block: TermBlock, documents: &Documents, rows: &[usize]) -> Vec<usize> {
    let bytes = |&row: &usize| documents.get(row).texts(block).iter().map(|(_, text)| text.len()).sum::<usize>();
    let sizes: Vec<usize> = rows.par_iter().map(bytes).collect();
    let with_text = sizes.iter().filter(|&&size| size > 0).count();
    let step = sizes.iter().sum::<usize>().div_ceil(SAMPLE_BYTES).min(with_text / SMALLEST_SAMPLE).max(1);
    let read = rows.iter().zip(sizes).filter(|(_, size)| *size > 0 || block == TermBlock::Contacts);
    read.map(|(&row, _)| row).step_by(step).collect()
}

/// Runs of characters stand in for the words that the vocabulary lacks, so their square is those words' share of the
/// text. It is near 1 in a script without spaces, where a whole clause is one word.
fn character_weight(whole: &[String], documents: &Documents, rows: &[usize]) -> f32 {
    let known = HashSet::from_iter(whole.iter().map(String::as_str));
    let of_account = |&row: &usize| {
        let mut bytes = [0_usize; 2];
        for (_, text) in documents.get(row).texts(TermBlock::Words) {
            words(&folded(text)).for_each(|word| bytes[usize::from(known.contains(word))] += word.len());
        }
        bytes
    };
    let [unknown, known] = rows.par_iter().map(of_account).reduce(|| [0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
    (unknown as f32 / (unknown + known).max(1) as f32).sqrt().max(LEAST_CHARACTER_WEIGHT)
}

/// The terms of each kind that the most of these accounts use.
fn commonest_terms(block: TermBlock, documents: &Documents, rows: &[usize], reading: &Reading) -> [Vec<String>; 2] {
    // For each term, its accounts and the last of them.
    type Tally = HashMap<TermKey, (u32, u32)>;
    let tally = |rows: &[usize]| {
        let mut tally = Tally::default();
        for &row in rows {
            documents.get(row).terms(block, reading, &mut |key| {
                let (accounts, last) = tally.entry(key).or_insert((0, u32::MAX));
                *accounts += u32::from(std::mem::replace(last, row as u32) != row as u32);
            });
        }
        tally
    };
    let add = |mut sum: Tally, more: Tally| {
        more.into_iter().for_each(|(key, (accounts, _))| sum.entry(key).or_default().0 += accounts);
        sum
    };
    let shares = || rows.par_chunks(rows.len().div_ceil(rayon::current_num_threads()).max(1));
    let tally = shares().map(tally).reduce_with(add).unwrap_or_default();

    let chosen = [TermKind::Whole, TermKind::Characters].map(|kind| {
        let common = tally.iter().filter(|(key, (accounts, _))| key.kind() == kind && *accounts >= FEWEST_ACCOUNTS);
        let mut common = Vec::from_iter(common.map(|(&key, &(accounts, _))| (Reverse(accounts), key)));
        common.sort_unstable();
        common.truncate(if block == TermBlock::Contacts { MOST_CONTACTS } else { MOST_TERMS });
        Vec::from_iter(common.into_iter().map(|(_, key)| key))
    });
    let mut spelling = Spelling { wanted: chosen.iter().flatten().copied().collect(), found: HashMap::default() };
    for &row in rows {
        if !spelling.wanted.is_empty() {
            documents.get(row).terms(block, reading, &mut spelling);
        }
    }
    chosen.map(|keys| keys.iter().filter_map(|key| spelling.found.remove(key)).collect())
}

/// Finds the texts of some keys.
pub(super) struct Spelling {
    pub wanted: HashSet<TermKey>,
    pub found: HashMap<TermKey, String>,
}

impl TermSink for Spelling {
    #[inline]
    fn term(&mut self, key: TermKey, text: impl FnOnce() -> String) {
        if self.wanted.remove(&key) {
            self.found.insert(key, text());
        }
    }
}
