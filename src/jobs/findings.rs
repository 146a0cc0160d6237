//! `trustbench findings`

use std::path::PathBuf;

use super::Observer;
use super::demo::is_demo;
use super::outputs::{check_report, check_table_flag, has_extension, save_table, tell_of, write_report};
use crate::features::FeatureSet;
use crate::learn::ModelKind;
use crate::output::save_workbook;
use crate::report::Layout;
use crate::study::{Findings, FindingsSettings, OpenStudy};
use crate::support::display::shell_line;
use crate::support::error::{Error, Result};
use crate::support::remedy::{WithRemedy, setting};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench findings my-study --class bot -o bots.xlsx --report findings.html")]
pub struct Request {
    /// The study's folder
    pub study: PathBuf,
    #[command(flatten)]
    pub settings: FindingsSettings,
    /// Write the list, with its evidence, to a .csv, .xlsx, .parquet or .jsonl file
    #[arg(short, long, value_name = "LIST")]
    pub output: Option<PathBuf>,
    /// Write a self-contained HTML report
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
}

/// The files are left to [`write_files`], so that a full disk cannot cost the figures too.
pub fn run(request: &Request, observer: &dyn Observer) -> Result<Findings> {
    request.settings.check()?;
    check_table_flag("output", request.output.as_deref(), Some("xlsx"), [])?;
    check_report(request.report.as_deref(), [])?;
    let findings = OpenStudy::open(&request.study)?.kept_findings(&request.settings, observer)?;
    if (findings.set, findings.model) != (FeatureSet::All, ModelKind::Auto) && findings.labelled < findings.accounts {
        let study = shell_line(&[request.study.display().to_string()]);
        observer.note(&format!(
            "the best method may find more in the same labels: `trustbench import {study} --set all --model auto`"
        ));
    }
    Ok(findings)
}

/// Writes the files that the request names.
pub fn write_files(findings: &Findings, request: &Request, observer: &dyn Observer) -> Result<()> {
    if let Some(path) = &request.output {
        let no_class = || {
            Error::setting(
                "output",
                path.display(),
                "it is not known which class to list".remedy("name it with {}", [setting("class")]),
            )
        };
        let table = &findings.list.as_ref().ok_or_else(no_class)?.table;
        match has_extension(path, "xlsx") {
            true => save_workbook(table, path).map(|()| tell_of(path, observer))?,
            false => save_table(table, Some(path), observer)?,
        }
    }
    let write = |path: &PathBuf| write_report(&html(findings, request)?, path).map(|()| tell_of(path, observer));
    request.report.iter().try_for_each(write)
}

/// The report. That of the demo's study says that its data is synthetic.
pub fn html(findings: &Findings, request: &Request) -> Result<String> {
    findings.page(Layout::File, is_demo(&request.study))
}
