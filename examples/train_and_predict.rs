//! Trains a model on records in memory, with a column of the program's own, and explains its verdicts on new accounts.
//!
//! `cargo run --example train_and_predict`

use serde::Serialize;
use trustbench::{Input, Model, ModelKind, PredictSettings, ReadOptions, Silent, TrainSettings};

/// The fields are the columns of an accounts table. trustbench knows all of them but `complaints`.
#[derive(Serialize)]
struct Account {
    id: u32,
    followers: u32,
    complaints: u32,
    label: Option<&'static str>,
}

fn synthetic(id: u32) -> Account {
    let is_spam = id.is_multiple_of(3);
    let complaints = id % 5 + if is_spam { 3 } else { 0 };
    Account { id, followers: id * 37 % 900, complaints, label: Some(if is_spam { "spam" } else { "genuine" }) }
}

fn main() -> trustbench::Result<()> {
    let mut options = ReadOptions::default();
    options.features = vec!["complaints".to_owned()];
    let labelled = trustbench::read(&[Input::records("labelled", (1..=300).map(synthetic))?], &options, &Silent)?;

    let mut settings = TrainSettings::default();
    settings.model = ModelKind::Linear;
    let model = Model::train(&labelled, &settings, &Silent)?;

    let new = [(901, 0), (902, 7)].map(|(id, complaints)| Account { id, followers: 400, complaints, label: None });
    let new = trustbench::read(&[Input::records("new", new)?], &options, &Silent)?;
    let mut explained = PredictSettings::default();
    explained.explain = true;
    let verdicts = model.predict_with(&new, &explained, &Silent)?.table;

    for row in 0..new.account_count() {
        let cell = |column| verdicts.texts(column).and_then(|cells| cells[row]).unwrap_or_default();
        println!("{} is {}: {}", cell("id"), cell("label"), cell("reasons_for"));
    }
    Ok(())
}
