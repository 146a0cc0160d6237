//! Parquet. It is read below Polars' tables, which know fewer types and put no limit on what a file unpacks to.

use std::fs::File;
use std::io::{Cursor, Read, Seek, SeekFrom};
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use polars::prelude::{PolarsResult, polars_ensure, polars_err};
use polars_arrow::array::Array;
use polars_arrow::datatypes::Field;
use polars_parquet::read::schema::parquet_to_arrow_schema;
use polars_parquet::read::{
    BasicDecompressor, ColumnChunkMetadata, Filter, PageReader, RowGroupMetadata, column_iter_to_arrays, read_metadata,
};
use polars_parquet_format::PageHeader;
use polars_parquet_format::thrift::protocol::TCompactInputProtocol;
use polars_parquet_format::thrift::{
    self,
    protocol::{TInputProtocol, TType},
};
use rayon::prelude::*;

use super::Format;
use super::arrow::Columns;
use crate::ingest::bytes::compression::Budget;
use crate::ingest::records::log::FileLog;
use crate::ingest::records::sink::{ROWS_IN_A_SAMPLE, RowSink};
use crate::support::error::{Error, Place, Result};

pub const FORMAT: Format = Format::Binary { magic: b"PAR1", read };

const ROWS_AT_ONCE: usize = 1 << 18;

/// Polars follows a schema by recursion, and a deep one would overflow the stack.
const DEEPEST: usize = 100;

fn read(mut file: File, budget: &Budget, sink: &mut dyn RowSink, log: &mut FileLog) -> Result<String> {
    let path = log.path.clone();
    let too_large = Error::io("read", &path);
    if depth_of_schema(&mut file).is_some_and(|depth| depth > DEEPEST) {
        return Err(Place::file(&path)
            .error(format!("its columns are nested more than {DEEPEST} deep, which is the limit; flatten them")));
    }
    // The schema that Arrow's writers add can name types that Polars refuses, so Parquet's own is taken.
    let (metadata, fields) = guarded(&path, || {
        let metadata = read_metadata(&mut file)?;
        let fields = Vec::from_iter(parquet_to_arrow_schema(metadata.schema().fields()).into_iter_values());
        Ok((metadata, fields))
    })?;
    let mut load = |group, is_wanted: &dyn Fn(usize) -> bool| {
        let (chunks, size) = guarded(&path, || Chunks::load(&mut file, group, &fields, is_wanted))?;
        budget.check(size).map(|()| chunks).map_err(&too_large)
    };

    let groups = Vec::from_iter(metadata.row_groups.iter().filter(|group| group.num_rows() > 0));
    let mut first = Vec::new();
    if let Some(group) = groups.iter().rev().max_by_key(|group| group.num_rows().min(ROWS_IN_A_SAMPLE)) {
        let (chunks, rows) = (load(group, &|_| true)?, 0..group.num_rows().min(ROWS_IN_A_SAMPLE));
        // A column that cannot be decoded matters only if it is used.
        first = Vec::from_iter(chunks.iter().map(|chunks| guarded(&path, || chunks.decode(&rows)).ok().flatten()));
    }
    let mut columns = Columns::begin(&fields, &Vec::from_iter(first.iter().map(Option::as_deref)), sink, log)?;
    drop(first);

    for group in groups {
        let chunks = load(group, &|field| columns.uses_field(field))?;
        for start in (0..group.num_rows()).step_by(ROWS_AT_ONCE) {
            let rows = start..group.num_rows().min(start + ROWS_AT_ONCE);
            budget.spend(rows.len() as u64).map_err(&too_large)?;
            let decode = |chunks: &Chunks<'_>| guarded(&path, || chunks.decode(&rows));
            let arrays: Vec<_> = chunks.par_iter().map(decode).collect::<Result<_>>()?;
            let arrays = Vec::from_iter(arrays.iter().map(Option::as_deref));
            columns
                .feed((&arrays, rows.len()), sink, log, |cell| budget.spend(cell.len() as u64).map_err(&too_large))?;
        }
    }
    Ok(format!("Parquet of {}", sink.end(log)?))
}

/// From the file's own list of the schema's nodes. `None` if that cannot be read.
fn depth_of_schema(file: &mut File) -> Option<usize> {
    let (mut length, mut footer) = ([0; 4], Vec::new());
    file.seek(SeekFrom::End(-8)).and_then(|_| file.read_exact(&mut length)).ok()?;
    let length = u32::from_le_bytes(length);
    file.seek(SeekFrom::End(-8 - i64::from(length))).and_then(|_| file.read_to_end(&mut footer)).ok()?;
    let children = children_in_schema(&mut TCompactInputProtocol::new(&*footer, usize::MAX)).ok()?;
    // For each open group, its children that are still to come.
    let (mut open, mut deepest) = (Vec::<i32>::new(), 0);
    for children in children {
        open.last_mut().into_iter().for_each(|children| *children -= 1);
        open.extend((children > 0).then_some(children));
        deepest = deepest.max(open.len());
        while open.pop_if(|children| *children <= 0).is_some() {}
    }
    Some(deepest)
}

