//! What each chart of the findings shows. The page draws it, and offers it as SVG and as CSV.

use polars::prelude::{Column, DataFrame};
use serde::Serialize;

use crate::output::Table;
use crate::study::{Findings, Share, TermKind};
use crate::support::display::{count, percent, printable, thousands};
use crate::support::statistics::Estimate;

#[derive(Serialize)]
pub struct Row {
    name: String,
    /// `None` where the interval is all that can be said, or there is not even that.
    value: Option<f64>,
    ci: Option<[f64; 2]>,
    /// Whether it stands only for comparison, or may be chance.
    is_plain: bool,
}

impl Row {
    fn new(name: impl AsRef<str>, estimate: Option<Estimate>) -> Self {
        let (value, ci) = (
            estimate.filter(|estimate| !estimate.is_vague()).map(|estimate| estimate.value),
            estimate.map(|estimate| estimate.ci),
        );
        Self { name: printable(name.as_ref()), value, ci, is_plain: false }
    }

    fn of_class(name: impl AsRef<str>, shares: &[Share], class: &str) -> Self {
        Self::new(name, shares.iter().find(|share| share.class == class).map(Share::as_estimate))
    }

    fn plain(self) -> Self {
        Self { is_plain: true, ..self }
    }
}

#[derive(Serialize)]
pub struct Figure {
    file: &'static str,
    title: String,
    rows: Vec<Row>,
    /// The share at which the axis ends, so that a rare class can be seen.
    top: f64,
    csv: String,
}

/// No spreadsheet takes a cell of it for a formula.
pub fn csv(columns: Vec<Column>) -> String {
    let mut bytes = Vec::new();
    let table = DataFrame::new(columns[0].len(), columns).map(Table);
    table.iter().for_each(|table| drop(table.write_csv(&mut bytes, false)));
    String::from_utf8_lossy(&bytes).into_owned()
}

/// `None` if no row has a share.
fn figure(file: &'static str, title: String, rows: impl IntoIterator<Item = Row>) -> Option<Figure> {
    let rows = Vec::from_iter(rows);
    let highest = rows.iter().filter_map(|row| row.ci.map(|ci| ci[1]).or(row.value)).reduce(f64::max)?;
    let of_rows =
        |name: &str, of: &dyn Fn(&Row) -> Option<f64>| Column::new(name.into(), Vec::from_iter(rows.iter().map(of)));
    let csv = csv(vec![
        Column::new("name".into(), Vec::from_iter(rows.iter().map(|row| &*row.name))),
        of_rows("share", &|row| row.value),
        of_rows("low", &|row| Some(row.ci?[0])),
        of_rows("high", &|row| Some(row.ci?[1])),
    ]);
    let top = [0.04, 0.08, 0.2, 0.4, 0.6].into_iter().find(|top| highest <= *top).unwrap_or(1.0);
    Some(Figure { file, title: printable(&title), rows, top, csv })
}

/// The figures about one class. Each is `None` if there is nothing to show.
#[derive(Serialize)]
pub struct OfClass {
    waves: Option<Figure>,
    by: Option<Figure>,
    three_ways: Option<Figure>,
    reach: Option<Figure>,
    periods: Option<Figure>,
    terms: Vec<Figure>,
    coordinated: Option<Figure>,
}

impl Findings {
    pub(super) fn figure_of_shares(&self) -> Option<Figure> {
        let errs = self.labellers_error().is_some();
        let corrected = self.main_shares(&self.shares).filter(|share| errs && share.corrected.is_some());
        let corrected = corrected.map(|share| {
            Row::new(format!("{}, corrected for the labellers' errors", share.class), share.corrected).plain()
        });
        let rows = self.shares.iter().map(|share| Row::new(&share.class, Some(share.as_estimate())));
        figure("shares", "Share of the accounts".to_owned(), rows.chain(corrected))
    }

