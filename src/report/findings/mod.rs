//! A study's findings in words: for a terminal, and as a page that can be published.

mod figures;
mod methods;
mod waves;

use std::collections::BTreeMap;

use minijinja::context;
use minijinja::value::Serde;
use polars::prelude::Column;

use methods::Methods;
pub use waves::wave_table;

use super::wronged::bias_lines;
use super::{Layout, render};
use crate::study::{ClassList, Findings, Group, GroupByClass, Share};
use crate::support::display::{aligned, count, headed, list, percent, quoted, sentence, shell_word, thousands};
use crate::support::error::Result;
use crate::support::statistics::Estimate;

/// Waves without draws that hold at most this share of the accounts widen the interval, but leave the estimate worth giving.
const NEGLIGIBLE: f64 = 0.01;

/// A number that is an estimate, to two or three digits.
fn about(number: f64) -> String {
    let step = 10_f64.powi((number.max(1.0).log10() as i32 - 2).max(i32::from(number >= 100.0)));
    thousands(((number / step).round() * step) as usize)
}

impl Findings {
    /// The shares that the conclusion names: that of the listed class, or else all.
    fn main_shares<'a>(&'a self, shares: &'a [Share]) -> impl Iterator<Item = &'a Share> {
        shares.iter().filter(|share| self.list.as_ref().is_none_or(|list| list.class == share.class))
    }

    /// The share of a labeller's answers that are wrong, if any were found to be.
    fn labellers_error(&self) -> Option<Estimate> {
        self.agreement.error.filter(|error| error.value > 0.0)
    }

    fn is_census(&self) -> bool {
        self.labelled == self.accounts
    }

    fn reach_of_list(&self) -> Option<String> {
        let ClassList { reach, .. } =
            self.list.as_ref().filter(|list| list.size > 0 && !list.reach.is_empty() && !self.is_census())?;
        let shares = reach.iter().rev().map(|(name, share)| format!("{} % of the {name}", percent(*share)));
        Some(format!("The listed accounts alone have {}.", list(shares)))
    }

    /// A sentence, unless some term sets the listed class apart beyond chance.
    fn lack_of_terms(&self) -> Option<String> {
        let class = &self.list.as_ref().filter(|_| self.terms.iter().all(|used| !used.is_beyond_chance))?.class;
        let common = if self.details.has_no_names { " that many accounts use" } else { "" };
        let leads = if self.terms.is_empty() { "" } else { " These come nearest, and are only leads." };
        Some(format!(
            "On these labels, no site, hashtag or phrase{common} sets “{class}” apart by more than chance explains.{leads}"
        ))
    }

    /// What was found, in plain sentences.
    pub fn conclusion(&self) -> Vec<String> {
        let (mut sentences, all) = (Vec::new(), count(self.accounts, "account"));
        let unchecked = Vec::from_iter(self.waves.iter().filter(|wave| wave.shares.is_empty()));
        let unchecked_accounts: usize = unchecked.iter().map(|wave| wave.accounts).sum();
        for Share { class, estimate, ci, corrected, .. } in self.main_shares(&self.shares) {
            let ([low, high], members) = (ci.map(percent), estimate * self.accounts as f64);
            if unchecked_accounts as f64 > NEGLIGIBLE * self.accounts as f64 {
                sentences.push(format!(
                    "Between {low} and {high} % of the {all} are “{class}”, as these labellers judge them."
                ));
                continue;
            }
            sentences.push(match self.is_census() {
                true => format!(
                    "{} % of the {all} are labelled “{class}”: {}.",
                    percent(*estimate),
                    count(members.round() as usize, "account")
                ),
                false => format!(
                    "About {} % of the {all} are “{class}”, as these labellers judge them: some {} accounts (95 % interval {low}–{high} %).",
                    percent(*estimate),
                    about(members)
                ),
            });
            sentences.extend(self.labellers_error().map(|error| {
                let share = corrected.map_or("cannot be told".to_owned(), |share| format!("is {}", share.in_words()));
                format!(
                    "A labeller errs in about {} % of the answers. Corrected for that, the share {share}.",
                    percent(error.value)
                )
            }));
            sentences.extend(self.post_shares.iter().filter(|share| share.class == *class).map(|share| {
                let ([low, high], posts) = (share.ci.map(percent), count(self.posts, "post"));
                match self.is_census() {
                    true => format!("They wrote {} % of the {posts}.", percent(share.estimate)),
                    false => format!("They wrote about {} % of the {posts} ({low}–{high} %).", percent(share.estimate)),
                }
            }));
        }
        let all: usize = self.labellers.iter().map(|labeller| labeller.labels).sum();
        let by_models: usize = self.labellers.iter().filter(|of| of.is_model).map(|model| model.labels).sum();
        sentences.extend((by_models > 0).then(|| match by_models == all {
            true => "All answers are model-labelled: no person has checked them.".to_owned(),
            false => format!("Of the {}, {} are model-labelled.", count(all, "answer"), thousands(by_models)),
        }));
        sentences.extend(unchecked.iter().map(|wave| {
            let accounts = count(wave.accounts, "account");
            format!("Wave {}, of {accounts}, has no answers on drawn accounts yet. So its share is unknown, and the model lists nobody from it.", wave.wave)
        }));
        if let Some(wave) = self.waves.last() {
            sentences.extend(self.main_shares(&wave.shares).filter_map(|share| waves::change(wave, share)));
        }
        sentences.extend(self.list.iter().flat_map(of_list));
        sentences.extend(
            self.search.iter().map(|search| sentence(&format!("the search has {}", search.lines().join("; ")))),
        );
        sentences
    }

