//! Taking back the last import.

use std::path::Path;

use super::Update;
use crate::collect::Journal;
use crate::study::store::database::erase;
use crate::study::store::history::{self, Entry, Kind, SourceFile};
use crate::study::store::ledger::IMPORTER;
use crate::study::store::pools;
use crate::study::store::tables::Extent;
use crate::study::{Case, Change, Ledger, Settings};
use crate::support::display::{count, some_of};
use crate::support::error::{Error, ErrorKind, Result};
use crate::support::remedy::{WithRemedy, action, command};
use crate::table::{STUDY_FILE, Time, texts};

/// Gives what was done, in words, and warnings. If an import is `meant`, by its time, no other is taken back.
pub fn undo(folder: &Path, meant: Option<Time>) -> Result<(String, Vec<String>)> {
    let mut update = Update::begin(folder, Kind::Undo)?;
    let (last, mut warnings) = (update.last_import()?, Vec::new());
    if meant.is_some_and(|meant| meant != last.at) {
        return Err(Error::unsuitable("that is no longer the study's last import, so nothing was taken back"));
    }
    // Damage must show before the good tables go.
    let tables = update.read_tables(last.tables_before, Extent::Everything).map_err(|error| match error.kind() {
        ErrorKind::Damaged => {
            cannot_undo("the tables from before the last import are damaged, or were too large to keep")
        }
        _ => error,
    })?;
    let (ids, ledger) = (texts(&tables.accounts, "id").unwrap_or_default(), update.study.ledger());
    let is_answered =
        |case: &&Case| !case.picks.is_empty() || case.opinions.iter().any(|opinion| opinion.labeller != IMPORTER);
    let gone =
        ledger.cases.iter().filter(|(id, case)| is_answered(case) && ids.binary_search(&id.as_str()).is_err()).count();
    if gone > 0 {
        warnings.push(format!(
            "people have answered on {} that the study no longer has; their answers are kept, and count again if those are imported",
            count(gone, "account")
        ));
    }

    let (path, now) = (folder.join(STUDY_FILE), &update.entry.settings_before);
    let mut text = Settings::reverted(now, &last.settings_before, &last.settings_after)?;
    let settings = Settings::parse(&text, &path)?;
    // Labellers may be at work on the first import's accounts.
    let is_asked = last.tables_before.number == 0
        && !ledger.questions.is_empty()
        && settings.classes != update.study.settings.classes;
    if is_asked || remaining_labels(ledger, &last).any(|label| !settings.classes.contains(label)) {
        let classes = &update.study.settings.classes;
        (text, _) = Settings::changed(&text, &path, &vec![("classes", Change::to_list(classes))])?;
        warnings.push(format!("the classes stay {}, as labellers use them", some_of(classes)));
    }
    let files = Vec::from_iter(last.source.files.iter().map(SourceFile::name));
    let files = if files.is_empty() { "settings".to_owned() } else { some_of(&files) };
    let number = 1 + update.history.iter().position(|entry| entry.at == last.at).unwrap_or_default();
    update.history[number - 1].is_undone = true;
    update.entry = Entry {
        tables_after: last.tables_before,
        settings_after: text,
        result: format!("took back number {number}"),
        ..update.entry.clone()
    };
    let current =
        update.read_tables(last.tables_after, Extent::Accounts).map(|tables| tables.accounts).unwrap_or_default();
    let mut leaving = texts(&current, "id").unwrap_or_default();
    leaving.retain(|id| ids.binary_search(id).is_err());
    let is_in =
        |entry: &Entry, journal: &Journal| entry.source.files.iter().any(|file| file.path_from(folder) == journal.path);
    let mut journals =
        if last.source.files.iter().any(SourceFile::is_journal) { Journal::all_in(folder)? } else { Vec::new() };
    update.commit(|database, _, _| {
        database.execute("DELETE FROM imports WHERE at = ?1", [last.at])?;
        pools::send_away(database, &leaving)?;
        let sql = "DELETE FROM answers WHERE labeller = ?1 AND at = ?2";
        erase(database, || Ok(database.execute(sql, (IMPORTER, last.at)).map(drop)?))
    })?;
    for journal in journals.iter_mut().filter(|journal| is_in(&last, journal)) {
        let before = history::standing(&update.history).rfind(|entry| is_in(entry, journal));
        journal.undo_since(before.map_or(Time::MIN, |entry| entry.at))?;
    }
    Ok((format!("took back the import of {files}, which had {}", last.result), warnings))
}

fn cannot_undo(cause: &str) -> Error {
    Error::unsuitable(cause.remedy("correct the data with {} or {}", [action("import", "replace"), command("remove")]))
}

/// The labels that stay: those of people, and of each account the latest that another import gave.
fn remaining_labels<'a>(ledger: &'a Ledger, undone: &'a Entry) -> impl Iterator<Item = &'a String> {
    let mut seen = foldhash::HashSet::default();
    let imported = ledger.answers.iter().rev().filter(|answer| answer.labeller == IMPORTER && answer.at != undone.at);
    let imported = imported.filter(move |answer| seen.insert(&answer.account)).map(|answer| &answer.label);
    let given = ledger.cases.values().flat_map(Case::all_said).filter(|said| said.labeller != IMPORTER);
    imported.chain(given.map(|said| &said.label)).flatten()
}

impl Update {
    fn last_import(&self) -> Result<Entry> {
        let current = self.entry.tables_before;
        if let Some(last) = history::last_import(&self.history).filter(|last| last.tables_after == current) {
            return Ok(last.clone());
        }
        Err(if history::standing(&self.history).next_back().is_some_and(Entry::starts_anew) {
            cannot_undo("the tables were rebuilt from other files since the last import")
        } else if current.number == 0 {
            Error::unsuitable("there is no import left to undo")
        } else {
            cannot_undo("the last import was made by a release that kept nothing to undo it with")
        })
    }
}
