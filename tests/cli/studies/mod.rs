//! A study survives its users' mistakes, and damage to its files.

mod anonymity;
mod answers;
mod damage;
mod imports;
mod kept;
mod large;
mod model;
mod removal;
mod verdicts;

use crate::support::Scratch;

const ACCOUNTS: &str = "id,handle,followers\n1,ann,10\n2,bob,20\n3,cy,30\n4,di,40\n";

impl Scratch {
    /// All that a user can see of the study `s`, but for its history.
    fn seen(&self) -> Vec<String> {
        let lines = ["features s --set all", "labels s --record", "status s --json"];
        lines.iter().map(|line| self.ok(line).stdout).chain([self.read("s/study.toml")]).collect()
    }

    fn followers(&self, id: &str) -> f64 {
        self.ok("features s").rows().number(id, "followers").unwrap()
    }

    fn labels(&self) -> String {
        self.ok("labels s").stdout.lines().skip(1).collect::<Vec<_>>().join(" ")
    }
}