    /// What a tighter finding would cost.
    fn next_steps(&self) -> Vec<String> {
        let to_halve = self
            .labels_to_halve
            .map(|more| format!("About {} more audit labels would halve the interval.", about(more as f64)));
        let [exactness, warning] = self
            .precision
            .as_ref()
            .map(|precision| precision.lines().map(|line| Some(sentence(&line))))
            .unwrap_or_default();
        [exactness, to_halve, warning].into_iter().flatten().collect()
    }

    /// The report: one page, with no script and nothing loaded from elsewhere.
    pub fn html(&self) -> Result<String> {
        self.page(Layout::File, false)
    }

    pub(crate) fn page(&self, layout: Layout, is_synthetic: bool) -> Result<String> {
        let details = &self.details;
        let of_bins = |name: &str, of: &dyn Fn(usize) -> f64| {
            Column::new(name.into(), Vec::from_iter((0..details.histogram.len()).map(of)))
        };
        let bins = vec![
            of_bins("from", &|bin| bin as f64 / details.histogram.len() as f64),
            of_bins("accounts", &|bin| details.histogram[bin][0] as f64),
            of_bins("listed", &|bin| details.histogram[bin][1] as f64),
        ];
        let Methods { sentences, references } = Methods::of(self);
        let page = context! {
            f => Serde(self),
            is_synthetic,
            is_view => layout == Layout::View,
            is_census => self.is_census(),
            conclusion => Serde(self.conclusion()),
            next_step => self.next_steps().join(" "),
            shares => Serde(self.figure_of_shares()),
            of_classes => Serde(Vec::from_iter(self.main_shares(&self.shares).map(|share| self.figures_of(share)))),
            what => self.lack_of_terms(),
            reach_of_list => self.reach_of_list(),
            labellers => methods::of_labellers(self),
            biases => bias_lines(&self.biases, "A setting of the study"),
            has_no_names => details.has_no_names,
            was_searched_for_groups => details.was_searched_for_groups,
            histogram_csv => figures::csv(bins),
            checks => Serde(&details.checks),
            histogram => Serde(&details.histogram),
            tallest => details.histogram.iter().map(|[all, _]| *all).max().unwrap_or(0).max(1),
            entries => Serde(&details.entries),
            of_members => Vec::from_iter(self.coordinated.iter().map(of_members)),
            judge => self.judge.as_ref().map(methods::of_judge),
            methods => sentences.join(" "),
            references => Serde(references),
            files => Serde(&details.files),
            seed => details.seed,
        };
        render(include_str!("findings.html"), &page)
    }
}

/// What people and the model make of a group's members.
fn of_members(GroupByClass { labelled, verdicts, .. }: &GroupByClass) -> String {
    let in_words = |counts: &BTreeMap<String, usize>| {
        list(counts.iter().map(|(class, size)| format!("{} “{class}”", thousands(*size))))
    };
    let of_model = if verdicts.is_empty() {
        String::new()
    } else {
        format!(" The model's verdicts on the rest are {}.", in_words(verdicts))
    };
    match labelled.is_empty() {
        true => format!("No member has a label.{of_model}"),
        false => format!("The labels are {}.{of_model}", in_words(labelled)),
    }
}

fn of_list(ClassList { size, confirmed: labelled, false_share, why_empty, .. }: &ClassList) -> Vec<String> {
    let bound = format!("{}", (false_share * 1000.0).round() / 10.0);
    let named = match (*size, size - labelled) {
        (0, _) => "The list is empty".to_owned(),
        (_, 0) => format!("The list names {}, each labelled so", count(*size, "account")),
        (_, unchecked) => format!(
            "The list names {}: {} labelled so, and {} unchecked. On average, at most {bound} % of the unchecked are wrongly named",
            count(*size, "account"),
            thousands(*labelled),
            thousands(unchecked)
        ),
    };
    match why_empty {
        Some(why) if *size == 0 => vec![format!("{named}: {why}.")],
        Some(why) => vec![format!("{named}."), format!("The model adds nobody to it: {why}.")],
        None => vec![format!("{named}.")],
    }
}

