//! Part of a column, as it waits until all files are read. Polars would spend 16 bytes on each text, even an absent one.

use polars::prelude::*;
use polars_arrow::array::{Utf8ViewArray, View};
use polars_arrow::bitmap::BitmapBuilder;
use polars_buffer::Buffer;

use super::{Lists, text_column};

/// Numbers or nulls. The largest value of each type stands for null.
#[derive(Debug, Clone)]
pub enum Numbers {
    Bytes(Box<[u8]>),
    Words(Box<[u32]>),
}

impl Numbers {
    /// `None` if one is too large.
    fn of(numbers: impl Iterator<Item = Option<u64>>) -> Option<Self> {
        let mut largest = 0;
        let word = |number: Option<u64>| {
            largest = largest.max(number.unwrap_or(0));
            number.map_or(u32::MAX, |number| number as u32)
        };
        let words: Box<[u32]> = numbers.map(word).collect();
        match largest < u8::MAX.into() {
            true => Some(Self::Bytes(words.iter().map(|&word| word as u8).collect())),
            false => (largest < u32::MAX.into()).then_some(Self::Words(words)),
        }
    }

    fn len(&self) -> usize {
        match self {
            Self::Bytes(bytes) => bytes.len(),
            Self::Words(words) => words.len(),
        }
    }

    fn iter(&self) -> impl Iterator<Item = Option<u32>> {
        (0..self.len()).map(move |place| match self {
            Self::Bytes(bytes) => (bytes[place] < u8::MAX).then_some(bytes[place].into()),
            Self::Words(words) => (words[place] < u32::MAX).then_some(words[place]),
        })
    }
}

#[derive(Debug, Clone)]
pub struct Texts {
    lengths: Numbers,
    bytes: Buffer<u8>,
}

impl Texts {
    fn of<'a>(texts: impl Iterator<Item = Option<&'a str>> + Clone) -> Option<Self> {
        let size = u32::try_from(texts.clone().flatten().map(str::len).sum::<usize>()).ok()?;
        let mut bytes = Vec::with_capacity(size as usize);
        texts.clone().flatten().for_each(|text| bytes.extend_from_slice(text.as_bytes()));
        Some(Self { lengths: Numbers::of(texts.map(|text| Some(text?.len() as u64)))?, bytes: bytes.into() })
    }

    /// The column points into their bytes, and copies only the short texts.
    fn joined(name: PlSmallStr, parts: Vec<Result<Self, usize>>) -> PolarsResult<StringChunked> {
        let rows =
            parts.iter().map(|part| part.as_ref().map_or_else(|nulls| *nulls, |texts| texts.lengths.len())).sum();
        let (mut views, mut buffers, mut is_valid) =
            (Vec::with_capacity(rows), Vec::new(), BitmapBuilder::with_capacity(rows));
        for part in parts {
            let Ok(Self { lengths, bytes }) = part.map_err(|nulls| {
                views.resize(views.len() + nulls, View::default());
                is_valid.extend_constant(nulls, false);
            }) else {
                continue;
            };
            let (mut offset, mut is_pointed_at) = (0, false);
            for length in lengths.iter() {
                let text = &bytes[offset as usize..][..length.unwrap_or(0) as usize];
                views.push(View::new_from_bytes(text, buffers.len() as u32, offset));
                is_valid.push(length.is_some());
                offset += text.len() as u32;
                is_pointed_at |= text.len() > View::MAX_INLINE_SIZE as usize;
            }
            buffers.extend(is_pointed_at.then_some(bytes));
        }
        let array = Utf8ViewArray::try_new(
            ArrowDataType::Utf8View,
            views.into(),
            buffers.into(),
            is_valid.into_opt_validity(),
        )?;
        Ok(StringChunked::with_chunk(name, array))
    }
}

#[derive(Debug, Clone)]
pub enum Packed {
    Column(Column),
    Counts(Numbers),
    Texts(Texts),
    /// The length of each list, and all their items.
    Lists(Numbers, Texts),
}

impl Packed {
    /// Most sources lack most columns, and Polars stores a column of one value in no space.
    fn nulls(rows: usize, data_type: &DataType) -> Self {
        Self::Column(Column::full_null(PlSmallStr::EMPTY, rows, data_type))
    }

