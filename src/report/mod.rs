//! The HTML report: one file, with no script and nothing loaded from elsewhere.
//!
//! `figures` chooses what each chart shows, and `chart` draws it. `text` is the short form for a terminal, and both
//! share the table of results in `summary` and the `conclusion`. `findings` and `groups` are the other reports, in the same style.

mod chart;
mod conclusion;
mod figures;
pub mod findings;
pub mod groups;
mod summary;
mod text;
mod wronged;

use base64::prelude::*;
use minijinja::value::Serde;
use minijinja::{Environment, Value, context};

pub use text::lines;

use crate::evaluate::{Evaluation, Run};
use crate::features::{Feature, FeatureSet, TermBlock, feature_named, is_same_family};
use crate::indices::Rules;
use crate::learn::ModelKind;
use crate::support::display::{percent, thousands};
use crate::support::error::{Error, Result};
use crate::table::{Dataset, Range};
use chart::Chart;
use figures::model_name;
use summary::{SUMMARY_HEADER, beside_the_paper, metric_cells, strategy_names, summary_rows, unavailable_baselines};

/// The most features that are shown for each model.
const IMPORTANT: usize = 10;

pub const STYLE: &str = include_str!("report.css");

/// Where a report is shown.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    File,
    /// Within the labelling page, which brings the style. Accounts then link to their pages there.
    View,
}

/// Where an evaluation came from.
pub struct Origin<'a> {
    pub dataset: &'a Dataset,
    /// The input that was tested on, if it is another.
    pub test: Option<&'a Dataset>,
    pub rules: &'a Rules,
    /// The command line that repeats it.
    pub command: String,
    pub is_synthetic: bool,
}

pub fn html(evaluation: &Evaluation, origin: &Origin<'_>) -> Result<String> {
    let datasets = || [origin.dataset].into_iter().chain(origin.test);
    let files = datasets().flat_map(|dataset| &dataset.files).chain(&origin.rules.files).map(|file| {
        context! {
            path => file.path.display().to_string(), holds => file.holds.clone(), records => file.records,
            skipped => file.skipped, sha256 => file.sha256.clone(),
        }
    });
    let sets = &evaluation.settings.sets;
    let built_in = FeatureSet::widest(sets).features();
    let own = origin.dataset.own_columns.iter().filter(|name| built_in.iter().all(|feature| feature.name != **name));
    let own = Vec::from_iter(own.map(|name| Feature::new(name, Range::Any, "a column of the input's own")));
    let terms = TermBlock::ALL.iter().filter(|_| FeatureSet::widest(sets).needs_documents());
    let terms = Vec::from_iter(terms.map(|block| Feature::new(block.name_among(&own), Range::Any, block.meaning())));
    let learnt = evaluation.leading_runs().filter(|run| !(run.evidence.is_empty() && run.telling_terms.is_empty()));
    let learnt = learnt.map(|run| context! { name => model_name(evaluation, run), run => Serde(run) });
    let features = built_in.iter().chain(&own).chain(&terms).map(|Feature { name, meaning, is_clipped, .. }| {
        let clipped = *is_clipped && sets.contains(&FeatureSet::Paper);
        context! { name, meaning, clipped, is_used => evaluation.features.iter().any(|used| is_same_family(name, used)) }
    });
    let models = ModelKind::ALL.iter().filter(|kind| evaluation.settings.models.contains(kind));
    let models = models.map(|kind| kind.learner().describe(&evaluation.settings.parameters, sets));
    let runs = evaluation.distinct_runs().map(|(run, strategies)| {
        let point =
            |point: &crate::evaluate::Point| [&[thousands(point.labels)][..], &metric_cells(&point.metrics)].concat();
        context! {
            name => format!("{}, {}", model_name(evaluation, run), strategy_names(&strategies)), run => Serde(run),
            points => Serde(run.curve.iter().map(point).collect::<Vec<_>>()),
        }
    });
    let drawn = |charts: Vec<Chart>| charts.iter().map(figure).collect::<Result<Vec<_>>>();
    let page = context! {
        e => Serde(evaluation),
        command => origin.command.clone(),
        is_synthetic => origin.is_synthetic,
        has_one_test_set => evaluation.has_one_test_set(),
        warnings => Serde(datasets().flat_map(Dataset::warnings).chain(&evaluation.warnings).collect::<Vec<_>>()),
        posts => datasets().map(Dataset::post_count).sum::<usize>(),
        conclusion => conclusion::sentences(evaluation).join(" "),
        differences => Serde(conclusion::differences(evaluation)),
        header => Serde(SUMMARY_HEADER),
        biases => Serde(wronged::of_evaluation(evaluation)),
        by_group => Serde(wronged::group_table(evaluation)),
        summary => Serde(summary_rows(evaluation)),
        beside_the_paper => Serde(beside_the_paper(evaluation)),
        unavailable => Serde(unavailable_baselines(evaluation)),
        curves => drawn(figures::learning_curves(evaluation))?,
        against_baselines => figure(&figures::against_baselines(evaluation))?,
        reliability => drawn(figures::reliability_diagrams(evaluation))?,
        coverage => drawn(figures::coverage_curves(evaluation))?,
        importance => evaluation.leading_runs().map(|run| importance(evaluation, run)).collect::<Vec<_>>(),
        learnt => learnt.collect::<Vec<_>>(),
        runs => runs.collect::<Vec<_>>(),
        models => Serde(Vec::from_iter(models)),
        has_own_features => !own.is_empty(),
        files => files.collect::<Vec<_>>(),
        features => features.collect::<Vec<_>>(),
    };
    render(include_str!("report.html"), &page)
}

