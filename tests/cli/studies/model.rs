//! Seeded random sequences of commands, some of them killed, against a plain model of a study.
#![cfg(unix)]

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use rand::rngs::ChaCha8Rng;
use rand::seq::IteratorRandom;
use rand::{RngExt, SeedableRng};

use crate::durability::{killed_after, timed};
use crate::support::{Scratch, contents};

const CLASSES: [&str; 2] = ["human", "bot"];

/// What the imports have made.
#[derive(Clone, Default)]
struct Data {
    followers: BTreeMap<u32, u32>,
    /// Each post's author.
    posts: BTreeMap<u32, u32>,
    edges: BTreeSet<[u32; 2]>,
    labels: BTreeMap<u32, &'static str>,
    trusted: String,
}

#[derive(Clone, Default)]
struct Model {
    /// After each import that stands.
    versions: Vec<Data>,
    answers: BTreeMap<u32, &'static str>,
    removed: BTreeSet<u32>,
    entries: usize,
}

#[derive(Debug, PartialEq)]
struct View {
    followers: BTreeMap<u32, u32>,
    posts_and_edges: [u64; 2],
    labels: BTreeMap<u32, String>,
    trusted: String,
    entries: usize,
}

impl View {
    fn of(scratch: &Scratch) -> Self {
        fn column<T: std::str::FromStr>(scratch: &Scratch, line: &str, name: &str) -> BTreeMap<u32, T> {
            let rows = scratch.ok(line).rows();
            rows.ids().into_iter().map(|id| (id.parse().unwrap(), rows.text(id, name).parse().ok().unwrap())).collect()
        }
        let found = scratch.ok("inspect s --json").json();
        Self {
            followers: column(scratch, "features s", "followers"),
            posts_and_edges: [&found["posts"], &found["edges"][""]].map(|size| size.as_u64().unwrap_or(0)),
            labels: column(scratch, "labels s", "label"),
            trusted: scratch.read("s/study.toml").parse::<toml::Table>().unwrap()["trusted"].as_str().unwrap().into(),
            entries: scratch.ok("import s --history").rows().0.len(),
        }
    }
}

impl Model {
    fn view(&self) -> View {
        let data = self.versions.last().unwrap();
        let stands = |(id, label): &(&u32, &&str)| {
            [&data.labels, &self.answers].iter().all(|said| said.get(id).is_none_or(|other| other == *label))
        };
        View {
            followers: data.followers.clone(),
            posts_and_edges: [data.posts.len(), data.edges.len()].map(|size| size as u64),
            labels: data
                .labels
                .iter()
                .chain(&self.answers)
                .filter(stands)
                .map(|(id, label)| (*id, (*label).into()))
                .collect(),
            trusted: data.trusted.clone(),
            entries: self.entries,
        }
    }

    fn import(&mut self, scratch: &Scratch, step: u32, rng: &mut ChaCha8Rng) -> String {
        let (mut data, replaces) = (self.versions.last().cloned().unwrap_or_default(), rng.random_bool(0.4));
        // The account `100 + step` is never removed, and makes each file a new one.
        let ids = Vec::from_iter((1..12).sample(rng, 4).into_iter().chain([100 + step]));
        let mut files = ["id,followers,label\n", "id,author_id,text\n", "source,target\n"].map(str::to_owned);
        for (&id, post) in ids.iter().zip(10 * step..) {
            let (followers, label) = (rng.random_range(0..50), CLASSES.get(rng.random_range(0..5)).copied());
            files[0] += &format!("{id},{followers},{}\n", label.unwrap_or_default());
            files[1] += &format!("{post},{id},words\n");
            files[2] += &format!("{id},{}\n", ids[0]);
            let stored = data.followers.entry(id).or_default();
            *stored = if replaces { followers } else { followers.max(*stored) };
            data.labels.retain(|other, _| !(replaces && *other == id));
            data.labels.extend(label.map(|label| (id, label)));
            data.posts.insert(post, id);
            data.edges.insert([id, ids[0]]);
        }
        data.trusted = format!("step{step}");
        self.versions.push(data);
        self.forget_the_removed();
        let names = ["a", "p", "e"].map(|table| format!("{table}{step}.csv"));
        names.iter().zip(files).for_each(|(name, file)| scratch.write(name, file));
        let replace = if replaces { " --replace" } else { "" };
        format!("import s {} --classes human,bot --overlap 0 --trusted step{step}{replace}", names.join(" "))
    }

    fn forget_the_removed(&mut self) {
        let stays = |id: &u32| !self.removed.contains(id);
        self.answers.retain(|id, _| stays(id));
        for data in &mut self.versions {
            data.followers.retain(|id, _| stays(id));
            data.labels.retain(|id, _| stays(id));
            data.posts.retain(|_, author| stays(author));
            data.edges.retain(|ends| ends.iter().all(stays));
        }
    }

    /// Changes the model, and gives the command that should do the same.
    fn step(&mut self, scratch: &Scratch, step: u32, rng: &mut ChaCha8Rng) -> String {
        let removable = self.view().followers.into_keys().filter(|id| *id < 100).choose(rng);
        let line = match (rng.random_range(0..7), removable) {
            (0 | 1, _) if scratch.run(&format!("query s -n 2 -o b{step}.csv")).code == Some(0) => {
                let label = CLASSES[rng.random_range(0..2)];
                let ids = scratch.fill(&format!("b{step}.csv"), |_| label.into());
                self.answers.extend(ids.iter().map(|id| (id.parse::<u32>().unwrap(), label)));
                return format!("answer s b{step}.csv");
            }
            (2 | 3, _) if self.versions.len() > 1 => {
                self.versions.pop();
                "import s --undo".to_owned()
            }
            (4, Some(id)) => {
                self.removed.insert(id);
                self.forget_the_removed();
                format!("remove s {id}")
            }
            _ => self.import(scratch, step, rng),
        };
        self.entries += 1;
        line
    }
}

fn run_a_sequence(seed: u64) {
    let (scratch, mut rng) = (Scratch::new(), ChaCha8Rng::seed_from_u64(seed));
    let (mut model, mut usual) = (Model { entries: 1, ..Model::default() }, Duration::from_millis(50));
    scratch.ok(&model.import(&scratch, 0, &mut rng));
    for step in 1..25 {
        let (before, line) = (model.view(), model.step(&scratch, step, &mut rng));
        let (is_killed, delay) = (rng.random_bool(0.5), usual.mul_f64(rng.random_range(0.3..1.2)));
        let after_a_kill = (is_killed && !killed_after(&scratch, &line, delay)).then(|| View::of(&scratch));
        if !is_killed || after_a_kill.as_ref() == Some(&before) {
            usual = timed(|| drop(scratch.ok(&line)));
        }
        assert_eq!(View::of(&scratch), model.view(), "seed {seed}, step {step}: {line}");
    }
    std::fs::remove_dir_all(scratch.path("s/tables")).unwrap();
    scratch.ok("import s --rebuild");
    model.entries += 1;
    assert_eq!(View::of(&scratch), model.view(), "seed {seed}, rebuilt");
    assert!(contents(&scratch.path("s")).iter().all(|(name, _)| !name.starts_with(".settings")));
}

#[test]
fn random_imports_answers_undos_removals_and_kills_agree_with_the_model() {
    let sequences = std::env::var("TRUSTBENCH_SEQUENCES").map_or(4, |number| number.parse().unwrap());
    (0..sequences).for_each(run_a_sequence);
}
