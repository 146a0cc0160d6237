//! Each job's request, from a call's keywords. A field that is added to a request does not compile until it is here.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use serde_json::{Value, from_value, json};

use super::keywords::Keywords;
use crate::jobs::import::ImportSettings;
use crate::jobs::options::values::{parse_date, parse_decimal_mark, parse_mapping, parse_seconds};
use crate::jobs::options::{CredRankOptions, OwnFeatures, Parameters, Reading, Rows, RuleOptions};
use crate::jobs::{
    answer, collect, coordination, demo, evaluate, features, findings, groups, import, indices, inspect, labels,
    predict, query, remove, start, train,
};
use crate::learn::LearnerOptions;
use crate::model::Model;
use crate::study::{DEFAULT_LABELLER, FindingsSettings};
use crate::support::error::Error;

/// The options that several requests share.
impl Keywords {
    pub fn study(&self) -> PyResult<PathBuf> {
        Self::needed("study", self.path("study")?)
    }

    pub fn reading(&self) -> PyResult<Reading> {
        Ok(Reading {
            inputs: self.inputs("inputs")?,
            labels: self.input("labels")?,
            map: self.all_by("map", parse_mapping)?,
            author: self.one("author")?,
            strict: self.flag("strict"),
            dates: self.choice("dates")?,
            decimal_mark: self.one_by("decimal_mark", parse_decimal_mark)?,
            verdicts_as_labels: self.flag("verdicts_as_labels"),
        })
    }

    pub fn own(&self) -> PyResult<OwnFeatures> {
        Ok(OwnFeatures { feature: self.all("feature")? })
    }

    fn rows(&self) -> PyResult<Rows> {
        Ok(Rows {
            output: self.path("output")?,
            sort: self.one("sort")?,
            reverse: self.flag("reverse"),
            top: self.one("top")?,
        })
    }

    fn credrank(&self) -> PyResult<CredRankOptions> {
        Ok(CredRankOptions {
            threshold: self.one("threshold")?,
            window: self.one_by("window", parse_seconds)?,
            min_actions: self.one("min_actions")?,
        })
    }

    pub fn rules(&self) -> PyResult<RuleOptions> {
        Ok(RuleOptions {
            as_of: self.one_by("as_of", parse_date)?,
            weights: self.path("weights")?,
            sources: self.inputs("sources")?,
            source_cut: self.one("source_cut")?,
            seeds: self.input("seeds")?,
            conversations: self.choice("conversations")?,
            max_degree: self.one("max_degree")?,
            credrank: self.credrank()?,
        })
    }

    fn parameters(&self) -> PyResult<Parameters> {
        Ok(Parameters {
            engine: self.choice("engine")?,
            clip: self.one("clip")?,
            without: self.all("without")?,
            trees: self.one("trees")?,
            max_depth: self.one("max_depth")?,
            min_leaf: self.one("min_leaf")?,
            split_features: self.one("split_features")?,
            criterion: self.choice("criterion")?,
            svm_c: self.one("svm_c")?,
            svm_gamma: self.one("svm_gamma")?,
            learners: self.learners()?,
        })
    }

    /// A setting that a learner declares is the keyword `<learner>_<field>`.
    fn learners(&self) -> PyResult<LearnerOptions> {
        let mut all = json!({});
        for (learner, field, _) in LearnerOptions::default().fields() {
            let parse = |text: &str| {
                let value: Value = text.parse().unwrap_or_else(|_| text.into());
                from_value::<LearnerOptions>(json!({&learner: {&field: value}})).map(|_| value)
            };
            all[&learner][&field] = self.one_by(&format!("{learner}_{field}"), parse)?.into();
        }
        Ok(from_value(all).map_err(Error::library("serde_json"))?)
    }
}

pub fn inspect(given: &Keywords) -> PyResult<inspect::Request> {
    Ok(inspect::Request { reading: given.reading()?, own: given.own()?, rules: given.rules()? })
}

pub fn features(given: &Keywords) -> PyResult<features::Request> {
    Ok(features::Request {
        reading: given.reading()?,
        own: given.own()?,
        set: given.choice("set")?,
        scaled: given.flag("scaled"),
        clip: given.one("clip")?,
        rows: given.rows()?,
        rules: given.rules()?,
    })
}

pub fn indices(given: &Keywords) -> PyResult<indices::Request> {
    Ok(indices::Request {
        reading: given.reading()?,
        conditions: given.flag("conditions"),
        chains: given.flag("chains"),
        rules: given.rules()?,
        rows: given.rows()?,
    })
}

pub fn coordination(given: &Keywords) -> PyResult<coordination::Request> {
    let Reading { map, strict, dates, .. } = given.reading()?;
    Ok(coordination::Request {
        inputs: given.inputs("actions")?,
        map,
        strict,
        dates,
        credrank: given.credrank()?,
        rows: given.rows()?,
    })
}

pub fn groups(given: &Keywords) -> PyResult<groups::Request> {
    Ok(groups::Request {
        reading: given.reading()?,
        by: given.choices("by")?,
        within: given.one_by("within", parse_seconds)?,
        min_shared: given.one("min_shared")?,
        similarity: given.one("similarity")?,
        max_actions: given.one("max_actions")?,
        seed: given.one("seed")?,
        output: given.path("output")?,
        edges: given.path("edges")?,
        evidence: given.path("evidence")?,
        report: given.path("report")?,
    })
}