fn render(template: &str, page: &Value) -> Result<String> {
    // A template whose name ends in `.html` escapes every value.
    let mut templates = Environment::new();
    templates.add_global("version", env!("CARGO_PKG_VERSION"));
    templates.add_filter("thousands", thousands);
    templates.add_filter("percent", percent);
    templates.add_filter("tenths", |count: f64| format!("{count:.1}"));
    templates.add_filter("hundredths", |figure: f64| format!("{figure:.2}"));
    templates.add_filter("thousandths", |figure: f64| format!("{figure:.3}"));
    templates.add_filter("base64", |text: &str| Value::from_safe_string(BASE64_STANDARD.encode(text)));
    templates.add_filter("in_address", |text: &str| {
        String::from_iter(url::form_urlencoded::byte_serialize(text.as_bytes())).replace('+', "%20")
    });
    let mut render = || {
        templates.add_template("report.css", STYLE)?;
        templates.add_template("page.html", include_str!("page.html"))?;
        templates.add_template("charts.html", include_str!("findings/charts.html"))?;
        templates.add_template("report.html", template)?;
        templates.get_template("report.html")?.render(page)
    };
    render().map_err(Error::library("MiniJinja"))
}

fn figure(chart: &Chart) -> Result<Value> {
    let file = chart.title.to_lowercase().replace(['(', ')', ':'], "").replace(' ', "-");
    Ok(context! { title => chart.title.clone(), file, svg => chart.svg()? })
}

/// The features that a run relies on most, each with its bar's share of the longest.
fn importance(evaluation: &Evaluation, run: &Run) -> Value {
    let longest = run.importance.first().map_or(1.0, |first| first.accuracy_lost.max(0.01));
    let rows = run.importance.iter().take(IMPORTANT).map(|of| {
        let meaning = feature_named(&of.feature).map_or(&of.feature, |feature| &feature.meaning);
        context! { of => Serde(of), meaning, bar => of.accuracy_lost.max(0.0) / longest }
    });
    context! { name => format!("{}, {}", model_name(evaluation, run), run.strategy), rows => rows.collect::<Vec<_>>() }
}