    pub fn column(column: Column) -> Self {
        if column.null_count() == column.len() {
            Self::nulls(column.len(), column.dtype())
        } else {
            Self::Column(column)
        }
    }

    pub fn counts(counts: impl ExactSizeIterator<Item = Option<u64>> + Clone) -> Self {
        if counts.clone().all(|count| count.is_none()) {
            return Self::nulls(counts.len(), &DataType::UInt64);
        }
        let plain = || Self::Column(UInt64Chunked::from_iter_options(PlSmallStr::EMPTY, counts.clone()).into_column());
        Numbers::of(counts.clone()).map_or_else(plain, Self::Counts)
    }

    pub fn texts<'a>(texts: impl ExactSizeIterator<Item = Option<&'a str>> + Clone) -> Self {
        if texts.clone().all(|text| text.is_none()) {
            return Self::nulls(texts.len(), &DataType::String);
        }
        let texts = Vec::from_iter(texts);
        Texts::of(texts.iter().copied()).map_or_else(|| Self::Column(text_column("", texts.into_iter())), Self::Texts)
    }

    pub fn lists<'a>(lists: impl ExactSizeIterator<Item = &'a Option<Vec<String>>> + Clone) -> Self {
        if lists.clone().all(Option::is_none) {
            return Self::nulls(lists.len(), &DataType::List(DataType::String.into()));
        }
        // One pass over the posts, which are large and far apart.
        let mut items = Vec::new();
        let lengths = Vec::from_iter(lists.map(|list| {
            items.extend(list.iter().flatten().map(|item| Some(&**item)));
            list.as_ref().map(Vec::len)
        }));
        let (items, lengths) = (items.iter().copied(), lengths.iter().copied());
        match Numbers::of(lengths.clone().map(|length| length.map(|length| length as u64)))
            .zip(Texts::of(items.clone()))
        {
            Some((lengths, items)) => Self::Lists(lengths, items),
            None => Self::Column(Lists::column(lengths, StringChunked::from_iter_options(PlSmallStr::EMPTY, items))),
        }
    }

    pub fn bytes_unpacked(&self) -> usize {
        let of_texts = |Texts { lengths, bytes }: &Texts| {
            let are_short = bytes.len() <= lengths.len() * View::MAX_INLINE_SIZE as usize;
            lengths.len() * size_of::<View>() + if are_short { 0 } else { bytes.len() }
        };
        match self {
            Self::Column(column) if column.null_count() == column.len() => 0,
            Self::Column(column) => column.as_materialized_series().estimated_size(),
            Self::Counts(counts) => 8 * counts.len(),
            Self::Texts(texts) => of_texts(texts),
            Self::Lists(lengths, items) => 8 * lengths.len() * usize::from(!items.bytes.is_empty()) + of_texts(items),
        }
    }

    /// The bytes of its texts, which may be moved to disk.
    pub fn text_bytes(&mut self) -> Option<&mut Buffer<u8>> {
        match self {
            Self::Texts(texts) | Self::Lists(_, texts) => Some(&mut texts.bytes),
            _ => None,
        }
    }

    /// Its length, if it has only nulls.
    fn as_nulls(&self) -> Option<usize> {
        match self {
            Self::Column(column) if column.null_count() == column.len() => Some(column.len()),
            _ => None,
        }
    }

    /// One column of all the parts, of which there is at least one.
    pub fn joined(name: &str, parts: Vec<Self>) -> PolarsResult<Column> {
        let is_plain = |part: &Self| matches!(part, Self::Column(_));
        let has_plain_values = parts.iter().any(|part| is_plain(part) && part.as_nulls().is_none());
        let column = match parts.iter().find(|part| !is_plain(part)) {
            Some(Self::Counts(_)) if !has_plain_values => {
                let rows = |part: &Self| part.as_nulls().unwrap_or(0) + part.numbers().map_or(0, Numbers::len);
                let mut builder = PrimitiveChunkedBuilder::<UInt64Type>::new(name.into(), parts.iter().map(rows).sum());
                parts.iter().flat_map(Self::each_number).for_each(|count| builder.append_option(count.map(u64::from)));
                builder.finish().into_column()
            }
            Some(Self::Texts(_)) if !has_plain_values => {
                let texts = |part: Self| {
                    if let Self::Texts(texts) = part { Ok(texts) } else { Err(part.as_nulls().unwrap_or(0)) }
                };
                Texts::joined(name.into(), parts.into_iter().map(texts).collect())?.into_column()
            }
            Some(Self::Lists(..)) if !has_plain_values => {
                let items = parts
                    .iter()
                    .filter_map(|part| if let Self::Lists(_, items) = part { Some(Ok(items.clone())) } else { None });
                let lengths =
                    parts.iter().flat_map(Self::each_number).map(|length| length.map(|length| length as usize));
                Lists::column(lengths, Texts::joined(PlSmallStr::EMPTY, items.collect())?)
            }
            _ => {
                let plain = |part: Self| {
                    if let Self::Column(column) = part { Ok(column) } else { Self::joined(name, vec![part]) }
                };
                appended(parts.into_iter().map(plain).collect::<PolarsResult<_>>()?)?
            }
        };
        Ok(column.with_name(name.into()))
    }

    fn numbers(&self) -> Option<&Numbers> {
        match self {
            Self::Counts(numbers) | Self::Lists(numbers, _) => Some(numbers),
            _ => None,
        }
    }

    fn each_number(&self) -> impl Iterator<Item = Option<u32>> {
        std::iter::repeat_n(None, self.as_nulls().unwrap_or(0))
            .chain(self.numbers().into_iter().flat_map(Numbers::iter))
    }
}

