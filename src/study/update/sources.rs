//! The files that a study's tables were made from, and the flags that they were read with.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use crate::ingest::{DateOrder, Input, ReadOptions, Remembered};
use crate::study::store::history::{self, Entry, Source, SourceFile};
use crate::study::{UPLOADS, WAITING};
use crate::support::display::{count, hex, plain_path, some_of};
use crate::support::error::Result;
use crate::support::remedy::{Control, setting_to};
use crate::table::{Dataset, InputFile};

const LABELS: &str = "labels";

/// A file's path as the history keeps it. A file within the study moves with it, also to another system.
fn stored_path(study: &Path, file: &Path) -> Option<String> {
    let (study, file) = (study.canonicalize().ok()?, file.canonicalize().ok().filter(|file| file.is_file())?);
    let within = file.strip_prefix(study).map(|file| file.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/"));
    Some(within.unwrap_or_else(|_| plain_path(&file)))
}

/// The record of a reading that gave this `dataset`.
pub fn source_of(study: &Path, inputs: &[Input], options: &ReadOptions, dataset: &Dataset) -> Source {
    let in_memory = Vec::from_iter(inputs.iter().chain(&options.in_memory).filter(|input| input.on_disk().is_none()));
    let file = |InputFile { path, sha256, holds, .. }: &InputFile| {
        // A file that came through the page is deleted after its import.
        let uploaded = path.strip_prefix(study.join(UPLOADS).join(WAITING)).ok();
        let stored = stored_path(study, path)
            .filter(|_| uploaded.is_none() && in_memory.iter().all(|input| input.name != *path));
        let is_data = inputs.iter().any(|input| path.starts_with(&input.name));
        SourceFile {
            is_on_disk: stored.is_some(),
            encoding: options.encoding_of(path),
            tables: options.corrections.get(path).map(|corrections| corrections.tables.clone()).unwrap_or_default(),
            path: stored.unwrap_or_else(|| uploaded.unwrap_or(path).display().to_string()),
            sha256: sha256.clone(),
            is_labels: holds == LABELS
                || !is_data && options.labels.as_ref().is_some_and(|labels| path.starts_with(labels)),
        }
    };
    Source {
        files: dataset.files.iter().map(file).collect(),
        headers: dataset.merge.headers.clone(),
        ..Source::of(options)
    }
}

/// What the `imports` before this one remember for tables with their columns, as far as `given` has no flag of that kind.
pub fn remembered<'a>(
    study: &Path,
    imports: impl DoubleEndedIterator<Item = &'a Source>,
    given: &ReadOptions,
) -> Vec<Remembered> {
    let of_source = |source: &'a Source| {
        let files =
            BTreeSet::from_iter(source.files.iter().filter_map(|file| file.path_from(study).canonicalize().ok()));
        let remember = |headers, map: &[(String, String)], dates: Option<DateOrder>, mark: Option<char>| {
            let map = if given.map.is_empty() { map.to_vec() } else { Vec::new() };
            let mut controls =
                Vec::from_iter(map.iter().map(|(column, field)| setting_to("map", format!("{column}={field}"))));
            controls.extend(dates.filter(|_| given.dates.is_none()).map(|order| setting_to("dates", order)));
            controls.extend(mark.filter(|_| given.decimal_mark.is_none()).map(|mark| setting_to("decimal-mark", mark)));
            Remembered {
                headers,
                files: files.clone(),
                map: (!map.is_empty()).then_some(map),
                dates: given.dates.or(dates),
                decimal_mark: given.decimal_mark.or(mark),
                controls: (!controls.is_empty()).then_some(Control::All(controls)),
            }
        };
        let tables = source.files.iter().flat_map(|file| file.tables.values());
        let of_tables =
            tables.map(|table| remember([table.header.clone()].into(), &table.map, table.dates, table.decimal_mark));
        let of_all = remember(source.headers.clone(), &source.map, source.dates, source.decimal_mark);
        Vec::from_iter(of_tables.chain(of_all.controls.is_some().then_some(of_all)))
    };
    imports.rev().flat_map(of_source).collect()
}

/// A file's digest as an import records it. `None` for what cannot be read, or not twice.
pub fn digest(path: &Path) -> Option<String> {
    let (mut file, mut digest) = (BufReader::new(path.is_file().then(|| File::open(path))?.ok()?), Sha256::new());
    while let bytes @ [_, ..] = file.fill_buf().ok()? {
        let length = bytes.len();
        digest.update(bytes);
        file.consume(length);
    }
    Some(hex(&digest.finalize()))
}

/// Whether today's tables stem from a file with the same content as one of these.
pub fn was_imported<'a>(history: &[Entry], mut files: impl Iterator<Item = &'a Path>) -> bool {
    let known =
        BTreeSet::from_iter(history::standing(history).flat_map(|entry| &entry.source.files).map(|file| &file.sha256));
    !known.is_empty() && files.any(|file| digest(file).is_some_and(|digest| known.contains(&digest)))
}

pub struct Located {
    /// With today's path for each file.
    pub sources: Vec<Source>,
    /// What a rebuild from these would lose.
    pub losses: Vec<String>,
}

/// Fails with what is lacking. `named` has further paths, by their digest.
pub fn locate(study: &Path, history: &[Entry], named: &BTreeMap<String, PathBuf>) -> Result<Located, String> {
    let mut sources = Vec::from_iter(history::standing(history).map(|entry| entry.source.clone()));
    let (mut digests, mut lacking, mut superseded) = (BTreeMap::new(), Vec::new(), Vec::new());
    let mut unnamed = 0;
    let files = sources.iter().flat_map(|source| &source.files);
    let latest = BTreeMap::from_iter(files.map(|file| (file.path.clone(), file.sha256.clone())));
    let mut is_read = |file: &mut SourceFile| {
        let path = file.path_from(study);
        let now = digests.entry(path.clone()).or_insert_with(|| digest(&path).filter(|_| file.is_on_disk));
        let is_latest = !file.is_on_disk || latest[&file.path] == file.sha256;
        // A journal grows, and loses the accounts that are removed.
        if now.is_some() && file.is_journal() {
            return is_latest;
        }
        if now.as_ref() == Some(&file.sha256) {
            return true;
        }
        let moved = named.get(&file.sha256).and_then(|moved| stored_path(study, moved));
        if moved.is_none() && file.path.is_empty() {
            unnamed += 1;
        } else if moved.is_none() && !file.is_labels {
            if is_latest { &mut lacking } else { &mut superseded }.push(file.name());
        }
        moved.map(|moved| file.path = moved).is_some()
    };
    sources.iter_mut().for_each(|source| source.files.retain_mut(&mut is_read));
    if !lacking.is_empty() {
        return Err(format!(
            "some imported files have gone or changed, or came from memory or through the page ({})",
            some_of(&lacking)
        ));
    }
    if sources.iter().all(|source| source.files.is_empty()) {
        return Err("the study has no record of the files that were imported".to_owned());
    }
    superseded.dedup();
    let losses = [
        (!superseded.is_empty()).then(|| {
            format!("{} changed between imports, so what only an earlier state held is lost", some_of(&superseded))
        }),
        (unnamed > 0).then(|| {
            format!(
                "left out {} named after a removed account; import any that holds others too",
                count(unnamed, "file")
            )
        }),
    ];
    Ok(Located { sources, losses: losses.into_iter().flatten().collect() })
}