    /// What each class has a share of, beside the accounts.
    pub(super) fn measures(&self) -> impl Iterator<Item = (&'static str, &[Share])> {
        let reach = &self.reach;
        let all = [
            ("posts", &self.post_shares),
            ("reposts", &reach.reposts),
            ("likes", &reach.likes),
            ("followers", &reach.followers),
        ];
        all.into_iter().filter(|(_, shares)| !shares.is_empty()).map(|(name, shares)| (name, &shares[..]))
    }

    pub(super) fn figures_of(&self, share: &Share) -> OfClass {
        let (class, of) = (&*share.class, format!("Share of “{}”", share.class));
        let usual = |name: &str| Row::new(name, Some(share.as_estimate())).plain();
        let waves = self.waves.iter().filter(|_| self.waves.len() > 1).map(|wave| {
            let day = wave.imported.as_ref().map(|day| format!(", {day}")).unwrap_or_default();
            let parts = [
                Some(format!("wave {}{day}", wave.wave)),
                Some(count(wave.accounts, "account")),
                wave.listed.map(|listed| format!("{} listed", thousands(listed))),
                wave.accuracy
                    .map(|accuracy| format!("accuracy {}–{} %", percent(accuracy.ci[0]), percent(accuracy.ci[1]))),
            ];
            Row::of_class(Vec::from_iter(parts.into_iter().flatten()).join(" · "), &wave.shares, class)
        });
        let groups = self.groups.iter().map(|group| {
            Row::of_class(format!("{} · {}", group.name, count(group.accounts, "account")), &group.shares, class)
        });
        let ways = [
            Row { value: share.verdicts, ..Row::new("counting the model's verdicts", None).plain() },
            Row::new("the answers alone", share.audit_alone).plain(),
            Row::new("both together", Some(share.as_estimate())),
        ];
        let reach = Vec::from_iter(
            self.measures().map(|(name, shares)| Row::of_class(format!("of the {name}"), shares, class)),
        );
        let periods = self.periods.iter().map(|period| Row::of_class(&period.name, &period.shares, class));
        let kinds = [
            (TermKind::Site, "sites", "link to a site"),
            (TermKind::Hashtag, "hashtags", "use a hashtag"),
            (TermKind::Phrase, "phrases", "use a word or phrase"),
        ];
        let terms = kinds.into_iter().filter(|(kind, ..)| self.terms.iter().any(|used| used.kind == *kind)).filter_map(
            |(kind, file, verb)| {
                let rows = self.terms.iter().filter(|used| used.kind == kind).map(|used| {
                    let name = format!(
                        "{} · {} · {} of {} labelled",
                        used.term,
                        count(used.accounts, "account"),
                        thousands(used.members),
                        thousands(used.labelled)
                    );
                    if used.is_beyond_chance {
                        Row::new(name, Some(used.share))
                    } else {
                        Row::new(format!("{name} · may be chance"), Some(used.share)).plain()
                    }
                });
                figure(file, format!("{of} among those who {verb}"), rows.chain([usual("all accounts")]))
            },
        );
        let coordinated =
            self.coordinated.iter().map(|group| Row::of_class(format!("group {}", group.group), &group.shares, class));
        OfClass {
            waves: figure("waves", format!("{of}, by wave"), waves),
            by: figure("subgroups", format!("{of}, by {}", self.by.as_deref().unwrap_or_default()), groups),
            three_ways: figure("three-ways", format!("Three ways to the share of “{class}”"), ways)
                .filter(|_| self.accuracy.is_some() && !self.is_census()),
            reach: (!reach.is_empty())
                .then(|| figure("reach", of.clone(), [usual("of the accounts")].into_iter().chain(reach)))
                .flatten(),
            periods: figure("periods", format!("{of} in the posts, over time"), periods),
            terms: terms.collect(),
            coordinated: figure("groups", format!("{of} in each group"), coordinated),
        }
    }
}
