//! Crashes and full disks lose nothing that was acknowledged.
#![cfg(unix)]

use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use crate::client::Server;
use crate::support::{BINARY, Scratch, assert_contains, truth};

/// Kills a command after `delay`, and says whether it had succeeded by then.
pub fn killed_after(scratch: &Scratch, line: &str, delay: Duration) -> bool {
    let mut child =
        Command::new(BINARY).current_dir(scratch.path("")).args(line.split(' ')).stderr(Stdio::null()).spawn().unwrap();
    thread::sleep(delay);
    child.kill().unwrap();
    child.wait().unwrap().success()
}

pub fn timed(work: impl FnOnce()) -> Duration {
    let began = Instant::now();
    work();
    began.elapsed()
}

#[test]
fn fifty_kills_of_the_server_lose_no_acknowledged_answer() {
    let (scratch, mut rng) = (Scratch::with_study(20_000, "--strategy random"), ChaCha8Rng::seed_from_u64(1));
    scratch.set("trees = 15", "trees = 1");
    let mut acknowledged = Vec::new();
    for _ in 0..50 {
        let server = Server::start(&scratch.path("s"));
        let kill = format!("sleep {:.3}; kill -9 {}", rng.random_range(0.0..0.06), server.process_id());
        let mut killer = Command::new("sh").args(["-c", &kill]).spawn().unwrap();
        let answer = || {
            let next: Value = serde_json::from_str(&server.post("next", "one", json!({}))?.body).ok()?;
            let account = next["card"]["id"].as_str()?.to_owned();
            assert_eq!(
                server.post("answer", "one", json!({"account": account, "label": truth(&account)}))?.status,
                200
            );
            Some(account)
        };
        acknowledged.extend(std::iter::from_fn(answer));
        killer.wait().unwrap();
    }
    let labels = scratch.ok("labels s").rows();
    assert!(!acknowledged.is_empty() && acknowledged.iter().all(|id| labels.text(id, "label") == truth(id)));
    assert_eq!(scratch.answers_on_record(), labels.0.len());
}

#[test]
fn twenty_kills_of_answer_record_a_whole_batch_or_none_of_it() {
    let (scratch, mut rng) = (Scratch::with_study(3000, ""), ChaCha8Rng::seed_from_u64(2));
    let mut usual = Duration::from_millis(20);
    for done in 0..20 {
        scratch.ok("query s -n 100 -o b.csv");
        scratch.fill("b.csv", truth);
        let succeeded = killed_after(&scratch, "answer s b.csv", usual.mul_f64(rng.random_range(0.0..1.3)));
        let recorded = scratch.answers_on_record() - 100 * done;
        assert!(recorded == 100 || (recorded == 0 && !succeeded), "{recorded}");
        usual = timed(|| drop(scratch.ok("answer s b.csv")));
    }
    assert_eq!(scratch.answers_on_record(), 2000);
}

#[test]
fn thirty_kills_of_import_leave_the_old_study_or_the_new() {
    let (scratch, mut rng) = (Scratch::with_study(100, ""), ChaCha8Rng::seed_from_u64(3));
    scratch.round(20, truth);
    let mut usual = Duration::from_millis(50);
    for done in 0..30 {
        let rows: String = (0..50).map(|row| format!("new-{done}-{row},{row},bot\n")).collect();
        scratch.write("more.csv", format!("id,followers,label\n{rows}"));
        let succeeded = killed_after(&scratch, "import s more.csv", usual.mul_f64(rng.random_range(0.2..1.3)));
        let added =
            [scratch.ok("features s").rows().0.len() - 100 - 50 * done, scratch.answers_on_record() - 20 - 50 * done];
        assert!(added == [50, 50] || (added == [0, 0] && !succeeded), "{added:?}");
        let again = timed(|| drop(scratch.ok("import s more.csv")));
        usual = if added == [0, 0] { again } else { usual };
    }
    assert_eq!(std::fs::read_dir(scratch.path("s/tables")).unwrap().count(), 2);
}

/// A command that cannot write more than `blocks` of 512 bytes to any file, as on a disk that is filling up.
pub fn short_of_room(scratch: &Scratch, blocks: u64, line: &str) -> Command {
    let mut command = Command::new("sh");
    command.current_dir(scratch.path("")).args([
        "-c",
        &format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" {line}"),
        BINARY,
    ]);
    command
}

#[test]
fn a_full_disk_is_an_error_that_loses_nothing() {
    let scratch = Scratch::with_study(2000, "");
    scratch.ok("query s -n 10 -o b.csv");
    scratch.fill("b.csv", truth);
    scratch.write("more.csv", "id,followers\nnew,1\n");
    for line in ["answer s b.csv", "import s more.csv", "query s -o c.csv"] {
        let output = short_of_room(&scratch, 1, line).output().unwrap();
        assert_eq!(output.status.code(), Some(1), "{line}");
        assert_contains(&String::from_utf8_lossy(&output.stderr), &["error: cannot"]);
    }
    assert_eq!((scratch.answers_on_record(), &scratch.status()["accounts"]), (0, &json!(2000)));

    let blocks = scratch.path("s/labels.sqlite").metadata().unwrap().len() / 512;
    let server = Server::from_command(&mut short_of_room(&scratch, blocks, "label s --port 0"));
    let answer = |_| {
        let account = server.next("one").unwrap();
        server.post("answer", "one", json!({"account": account, "label": "bot", "note": "n".repeat(1500)})).unwrap()
    };
    let (acknowledged, refusal) =
        (0..100).map(answer).enumerate().find(|(_, response)| response.status != 200).unwrap();
    assert_contains(&refusal.body, &["the disk may be full", "Nothing was changed"]);
    assert_eq!(scratch.answers_on_record(), acknowledged);
    scratch.ok("answer s b.csv").tells(&["recorded 10 answers"]);
}
