//! A study remembers its settings: for a command that is given one, they take the place of the flags' defaults.

use std::path::PathBuf;

use clap::{ArgMatches, Command};

use super::flags::{Parameters, flag};
use crate::study::{Settings, is_study};
use crate::support::error::Result;
use crate::table::STUDY_FILE;

/// `command` with the defaults of the study that `matches` name as input, if they name one.
pub fn with_study_defaults(command: Command, matches: &ArgMatches) -> Result<Option<Command>> {
    let Some((name @ ("features" | "indices" | "evaluate" | "train"), flags)) = matches.subcommand() else {
        return Ok(None);
    };
    let Some(folder) = flags.get_one::<PathBuf>("paths").filter(|path| is_study(path)) else { return Ok(None) };
    let settings = Settings::read(&folder.join(STUDY_FILE))?;

    let stop = settings.stopping;
    let mut pairs = vec![
        flag("seed", settings.seed),
        flag("set", settings.set),
        flag("stop-kappa", stop.kappa),
        flag("stop-patience", stop.patience),
        flag("stop-gain", stop.gain),
    ];
    pairs.extend(Parameters::words(&settings.parameters).as_chunks().0.iter().cloned());
    pairs.extend(settings.trusted.map(|class| flag("trusted", class)));
    pairs.extend(settings.sources.iter().map(|path| flag("sources", folder.join(path).display())));
    // `evaluate` is there to compare the models, so it keeps them all.
    pairs.extend((name == "train").then(|| flag("model", settings.model)));

    let remember = |arg: clap::Arg| {
        let values: Vec<String> = pairs
            .iter()
            .filter(|[flag, _]| flag.strip_prefix("--") == arg.get_long())
            .map(|[_, value]| value.clone())
            .collect();
        if values.is_empty() { arg } else { arg.default_values(values) }
    };
    Ok(Some(command.mut_subcommand(name, |subcommand| subcommand.mut_args(remember))))
}