fn appended(columns: Vec<Column>) -> PolarsResult<Column> {
    let data_type = columns[0].dtype().clone();
    if columns.iter().all(|column| column.null_count() == column.len()) {
        return Ok(Column::full_null(PlSmallStr::EMPTY, columns.iter().map(Column::len).sum(), &data_type));
    }
    let mut whole = Series::new_empty(PlSmallStr::EMPTY, &data_type);
    for column in columns {
        whole.append_owned(column.take_materialized_series())?;
    }
    Ok(whole.rechunk().into_column())
}

#[cfg(test)]
mod tests {
    use proptest::option;
    use proptest::prelude::*;

    use super::*;
    use crate::support::testing::seeded;

    /// Some of the parts are unpacked first, as those of a study are.
    fn joined<T>(parts: &[(Vec<T>, bool)], pack: impl Fn(&[T]) -> Packed) -> Column {
        let part = |(values, is_plain): &(Vec<T>, bool)| match is_plain {
            true => Packed::column(Packed::joined("", vec![pack(values)]).unwrap()),
            false => pack(values),
        };
        Packed::joined("name", parts.iter().map(part).collect()).unwrap()
    }

    fn parts<T: std::fmt::Debug>(
        value: impl Strategy<Value = T>,
    ) -> impl Strategy<Value = Vec<(Vec<Option<T>>, bool)>> {
        prop::collection::vec((prop::collection::vec(option::of(value), 0..4), prop::bool::weighted(0.1)), 1..5)
    }

    fn all<T: Clone>(parts: &[(Vec<T>, bool)]) -> Vec<T> {
        parts.iter().flat_map(|(values, _)| values.clone()).collect()
    }

    proptest! {
        #![proptest_config(seeded(256))]

        #[test]
        fn every_value_comes_back(
            counts in parts(prop::sample::select(&[0, 254, 255, 256, u32::MAX as u64, u64::MAX][..])),
            texts in parts("[aé]{0,14}|b{254,256}"),
            lists in parts(prop::collection::vec("[aé]{0,14}", 0..3)),
        ) {
            let column = joined(&counts, |counts| Packed::counts(counts.iter().copied()));
            prop_assert_eq!(Vec::from_iter(column.u64().unwrap().iter()), all(&counts));
            let column = joined(&texts, |texts| Packed::texts(texts.iter().map(Option::as_deref)));
            prop_assert_eq!(Vec::from_iter(column.str().unwrap().iter().map(|text| text.map(str::to_owned))), all(&texts));
            let column = joined(&lists, |lists| Packed::lists(lists.iter()));
            let (items, is_known) = (Lists::of(&column).unwrap(), column.is_not_null());
            let list = |row| is_known.get(row).unwrap().then(|| items.items(row).map(str::to_owned).collect());
            prop_assert_eq!(Vec::from_iter((0..column.len()).map(list)), all(&lists));
        }
    }
}