/// The number of children of each node. All else is passed over, as a newer writer may have put there what is not known here.
fn children_in_schema(footer: &mut impl TInputProtocol) -> thrift::Result<Vec<i32>> {
    const SCHEMA: Option<i16> = Some(2);
    const CHILDREN: Option<i16> = Some(5);
    footer.read_struct_begin()?;
    while let field = footer.read_field_begin()?
        && field.id != SCHEMA
    {
        footer.skip(field.field_type)?;
    }
    let mut all = Vec::new();
    for _ in 0..footer.read_list_begin()?.size {
        let (mut children, _) = (0, footer.read_struct_begin()?);
        while let field = footer.read_field_begin()?
            && field.field_type != TType::Stop
        {
            if field.id == CHILDREN { children = footer.read_i32()? } else { footer.skip(field.field_type)? }
        }
        footer.read_struct_end()?;
        all.push(children);
    }
    Ok(all)
}

/// The packed pages of one field in one group of rows. A nested field has several columns.
struct Chunks<'a> {
    field: &'a Field,
    columns: Vec<(&'a ColumnChunkMetadata, polars_buffer::Buffer<u8>)>,
}

impl<'a> Chunks<'a> {
    /// Loads each field's bytes, and finds what their pages say that they unpack to.
    fn load(
        file: &mut File,
        group: &'a RowGroupMetadata,
        fields: &'a [Field],
        is_wanted: &dyn Fn(usize) -> bool,
    ) -> PolarsResult<(Vec<Self>, u64)> {
        let (mut all, mut size, mut unread) = (Vec::new(), 0, file.metadata()?.len());
        for (place, field) in fields.iter().enumerate() {
            let mut columns = Vec::new();
            for column in group.columns_under_root_iter(&field.name).into_iter().flatten().filter(|_| is_wanted(place))
            {
                let (range, mut bytes) = (column.byte_range(), Vec::new());
                let length = range.end.saturating_sub(range.start);
                unread = unread.checked_sub(length).ok_or_else(|| polars_err!(ComputeError: "columns overlap"))?;
                file.seek(SeekFrom::Start(range.start))?;
                bytes.reserve_exact(length as usize);
                file.take(length).read_to_end(&mut bytes)?;
                size += unpacked_size(&bytes)?;
                columns.push((column, bytes.into()));
            }
            all.push(Self { field, columns });
        }
        Ok((all, size))
    }

    fn decode(&self, rows: &Range<usize>) -> PolarsResult<Option<Box<dyn Array>>> {
        if self.columns.is_empty() {
            return Ok(None);
        }
        let pages = self.columns.iter().map(|(column, bytes)| {
            let pages = PageReader::new(Cursor::new(bytes.clone()), column, Vec::new(), bytes.len().max(1 << 16));
            (BasicDecompressor::new(pages, Vec::new()), &column.descriptor().descriptor.primitive_type)
        });
        let (pages, types) = pages.unzip();
        let (parts, _) = column_iter_to_arrays(pages, types, self.field.clone(), Some(Filter::Range(rows.clone())))?;
        let array = polars_arrow::compute::concatenate::concatenate(
            &parts.iter().map(AsRef::as_ref).collect::<Vec<&dyn Array>>(),
        )?;
        polars_ensure!(array.len() == rows.len(), ComputeError: "rows are missing");
        Ok(Some(array))
    }
}

/// By the pages' own headers, as the decoder takes memory on their word. A run of equal values takes no bytes.
fn unpacked_size(mut pages: &[u8]) -> PolarsResult<u64> {
    let damaged = || polars_err!(ComputeError: "a page has no sound header");
    let mut size = 0;
    while !pages.is_empty() {
        let most = pages.len().max(1 << 16);
        let page = PageHeader::read_from_in_protocol(&mut TCompactInputProtocol::new(&mut pages, most))
            .map_err(|_| damaged())?;
        let values = [
            page.data_page_header.map(|header| header.num_values),
            page.data_page_header_v2.map(|header| header.num_values),
            page.dictionary_page_header.map(|header| header.num_values),
        ];
        for part in values.into_iter().flatten().chain([page.uncompressed_page_size]) {
            size += u64::try_from(part).map_err(|_| damaged())?;
        }
        pages = usize::try_from(page.compressed_page_size).ok().and_then(|end| pages.get(end..)).ok_or_else(damaged)?;
    }
    Ok(size)
}

/// Polars panics on some damaged files.
pub fn guarded<T>(path: &Path, read: impl FnOnce() -> PolarsResult<T>) -> Result<T> {
    let cause = match catch_unwind(AssertUnwindSafe(read)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => format!(" ({error})"),
        Err(_) => String::new(),
    };
    Err(Place::file(path).error(format!("the Parquet file is damaged or cut off{cause}; export it again")))
}
