//! The lead runs a language model from the page. The page cannot name its address: only the command line does.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use serde::Serialize;

use super::Labelling;
use crate::jobs::judge::{JudgeSettings, Judged, Plan, Row};
use crate::jobs::start::PageSettings;
use crate::jobs::warnings::quietly;
use crate::jobs::workbench::{Running, Work, told};
use crate::judge::Server;
use crate::study::OpenStudy;
use crate::study::explore::Explorer;
use crate::support::error::{Error, Result};
use crate::support::locked;

#[derive(Default)]
pub struct Judging {
    /// The address and the name that the server was started with.
    given: Option<(String, String)>,
    work: Work,
    must_stop: AtomicBool,
    run: Mutex<Run>,
}

#[derive(Clone, Default, Serialize)]
struct Run {
    is_running: bool,
    /// The messages of the last run that has ended.
    messages: Vec<String>,
    trial: Vec<Row>,
}

#[derive(Serialize)]
pub struct JudgeView {
    llm: String,
    host: String,
    /// The language model whose scores are the prior.
    prior: Option<String>,
    progress: Option<Running>,
    #[serde(flatten)]
    run: Run,
}

impl Judging {
    pub fn new(page: &PageSettings) -> Result<Arc<Self>> {
        page.url.iter().try_for_each(|url| Server::at(url, true).map(drop))?;
        Ok(Arc::new(Self { given: page.url.clone().zip(page.llm.clone()), ..Self::default() }))
    }

    /// A study may come from somebody else, so the address that it remembers gets no key.
    fn server(&self, study: &mut OpenStudy) -> Result<Option<(Server, String)>> {
        let known = self.given.clone().or(study.last_judge()?);
        known.map(|(url, llm)| Ok((Server::at(&url, self.given.is_some())?, llm))).transpose()
    }

    fn plan<'a>(&self, mut study: OpenStudy, explorer: &'a Explorer, accounts: usize) -> Result<Plan<'a>> {
        let (server, llm) =
            self.server(&mut study)?.ok_or_else(|| Error::unsuitable("the study has no language model"))?;
        Plan::new(study, explorer, server, &llm, &JudgeSettings { accounts, ..JudgeSettings::default() })
    }
}

impl Labelling {
    /// `None` if the study was given no language model.
    pub fn judge_view(&self) -> Result<Option<JudgeView>> {
        let (judging, mut study) = (&self.judging, locked(&self.study));
        let (prior, run) = (study.chosen_judge()?.map(|judge| judge.llm), locked(&judging.run).clone());
        let view = |(server, llm): (Server, String)| JudgeView {
            llm,
            host: server.in_words(),
            prior,
            progress: judging.work.running(),
            run,
        };
        Ok(judging.server(&mut study)?.map(view))
    }

    /// Opened anew, as the lead may have mended the guidelines after a trial.
    fn study_as_saved(&self) -> Result<OpenStudy> {
        let folder = locked(&self.study).folder.clone();
        OpenStudy::open(&folder)
    }

    /// What a run on so many accounts would send, and any doubt about it. The first is `None` if nothing is left to send.
    pub fn judge_notice(&self, accounts: usize) -> Result<[Option<String>; 2]> {
        let explorer = self.trainer.latest()?.explorer;
        let plan = self.judging.plan(self.study_as_saved()?, &explorer, accounts)?;
        Ok([plan.notice()?, plan.doubt()])
    }

    /// Starts a run in the background, if it would send just what the lead has `agreed` to.
    pub fn start_judge(&self, accounts: usize, agreed: Option<String>) -> Result<()> {
        if self.judge_notice(accounts)?[0] != agreed {
            return Err(Error::unsuitable(
                "nothing was sent, as the study has changed since you were asked; begin again",
            ));
        }
        let (judging, explorer, study) =
            (self.judging.clone(), self.trainer.latest()?.explorer, self.study_as_saved()?);
        if std::mem::replace(&mut locked(&judging.run).is_running, true) {
            return Ok(());
        }
        judging.must_stop.store(false, Ordering::Relaxed);
        std::thread::spawn(move || {
            let judged = quietly(&judging.work, |observer| {
                judging.plan(study, &explorer, accounts)?.run(&judging.must_stop, observer)
            });
            let (messages, trial) = match judged {
                Ok(Judged { summary, warnings, trial, .. }) => ([vec![summary], warnings].concat(), trial),
                Err(error) => (vec![told(&error)], Vec::new()),
            };
            *locked(&judging.run) = Run { is_running: false, messages, trial };
        });
        Ok(())
    }

    pub fn stop_judge(&self) {
        self.judging.must_stop.store(true, Ordering::Relaxed);
    }
}
