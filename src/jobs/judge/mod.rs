//! `trustbench judge`
//!
//! A `plan` says who is still to be judged, and what that sends. Its `run` sends it.

mod plan;
mod run;

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;

pub use plan::{Plan, Row};

use super::Observer;
use super::outputs::{check_table_output, save_table};
use crate::judge::Server;
use crate::output::Table;
use crate::study::explore::Explorer;
use crate::study::{OpenStudy, PreparedStudy};
use crate::support::error::{Error, Result};
use crate::support::remedy::{WithRemedy, setting};

/// A run on so many accounts or fewer is a trial: it shows its judgements, and leaves the prior as it is.
pub const TRIAL: usize = 10;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  trustbench judge my-study --url http://localhost:8080/v1 --llm qwen3 --accounts 10\n  \
                        trustbench judge my-study --url http://localhost:8080/v1 --llm qwen3"
)]
pub struct Request {
    /// The study's folder
    pub study: PathBuf,
    /// The address of a server with OpenAI's chat protocol. If it wants a key, set TRUSTBENCH_LLM_KEY
    #[arg(long, value_name = "URL")]
    pub url: String,
    /// The language model's name on that server
    #[arg(long, value_name = "NAME")]
    pub llm: String,
    #[command(flatten)]
    pub settings: JudgeSettings,
    /// Write the judgements to a .csv, .parquet or .jsonl file
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

/// How many accounts a language model reads, and how it is asked.
#[derive(Debug, Clone, PartialEq, clap::Args)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct JudgeSettings {
    /// How many accounts to judge. Ten or fewer are a trial, which shows its judgements and leaves the prior as it is
    #[arg(long, value_name = "N", default_value_t = Self::default().accounts)]
    pub accounts: usize,
    /// Agree to send the posts without being asked
    #[arg(long, short)]
    pub yes: bool,
    /// Ask again about the accounts that got a refusal or a malformed reply
    #[arg(long)]
    pub retry_failed: bool,
    /// How many requests run at once
    #[arg(long, value_name = "N", default_value_t = Self::default().parallel)]
    pub parallel: usize,
    /// The longest that one request may take
    #[arg(long, value_name = "SECONDS", default_value_t = Self::default().timeout)]
    pub timeout: u64,
    /// How often to try again after a temporary failure, after 1, 2, 4 … seconds
    #[arg(long, value_name = "N", default_value_t = Self::default().retries)]
    pub retries: u32,
}

impl Default for JudgeSettings {
    fn default() -> Self {
        Self { accounts: 1000, yes: false, retry_failed: false, parallel: 4, timeout: 600, retries: 4 }
    }
}

impl JudgeSettings {
    fn check(&self) -> Result<()> {
        Error::check_range("accounts", self.accounts, 1, 1_000_000_000)?;
        Error::check_range("parallel", self.parallel, 1, 256)?;
        Error::check_range("timeout", self.timeout, 1, 3600)?;
        Error::check_range("retries", self.retries, 0, 20)
    }
}

/// What a run of [`Study::judge`](crate::Study::judge) came to. All of it is model-labelled, and none of it is a label.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Judged {
    /// `id`, `handle`, `judged_<class>` for each class, the `reason`, the `evidence_post` that decides with its
    /// `evidence_text`, and the `failure`
    /// of a request that gave no score: `refused`, `malformed`, `too_long` or `no_reply`.
    pub table: Table,
    /// The accounts that have a score.
    pub scored: usize,
    /// Why others have none.
    pub warnings: Vec<String>,
    pub(crate) summary: String,
    /// Empty unless it is a trial.
    pub(crate) trial: Vec<Row>,
}

pub fn run(Request { study, url, llm, settings, output }: &Request, observer: &dyn Observer) -> Result<Judged> {
    settings.check()?;
    check_table_output(output.as_deref(), [])?;
    let (server, mut study) = (Server::at(url, true)?, OpenStudy::open(study)?);
    let explorer = Explorer::new(PreparedStudy::load_whole(&mut study, observer)?)?;
    let plan = Plan::new(study, &explorer, server, llm, settings)?;
    observer.warn(&Vec::from_iter(plan.doubt()));
    if let Some(notice) = plan.notice()? {
        observer.note(&notice);
        if !settings.yes && !observer.confirm("Send them?") {
            // Python and Rust show no notes, so the error must say what is to be agreed to.
            let problem = format!("nothing was sent, as nobody agreed that {notice}");
            return Err(Error::unsuitable(problem.remedy("{} agrees", [setting("yes")])));
        }
    }
    let judged = plan.run(&AtomicBool::new(false), observer)?;
    observer.warn(&judged.warnings);
    observer.note(&judged.summary);
    output.iter().try_for_each(|path| save_table(&judged.table, Some(path), observer))?;
    Ok(judged)
}