pub fn evaluate(given: &Keywords) -> PyResult<evaluate::Request> {
    Ok(evaluate::Request {
        reading: given.reading()?,
        own: given.own()?,
        set: given.choices("set")?,
        model: given.choices("model")?,
        strategy: given.choices("strategy")?,
        start: given.one("start")?,
        batch: given.one("batch")?,
        rounds: given.one("rounds")?,
        repeats: given.one("repeats")?,
        test_share: given.one("test_share")?,
        test: given.inputs("test")?,
        test_labels: given.input("test_labels")?,
        test_map: given.all_by("test_map", parse_mapping)?,
        calibrate: given.flag("calibrate"),
        importance: given.flag("importance"),
        seed: given.one("seed")?,
        report: given.path("report")?,
        output: given.path("output")?,
        predictions: given.path("predictions")?,
        baseline: given.all("baseline")?,
        trusted: given.one("trusted")?,
        parameters: given.parameters()?,
        rules: given.rules()?,
        stopping: evaluate::StopOptions {
            stop_kappa: given.one("stop_kappa")?,
            stop_patience: given.one("stop_patience")?,
            stop_gain: given.one("stop_gain")?,
        },
    })
}

pub fn train(given: &Keywords) -> PyResult<train::Request> {
    Ok(train::Request {
        reading: given.reading()?,
        own: given.own()?,
        output: given.path("output")?,
        model: given.choice("model")?,
        set: given.choice("set")?,
        calibrate: given.flag("calibrate"),
        seed: given.one("seed")?,
        all_labels: given.flag("all_labels"),
        parameters: given.parameters()?,
        rules: given.rules()?,
    })
}

pub fn predict(given: &Keywords, model: Option<Arc<Model>>) -> PyResult<predict::Request> {
    let RuleOptions { as_of, weights, sources, seeds, .. } = given.rules()?;
    Ok(predict::Request {
        model: predict::ModelSource::InMemory(Keywords::needed("model", model)?),
        reading: given.reading()?,
        explain: given.flag("explain"),
        abstain: given.one("abstain")?,
        rows: given.rows()?,
        rules: predict::RuleFiles { as_of, weights, sources, seeds },
    })
}

pub fn demo(given: &Keywords) -> PyResult<demo::Request> {
    Ok(demo::Request { folder: given.study()?, seed: given.one("seed")? })
}

pub fn import(given: &Keywords, rebuild: bool) -> PyResult<import::Request> {
    let settings = ImportSettings {
        replace: given.flag("replace"),
        classes: given.all("classes")?,
        guidelines: given.path("guidelines")?,
        guidelines_text: None,
        model: given.choice("model")?,
        strategy: given.choice("strategy")?,
        set: given.choice("set")?,
        engine: given.choice("engine")?,
        audit_share: given.one("audit_share")?,
        overlap: given.one("overlap")?,
        trusted: given.one("trusted")?,
        sources: given.paths("sources")?,
        seed: given.one("seed")?,
    };
    Ok(import::Request {
        study: given.study()?,
        reading: given.reading()?,
        own: given.own()?,
        keep: given.all("keep")?,
        rebuild,
        settings,
    })
}

pub fn start(given: &Keywords) -> PyResult<start::Request> {
    let usual = start::PageSettings::default();
    let page = start::PageSettings {
        port: given.one("port")?,
        host: given.one_by("host", start::parse_address)?.unwrap_or(usual.host),
        allow_name: given.all("allow_name")?,
        audit: given.flag("audit"),
    };
    Ok(start::Request { import: import(given, false)?, page, no_browser: given.flag("no_browser") })
}

pub fn remove(given: &Keywords, readmit: bool) -> PyResult<remove::Request> {
    Ok(remove::Request { study: given.study()?, accounts: given.all("accounts")?, readmit })
}

pub fn collect(given: &Keywords) -> PyResult<collect::Request> {
    let usual = collect::CollectSettings::default();
    let settings = collect::CollectSettings {
        max_posts: given.one("max_posts")?.unwrap_or(usual.max_posts),
        follows: given.one("follows")?.unwrap_or(usual.follows),
        refresh: given.flag("refresh"),
        yes: given.flag("yes"),
        base_url: given.one("base_url")?,
        timeout: given.one("timeout")?.unwrap_or(usual.timeout),
        retries: given.one("retries")?.unwrap_or(usual.retries),
    };
    Ok(collect::Request {
        study: given.study()?,
        platform: Keywords::needed("platform", given.choice("platform")?)?,
        handles: given.all("handles")?,
        from: None,
        settings,
        output: given.path("output")?,
    })
}

pub fn query(given: &Keywords) -> PyResult<query::Request> {
    Ok(query::Request {
        study: given.study()?,
        size: Keywords::needed("n", given.one("size")?)?,
        output: given.path("output")?,
        labeller: given.one("labeller")?.unwrap_or(DEFAULT_LABELLER.to_owned()),
        audit: given.flag("audit"),
    })
}

pub fn findings(given: &Keywords) -> PyResult<findings::Request> {
    let false_share = given.one("false_share")?.unwrap_or(FindingsSettings::default().false_share);
    let settings = FindingsSettings { class: given.one("class_")?, false_share, by: given.one("by")? };
    Ok(findings::Request {
        study: given.study()?,
        settings,
        output: given.path("output")?,
        report: given.path("report")?,
    })
}

pub fn answer(given: &Keywords) -> PyResult<answer::Request> {
    Ok(answer::Request {
        study: given.study()?,
        batch: Keywords::needed("batch", given.input("batch")?)?,
        labeller: given.one("labeller")?,
        second_opinion: given.flag("second_opinion"),
        settle: given.flag("settle"),
        picked: given.flag("picked"),
        strict: given.flag("strict"),
    })
}

pub fn labels(given: &Keywords) -> PyResult<labels::Request> {
    Ok(labels::Request {
        study: given.study()?,
        record: given.flag("record"),
        disagreements: given.flag("disagreements"),
        doubtful: given.flag("doubtful"),
        output: given.path("output")?,
    })
}
