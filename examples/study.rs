//! A study from start to end: import, answer a few batches, read the accuracy, and save a model.
//!
//! `cargo run --example study`

use serde_json::json;
use trustbench::{AnswerSettings, ImportSettings, Input, Model, QuerySettings, ReadOptions, Silent, Study};

/// It stands in for a labeller, and judges the synthetic accounts below.
fn label_of(id: &str) -> Option<&'static str> {
    Some(if id.parse::<u32>().ok()?.is_multiple_of(4) { "bot" } else { "human" })
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let account = |id: u32| {
        let friends = id * 53 % 500 + if id.is_multiple_of(4) { 400 } else { 0 };
        json!({"id": id, "followers": id * 31 % 700, "friends": friends})
    };
    let folder = tempfile::tempdir()?;
    let study = Study::new(folder.path().join("study"));
    let mut settings = ImportSettings::default();
    settings.classes = vec!["human".to_owned(), "bot".to_owned()];
    let accounts = Input::records("accounts", (1..=1_500).map(account))?;
    study.import(&[accounts], &ReadOptions::default(), &settings, &Silent)?;

    for _ in 0..3 {
        let batch = study.query(&QuerySettings::default(), &Silent)?;
        study.answer(&batch.fill(label_of)?, &AnswerSettings::default())?;
        let status = study.status(&Silent)?;
        if let Some(accuracy) = status.accuracy {
            let [low, high] = accuracy.ci;
            println!("{} labels: accuracy {:.2}, from {low:.2} to {high:.2}", status.labelled, accuracy.value);
        }
    }

    let model = Model::train(&study.dataset()?, &study.train_settings()?, &Silent)?;
    model.save(folder.path().join("forest.model"))?;
    println!("saved a model of {:?}", model.classes());
    Ok(())
}
