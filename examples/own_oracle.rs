//! Active learning with an oracle of the program's own: a function that knows an account's class.
//!
//! `cargo run --example own_oracle`

use trustbench::{ActiveLearner, Input, LoopSettings, ReadOptions, Silent};

const ACCOUNTS: u64 = 2_000;

/// The followers and friends of a synthetic account.
fn counts(id: u64) -> (u64, u64) {
    (id * 7_919 % 1_009, id * 104_729 % 997)
}

/// It stands in for a person, a database or a costly service. `None` skips the account.
fn oracle(id: &str) -> Option<&'static str> {
    let (followers, friends) = counts(id.parse().ok()?);
    Some(if friends > 2 * followers { "bot" } else { "human" })
}

fn main() -> trustbench::Result<()> {
    let rows: String = (0..ACCOUNTS).map(|id| format!("{id},{},{}\n", counts(id).0, counts(id).1)).collect();
    let accounts = Input::bytes("accounts", format!("id,followers,friends\n{rows}"));
    let dataset = trustbench::read(&[accounts], &ReadOptions::default(), &Silent)?;

    let mut learner = ActiveLearner::new(&dataset, &LoopSettings::default(), &Silent)?;
    for _ in 0..3 {
        learner.run(40, oracle)?;
        let verdicts = learner.model(&Silent)?.predict(&dataset, &Silent)?.table;
        let [ids, labels] = ["id", "label"].map(|column| verdicts.texts(column).unwrap_or_default());
        let right = ids.into_iter().zip(labels).filter(|(id, label)| id.and_then(oracle) == *label).count();
        println!("after {} labels, the model is right on {right} of {ACCOUNTS} accounts", learner.labels().len());
    }
    Ok(())
}
