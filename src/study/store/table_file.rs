//! Reading and writing one of a study's Parquet files.

use std::fs::File;
use std::io::{self, BufReader};
use std::path::Path;

use flate2::{CrcReader, CrcWriter};
use polars::prelude::*;
use polars_io::SerReader;
use polars_io::parquet::read::ParquetReader;

use super::tables::{Checksums, FOLDER, path_of};
use crate::ingest::guarded_parquet;
use crate::output::{Table, write_atomically};
use crate::support::error::{Error, Result};
use crate::support::remedy::{WithRemedy, rebuild};
use crate::table::{Storage, concatenated, posts, unless_null};

/// What a post takes in memory beside its bytes in the file.
const BYTES_OF_A_ROW: usize = 100;

fn checksum(file: &File) -> io::Result<u32> {
    let mut reader = CrcReader::new(BufReader::with_capacity(1 << 20, file));
    io::copy(&mut reader, &mut io::sink())?;
    Ok(reader.crc().sum())
}

pub fn write(study: &Path, name: String, table: DataFrame, checksums: &mut Checksums) -> Result<()> {
    write_atomically(&study.join(FOLDER).join(&name), |file| {
        let mut file = CrcWriter::new(file);
        Table(table).write_parquet(&mut file)?;
        checksums.insert(name, file.crc().sum());
        Ok(())
    })
}

/// Posts that are too large for memory go to temporary files.
pub fn read(study: &Path, name: &str, checksums: &Checksums) -> Result<(DataFrame, Storage)> {
    let path = path_of(study, name);
    let damaged = |fault: &str| {
        let remedy = "{} makes it again from the imported files, and keeps the answers";
        Error::damaged(&path, format!("this file of the study is {fault}").remedy(remedy, [rebuild(study)]))
    };
    if !path.exists() {
        return Err(damaged("missing"));
    }
    let file = File::open(&path).map_err(Error::io("read", &path))?;
    if let Some(&expected) = checksums.get(name)
        && checksum(&file).map_err(Error::io("read", &path))? != expected
    {
        return Err(damaged("damaged, as its checksum shows"));
    }
    let metadata = guarded_parquet(&path, || ParquetReader::new(file.try_clone()?).get_metadata().cloned());
    let metadata = metadata.map_err(|_| damaged("damaged"))?;
    let rows = |columns: Option<Vec<String>>, first: usize, count: usize| {
        let read = || {
            let mut reader = ParquetReader::new(file.try_clone()?).with_columns(columns);
            reader.set_metadata(metadata.clone());
            reader.with_slice(Some((first, count))).set_rechunk(true).finish()
        };
        guarded_parquet(&path, read).map_err(|_| damaged("damaged"))
    };
    let bytes = metadata.row_groups.iter().map(|group| group.total_byte_size() + BYTES_OF_A_ROW * group.num_rows());
    let are_posts = metadata.schema().fields().iter().any(|field| field.name() == "author_id");
    let storage = Storage::for_size(bytes.sum::<usize>() as u64);
    if !are_posts {
        return Ok((rows(None, 0, metadata.num_rows)?, Storage::Memory));
    }
    if storage == Storage::Memory {
        // One column at a time, so that those without any value never take their memory together.
        let column =
            |name: &str| Ok(unless_null(rows(Some(vec![name.to_owned()]), 0, metadata.num_rows)?.drop_in_place(name)?));
        let columns = metadata.schema().fields().iter().map(|field| column(field.name())).collect::<Result<_>>()?;
        return Ok((DataFrame::new(metadata.num_rows, columns)?, storage));
    }
    let (mut parts, mut first) = (Vec::new(), 0);
    for group in &metadata.row_groups {
        parts.push(Storage::Disk.map(rows(None, first, group.num_rows())?, Ok)?);
        first += group.num_rows();
    }
    Ok((posts::in_order(concatenated(parts)?, Storage::Disk)?, Storage::Disk))
}
