//! A study's findings in words: for a terminal, and as a page that can be published.

mod methods;

use minijinja::context;
use minijinja::value::Serde;

use super::{Layout, render};
use crate::study::{ClassList, Findings, Share};
use crate::support::display::{aligned, count, percent, thousands};
use crate::support::error::Result;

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

    fn is_census(&self) -> bool {
        self.labelled == self.accounts
    }

    /// What was found, in plain sentences.
    pub fn conclusion(&self) -> Vec<String> {
        let (mut sentences, all) = (Vec::new(), count(self.accounts, "account"));
        for Share { class, estimate, ci, .. } in self.main_shares(&self.shares) {
            let ([low, high], members) = (ci.map(percent), estimate * self.accounts as f64);
            sentences.push(match self.is_census() {
                true => format!(
                    "{} % of the {all} are labelled “{class}”: {}.",
                    percent(*estimate),
                    count(members.round() as usize, "account")
                ),
                false => format!(
                    "About {} % of the {all} are “{class}”, or some {} accounts (95 % interval {low}–{high} %).",
                    percent(*estimate),
                    about(members)
                ),
            });
            sentences.extend(self.post_shares.iter().filter(|share| share.class == *class).map(|share| {
                let ([low, high], posts) = (share.ci.map(percent), count(self.posts, "post"));
                match self.is_census() {
                    true => format!("They wrote {} % of the {posts}.", percent(share.estimate)),
                    false => format!("They wrote about {} % of the {posts} ({low}–{high} %).", percent(share.estimate)),
                }
            }));
        }
        sentences.extend(self.list.iter().flat_map(of_list));
        sentences
    }

    /// What a tighter finding would cost.
    fn next_step(&self) -> Option<String> {
        let more = self.labels_to_halve?;
        Some(match more <= self.audit_labels_left {
            true => format!(
                "About {} more audit labels would halve the interval; `trustbench query --audit` asks for those alone.",
                about(more as f64)
            ),
            false => format!(
                "Halving the interval would take about {} more audit labels, and {} are left to ask for; a better model narrows it too.",
                about(more as f64),
                thousands(self.audit_labels_left)
            ),
        })
    }

    /// The report: one page, with no script and nothing loaded from elsewhere.
    pub fn html(&self) -> Result<String> {
        self.page(Layout::File, false)
    }

    pub(crate) fn page(&self, layout: Layout, is_synthetic: bool) -> Result<String> {
        let details = &self.details;
        let main = Vec::from_iter(self.main_shares(&self.shares).map(|share| &share.class));
        let page = context! {
            version => env!("CARGO_PKG_VERSION"),
            f => Serde(self),
            is_synthetic,
            is_view => layout == Layout::View,
            is_census => self.is_census(),
            conclusion => Serde(self.conclusion()),
            next_step => Serde(self.next_step()),
            main => Serde(&main),
            checks => Serde(&details.checks),
            histogram => Serde(&details.histogram),
            tallest => details.histogram.iter().map(|[all, _]| *all).max().unwrap_or(0).max(1),
            entries => Serde(&details.entries),
            methods => methods::paragraph(self),
            references => Serde(methods::references(self)),
            files => Serde(&details.files),
            seed => details.seed,
        };
        render(include_str!("findings.html"), &page)
    }
}

fn of_list(ClassList { size, confirmed, false_share, why_empty, .. }: &ClassList) -> Vec<String> {
    let bound = format!("{}", (false_share * 1000.0).round() / 10.0);
    let named = match (*size, size - confirmed) {
        (0, _) => "The list is empty".to_owned(),
        (_, 0) => format!("The list names {}, each confirmed by a label", count(*size, "account")),
        _ => format!(
            "The list names {}, of which {} {} confirmed by a label. On average, at most {bound} % of such a list are wrongly named",
            count(*size, "account"),
            thousands(*confirmed),
            if *confirmed == 1 { "is" } else { "are" }
        ),
    };
    match why_empty {
        Some(why) if *size == 0 => vec![format!("{named}: {why}.")],
        Some(why) => vec![format!("{named}."), format!("The model adds nobody to it: {why}.")],
        None => vec![format!("{named}.")],
    }
}

pub fn lines(findings: &Findings) -> Vec<String> {
    let cell = |share: Option<&Share>| share.map_or("–".to_owned(), |share| share.as_estimate().in_words());
    let has_posts = !findings.post_shares.is_empty();
    let mut shares = vec![["class", "of the accounts", "of the posts"].map(str::to_owned).to_vec()];
    let of_class = |(place, share): (usize, &Share)| {
        vec![share.class.clone(), cell(Some(share)), cell(findings.post_shares.get(place))]
    };
    shares.extend(findings.shares.iter().enumerate().map(of_class));
    shares.iter_mut().for_each(|row| row.truncate(2 + usize::from(has_posts)));
    let mut parts = vec![findings.conclusion(), aligned(&shares, 3)];

    if let Some(by) = &findings.by {
        let classes = findings.main_shares(&findings.shares).map(|share| share.class.clone());
        let mut rows =
            vec![[by, "accounts", "audit labels"].map(str::to_owned).into_iter().chain(classes).collect::<Vec<_>>()];
        for group in &findings.groups {
            let shares = findings.main_shares(&group.shares).map(Some).chain(std::iter::repeat(None)).map(cell);
            rows.push(
                [group.name.clone(), thousands(group.accounts), thousands(group.audit_labels)]
                    .into_iter()
                    .chain(shares)
                    .take(rows[0].len())
                    .collect(),
            );
        }
        parts.push(aligned(&rows, 1));
    }
    let (audit, training) = (count(findings.audit_labels, "audit label"), count(findings.training_labels, "label"));
    let basis = match findings.accuracy {
        _ if findings.is_census() => "Every account has a label, so these figures are counts.".to_owned(),
        Some(accuracy) => format!(
            "This rests on {audit}, and on a model of {training} whose accuracy is {:.0} to {:.0} %.",
            accuracy.ci[0] * 100.0,
            accuracy.ci[1] * 100.0
        ),
        None => format!("This rests on {audit}."),
    };
    let notes = findings.notes.iter().map(|note| format!("Note: {note}."));
    parts.push([basis].into_iter().chain(findings.next_step()).chain(notes).collect());
    parts.join(&String::new())
}
