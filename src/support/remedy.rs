//! What a user can do about a problem, as data.
//!
//! The command line, Python, the page and Rust each have their own name for a setting or a command. So a [`Remedy`] holds
//! those as [`Control`]s, and whoever shows it supplies the [`Wording`].

use std::fmt::Display;
use std::path::{Path, PathBuf};

use super::display::{list, shell_word};

/// Something that a remedy asks the user to set or to run.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Control {
    /// A setting.
    Setting {
        /// The setting's name, with hyphens between its words.
        name: &'static str,
        /// The value to give it, or a placeholder in capitals. It is empty where the remedy names none.
        value: String,
    },
    /// A command.
    Command {
        /// The command's name.
        name: &'static str,
        /// The switch that selects one of its actions, such as `undo`.
        action: Option<&'static str>,
        /// The study to run it on.
        study: Option<PathBuf>,
    },
    /// Several settings that are given together.
    All(Vec<Control>),
    /// Words that are the same in every interface.
    Text(String),
}

pub fn setting(name: &'static str) -> Control {
    setting_to(name, "")
}

pub fn setting_to(name: &'static str, value: impl Display) -> Control {
    Control::Setting { name, value: value.to_string() }
}

pub fn command(name: &'static str) -> Control {
    Control::Command { name, action: None, study: None }
}

pub fn action(name: &'static str, action: &'static str) -> Control {
    Control::Command { name, action: Some(action), study: None }
}

pub fn rebuild(study: &Path) -> Control {
    Control::Command { name: "import", action: Some("rebuild"), study: Some(study.to_owned()) }
}

pub fn words(text: impl Display) -> Control {
    Control::Text(text.to_string())
}

/// How one interface names its controls. An empty name says that it has no such control, and the remedy is then left out.
pub type Wording = fn(&Control) -> String;

/// The command line's wording, which reports and warnings use too.
pub fn as_flags(control: &Control) -> String {
    match control {
        Control::Setting { name, value } if value.is_empty() => format!("--{name}"),
        Control::Setting { name, value } => format!("--{name} {}", shell_word(value)),
        Control::Command { name, action, study } => {
            let study = study.iter().map(|path| format!(" {}", shell_word(path.display())));
            format!(
                "`trustbench {name}{}`",
                String::from_iter(study.chain(action.map(|action| format!(" --{action}"))))
            )
        }
        Control::All(settings) => Vec::from_iter(settings.iter().map(as_flags)).join(" "),
        Control::Text(text) => text.clone(),
    }
}

/// The method of a study, or else the function, that stands for a command in Rust and in Python.
pub fn method_of(name: &str, action: Option<&str>) -> (bool, String) {
    let is_of_study =
        !["inspect", "features", "indices", "groups", "coordination", "evaluate", "train"].contains(&name);
    let method = match (name, action) {
        (_, Some("undo")) => "undo_import",
        (_, Some(method @ ("rebuild" | "readmit" | "withdraw" | "history"))) => method,
        ("label", _) => "start",
        _ => name,
    };
    (is_of_study, method.to_owned())
}

/// The Python keyword that stands for a flag.
#[cfg(any(test, feature = "python"))]
pub fn keyword(flag: &str) -> String {
    match flag {
        "class" => "class_".to_owned(),
        "size" => "n".to_owned(),
        _ => flag.replace('-', "_"),
    }
}

/// The Rust library's wording.
pub fn as_rust(control: &Control) -> String {
    match control {
        Control::Setting { name, value } if value.is_empty() => format!("`{}`", name.replace('-', "_")),
        Control::Setting { name, value } => format!("`{}` = {value}", name.replace('-', "_")),
        Control::Command { name, action, .. } => match method_of(name, *action) {
            (true, method) if action.is_none_or(|action| method.starts_with(action)) => format!("`Study::{method}`"),
            (true, method) => format!("`Study::{method}` with `{}`", action.unwrap_or_default()),
            (false, function) => format!("`{function}`"),
        },
        Control::All(settings) => list(settings.iter().map(as_rust)),
        Control::Text(text) => text.clone(),
    }
}

/// What to do about an error.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Remedy {
    /// Each `{}` stands for the next control. Users' text is never part of it.
    sentence: &'static str,
    controls: Vec<Control>,
}

impl Remedy {
    pub(crate) fn new(sentence: &'static str, controls: impl IntoIterator<Item = Control>) -> Self {
        let controls = Vec::from_iter(controls);
        debug_assert_eq!(sentence.matches("{}").count(), controls.len(), "{sentence}");
        Self { sentence, controls }
    }

    /// The settings and commands that it names, in their order.
    pub fn controls(&self) -> &[Control] {
        &self.controls
    }

    /// The remedy as a sentence, in which `wording` names each control.
    pub fn in_words(&self, wording: Wording) -> String {
        let controls = self.controls.iter().map(wording).chain(std::iter::repeat(String::new()));
        self.sentence.split("{}").zip(controls).map(|(before, control)| format!("{before}{control}")).collect()
    }
}

/// What is wrong, with the remedies that name a control. Other advice is part of the text.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Problem {
    pub text: String,
    pub remedies: Vec<Remedy>,
}

impl Problem {
    /// Puts words before the text, such as where the problem was found.
    pub fn after(self, start: &str) -> Self {
        let start = if self.text.is_empty() { start.trim_end_matches("; ") } else { start };
        Self { text: format!("{start}{}", self.text), ..self }
    }

    pub fn in_words(&self, wording: Wording) -> String {
        let text = Some(self.text.clone()).filter(|text| !text.is_empty());
        let has_controls = |remedy: &&Remedy| remedy.controls.iter().all(|control| !wording(control).is_empty());
        let remedies = self.remedies.iter().filter(has_controls).map(|remedy| remedy.in_words(wording));
        Vec::from_iter(text.into_iter().chain(remedies)).join("; ")
    }
}

impl From<String> for Problem {
    fn from(text: String) -> Self {
        Self { text, remedies: Vec::new() }
    }
}

impl From<&String> for Problem {
    fn from(text: &String) -> Self {
        text.clone().into()
    }
}

impl From<&str> for Problem {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

/// Adds a remedy to the text of a problem.
pub trait WithRemedy: Into<Problem> {
    /// Each `{}` in the sentence stands for the next control.
    fn remedy(self, sentence: &'static str, controls: impl IntoIterator<Item = Control>) -> Problem {
        let mut problem = self.into();
        problem.remedies.push(Remedy::new(sentence, controls));
        problem
    }
}

impl<T: Into<Problem>> WithRemedy for T {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_interface_names_the_controls_and_users_braces_stay_text() {
        let controls = [setting_to("decimal-mark", "{}"), action("import", "undo")];
        let problem = "`{}` is odd".remedy("give {}, or run {}", controls);
        assert_eq!(
            problem.in_words(as_flags),
            "`{}` is odd; give --decimal-mark '{}', or run `trustbench import --undo`"
        );
        assert_eq!(problem.in_words(as_rust), "`{}` is odd; give `decimal_mark` = {}, or run `Study::undo_import`");
    }
}
