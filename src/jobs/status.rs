//! `trustbench status`

use std::path::PathBuf;

use crate::study::{OpenStudy, Status};
use crate::support::error::Result;
use crate::support::progress::Progress;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench status my-study")]
pub struct Request {
    /// The study's folder
    pub study: PathBuf,
}

pub fn run(request: &Request, progress: &dyn Progress) -> Result<Status> {
    OpenStudy::open(&request.study)?.kept_status(progress)
}