/// What to run next. Only the terminal says so, as a report may be read by people who have none.
fn commands(findings: &Findings) -> impl Iterator<Item = String> {
    let audit = findings.labels_to_halve.map(|_| "`trustbench query --audit` asks for audit labels alone.".to_owned());
    let of_list = match &findings.list {
        None => Some("--class NAME lists a class.".to_owned()),
        Some(list) if list.threshold.is_none() && findings.accuracy.is_some() && !findings.is_census() => {
            Some(format!(
                "`trustbench query --find {}` asks about the likeliest, and --false-share accepts more wrong entries.",
                shell_word(&list.class)
            ))
        }
        Some(_) => None,
    };
    audit.into_iter().chain(of_list)
}

fn cell(share: Option<&Share>) -> String {
    share.map_or("–".to_owned(), |share| share.as_estimate().in_words())
}

fn table_of_shares(Findings { shares, post_shares, .. }: &Findings) -> Vec<String> {
    let row =
        |(place, share): (usize, &Share)| vec![share.class.clone(), cell(Some(share)), cell(post_shares.get(place))];
    let mut rows = headed(["class", "of the accounts", "of the posts"], shares.iter().enumerate().map(row));
    rows.iter_mut().for_each(|row| row.truncate(if post_shares.is_empty() { 2 } else { 3 }));
    aligned(&rows, 3)
}

/// Empty if no groups were asked for.
fn table_of_groups(findings: &Findings) -> Vec<String> {
    let Some(by) = &findings.by else { return Vec::new() };
    let classes = findings.main_shares(&findings.shares).map(|share| &*share.class);
    let header = Vec::from_iter([by, "accounts", "audit labels"].into_iter().chain(classes));
    let row = |group: &Group| {
        let cells = [group.name.clone(), thousands(group.accounts), thousands(group.audit_labels)];
        let shares = findings.main_shares(&group.shares).map(Some).chain(std::iter::repeat(None)).map(cell);
        cells.into_iter().chain(shares).take(header.len()).collect()
    };
    aligned(&headed(&header, findings.groups.iter().map(row)), 1)
}

fn reach_and_terms(findings: &Findings) -> Vec<String> {
    let reach = |main: &Share| {
        let of = |(name, shares): (&str, &[Share])| {
            let share = shares.iter().find(|share| share.class == main.class).filter(|_| name != "posts")?;
            let (share, [low, high]) = (share.as_estimate(), share.ci.map(|end| (end * 100.0).round()));
            let share = match share.width() {
                0.0 => format!("{} %", percent(share.value)),
                _ if share.is_vague() => format!("{low} to {high} %"),
                _ => share.roughly(),
            };
            Some(format!("{share} of the {name}"))
        };
        let all = list(findings.measures().filter_map(of));
        (!all.is_empty()).then(|| format!("“{}” has {all}.", main.class))
    };
    let sure = list(findings.terms.iter().filter(|used| used.is_beyond_chance).map(|used| quoted(&used.term)));
    let terms = (!sure.is_empty()).then(|| format!("These terms set the class apart: {sure}."));
    findings.main_shares(&findings.shares).filter_map(reach).chain(findings.reach_of_list()).chain(terms).collect()
}

pub fn lines(findings: &Findings) -> Vec<String> {
    let of_group = |group: &GroupByClass| {
        let shares = findings
            .main_shares(&group.shares)
            .map(|share| format!(" “{}” are {}.", share.class, share.as_estimate().in_words()));
        format!("Group {}: {} {}{}", group.group, group.sentence, of_members(group), String::from_iter(shares))
    };
    let wronged = (!findings.biases.is_empty())
        .then(|| "The model wrongs some labelled accounts more often than others.".to_owned());
    let labels =
        format!("{}, {} of them drawn at random", count(findings.labelled, "label"), thousands(findings.audit_labels));
    let basis = match findings.accuracy {
        _ if findings.is_census() => "Every account has a label, so these figures are counts.".to_owned(),
        Some(accuracy) => format!(
            "This rests on {labels}, and on a model whose accuracy is {:.0} to {:.0} %.",
            accuracy.ci[0] * 100.0,
            accuracy.ci[1] * 100.0
        ),
        None => format!("This rests on {labels}."),
    };
    let notes = findings.notes.iter().map(|note| format!("Note: {note}."));
    let mut parts = vec![
        findings.conclusion(),
        table_of_shares(findings),
        reach_and_terms(findings),
        findings.coordinated.iter().take(5).map(of_group).collect(),
        findings.judge.iter().map(methods::of_judge).collect(),
        table_of_groups(findings),
        wave_table(&findings.waves, findings.list.as_ref().map(|list| &*list.class)),
        wronged.into_iter().chain(bias_lines(&findings.biases, "`trustbench import --without-term TEXT`")).collect(),
        [basis].into_iter().chain(findings.next_steps()).chain(commands(findings)).chain(notes).collect(),
    ];
    parts.retain(|part| !part.is_empty());
    parts.join(&String::new())
}
