//! What all commands promise about the files and streams that they write.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};

use crate::support::{BINARY, Scratch, labelled_profiles, profiles, truth};

fn spawn(scratch: &Scratch, line: &str) -> Child {
    let mut command = Command::new(BINARY);
    command
        .current_dir(scratch.path(""))
        .args(line.split(' '))
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

#[test]
fn a_spreadsheet_gets_no_formula_and_the_text_survives_a_round_trip() {
    let scratch = Scratch::with(&[("a.csv", "id,handle,followers\n-7,=1+1,1\n@2,+x,2\n")]);
    scratch.ok("features a.csv -o f.csv");
    let rows = crate::support::Rows::parse(&scratch.read("f.csv"));
    assert_eq!([rows.text("-7", "handle"), rows.text("'@2", "handle")], ["'=1+1", "'+x"]);
    scratch.ok("features f.csv -o f.jsonl");
    assert!(scratch.read("f.jsonl").starts_with(r#"{"id":"-7","handle":"=1+1","statuses":null,"followers":1,"#));
}

#[test]
fn a_bad_name_is_blamed_on_its_flag_and_two_flags_cannot_share_a_file() {
    let scratch = Scratch::with(&[("a.csv", &labelled_profiles(40, 2))]);
    scratch.refuses("evaluate a.csv --predictions p.txt", &["--predictions", ".csv"]);
    scratch
        .refuses("evaluate a.csv -o p.csv --predictions ./p.csv", &["--predictions", "--output writes this file too"]);
    scratch.refuses("groups a.csv --edges e.csv --evidence e.csv", &["--evidence", "--edges writes this file too"]);
}

#[test]
fn an_input_file_is_never_written_over() {
    let scratch = Scratch::with_examples();
    let before = scratch.read("accounts.csv");
    for line in
        ["features accounts.csv -o ./accounts.csv", "features . -o accounts.csv", "train accounts.csv -o accounts.csv"]
    {
        scratch.refuses(line, &["part of the input"]);
    }
    assert_eq!(scratch.read("accounts.csv"), before);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let scratch = Scratch::with(&[("a.csv", &labelled_profiles(20_000, 2))]);
    let mut child = spawn(&scratch, "features a.csv");
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && !String::from_utf8_lossy(&output.stderr).contains("error"));
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_while_writing_keeps_the_old_file_and_leaves_no_other() {
    let scratch = Scratch::with(&[("a.csv", &labelled_profiles(150_000, 2)), ("out.csv", "old")]);
    let mut child = spawn(&scratch, "features a.csv -o out.csv");
    let mut messages = BufReader::new(child.stderr.take().unwrap());
    messages.read_line(&mut String::new()).unwrap();
    let id = child.id();
    // The unfinished file has no name, and so only shows among the files that the process has open.
    let open =
        || std::fs::read_dir(format!("/proc/{id}/fd")).unwrap().flatten().flat_map(|file| file.path().read_link());
    while !open().any(|file| file.to_string_lossy().ends_with("(deleted)")) {
        assert!(child.try_wait().unwrap().is_none(), "it ended before it was seen to write");
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(scratch.file_names(), ["a.csv", "out.csv"]);
    assert_eq!(scratch.read("out.csv"), "old");
}

#[test]
fn a_column_that_is_named_after_an_author_brings_no_reference() {
    let table = profiles(300, 2, |row, _| (row % 7).to_string()).replacen("label", "Manski", 1);
    let scratch = Scratch::with(&[("a.csv", &table)]);
    scratch.ok("import s a.csv --classes human,bot --feature Manski --set extended --model forest");
    [40, 40].into_iter().for_each(|size| drop(scratch.round(size, truth)));
    scratch.ok("findings s --report r.html");
    let report = scratch.read("r.html");
    assert!(report.contains("“Manski” from our own data") && report.contains("Wilson, E. B."));
    assert!(!report.contains("Manski, C. F."));
}
