//! The files that jobs write: checked before any work, and told of afterwards.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use super::Observer;
use crate::output::{Format, Table, check_writable, write_atomically};
use crate::study::{is_part_of_a_study, is_study};
use crate::support::error::{Error, Result};
use crate::support::remedy::{WithRemedy, setting};

pub fn check_table_output<'a>(output: Option<&Path>, inputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
    check_table_flag("output", output, None, inputs)
}

/// Fails before any work if a table cannot be written to the file that `flag` names. It may have one `other` extension.
pub fn check_table_flag<'a>(
    flag: &'static str,
    output: Option<&Path>,
    other: Option<&str>,
    inputs: impl IntoIterator<Item = &'a Path>,
) -> Result<()> {
    let Some(output) = output else { return Ok(()) };
    if Format::of(output).is_err() && other.is_none_or(|other| !has_extension(output, other)) {
        let other = other.map(|other| format!(".{other}, ")).unwrap_or_default();
        let expected = format!("the name must end in {other}.csv, .parquet or .jsonl");
        return Err(Error::setting(flag, output.display(), expected));
    }
    check_output(flag, output, inputs)
}

/// Fails if two flags name one file, as the second would write over the first.
pub fn check_distinct(outputs: &[(&'static str, &Option<PathBuf>)]) -> Result<()> {
    let mut flags = BTreeMap::new();
    for (flag, path) in outputs.iter().filter_map(|&(flag, path)| Some((flag, path.as_deref()?))) {
        if let Some(earlier) = flags.insert(std::path::absolute(path).unwrap_or_else(|_| path.to_owned()), flag) {
            let problem = "".remedy("{} writes this file too; choose another name", [setting(earlier)]);
            return Err(Error::setting(flag, path.display(), problem));
        }
    }
    Ok(())
}

pub fn check_report<'a>(report: Option<&Path>, inputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
    let Some(report) = report else { return Ok(()) };
    // `--report data/*` would otherwise write over the first data file.
    if !has_extension(report, "html") && !has_extension(report, "htm") {
        return Err(Error::setting("report", report.display(), "the name must end in .html"));
    }
    check_output("report", report, inputs)
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// Fails before any work if `output` cannot be written, or would replace one of the input files.
pub fn check_output<'a>(flag: &'static str, output: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
    // A file within an input folder is read as input too, unless it is a report or a model.
    let is_table = Format::of(output).is_ok();
    let is_read =
        |real: &Path, input: &Path| real == input || (is_table && real.starts_with(input) && !is_study(input));
    if let Ok(real) = fs::canonicalize(output)
        && inputs.into_iter().filter_map(|input| fs::canonicalize(input).ok()).any(|input| is_read(&real, &input))
    {
        return Err(Error::setting(
            flag,
            output.display(),
            "this file is part of the input, and would be lost; choose another name",
        ));
    }
    if is_part_of_a_study(&fs::canonicalize(output).or_else(|_| std::path::absolute(output)).unwrap_or_default()) {
        return Err(Error::setting(flag, output.display(), "this is one of a study's own files; choose another name"));
    }
    check_writable(output)
}

pub fn save_table(table: &Table, path: Option<&Path>, observer: &dyn Observer) -> Result<()> {
    path.map_or(Ok(()), |path| table.save(path).map(|()| tell_of(path, observer)))
}

pub fn tell_of(written: &Path, observer: &dyn Observer) {
    observer.note(&format!("wrote {}", written.display()));
}

pub fn write_report(html: &str, path: &Path) -> Result<()> {
    write_atomically(path, |file| file.write_all(html.as_bytes()))
}
