//! `start`, with files and with uploads.

use serde_json::json;
use trustbench::{ImportSettings, Input, PageSettings, ReadOptions, Silent, Study};

use crate::client::Server;
use crate::support::{Scratch, assert_contains, profiles, truth};

fn unlabelled(accounts: usize) -> String {
    profiles(accounts, 2, |_, _| String::new())
}

#[test]
fn with_files_it_makes_a_study_on_the_best_method_and_serves_cards_at_once() {
    let scratch = Scratch::with(&[("a.csv", &unlabelled(100))]);
    let server = Server::lead(&scratch.path(""), "s a.csv");
    assert_eq!(server.ok("study", "one", json!({}))["classes"], json!(["trustworthy", "untrustworthy"]));
    let first = server.next("one").unwrap();
    assert_contains(&scratch.read("s/study.toml"), &["set = \"all\"", "model = \"auto\""]);
    drop(server);
    assert_eq!(Server::lead(&scratch.path(""), "s").next("one").unwrap(), first);

    scratch.ok("import old a.csv");
    let before = scratch.read("old/study.toml");
    assert!(Server::lead(&scratch.path(""), "old").next("one").is_some());
    assert_eq!(scratch.read("old/study.toml"), before);
    scratch.fails("start a.csv --port 0", &["neither a study nor an empty folder"]);
    scratch.fails("start new missing.csv --port 0", &["missing.csv"]);
    scratch.fails("predict starter @ann", &["no such file", "trustbench start"]);
}

#[test]
fn uploads_are_understood_corrected_and_imported_and_a_rebuild_knows_them_again() {
    let scratch = Scratch::new();
    let server = Server::lead(&scratch.path(""), "s --seed 7");
    assert_eq!(server.post("next", "one", json!({})).unwrap().status, 400);
    assert_eq!(server.upload("k%C3%B6nten.csv", unlabelled(200).replace("listed", "zq")).status, 200);
    assert_eq!(server.upload("notes.csv", "left,middle,right\n?,!,~\n?,!,~\n").status, 200);
    let understood = server.ok("inspect", "one", json!({}));
    assert!(understood["problem"].as_str().unwrap().starts_with("notes.csv: "), "{understood}");
    assert_eq!(
        understood["files"][1]["tables"][0]["columns"][1],
        json!({"name": "middle", "example": "!", "read_as": []})
    );
    assert_eq!(server.post("import", "one", json!({})).unwrap().status, 400);
    server.ok("discard", "one", json!({"name": "notes.csv"}));

    let corrections = json!({"map": [["zq", "listed"]], "classes": ["human", "bot"], "guidelines": "Say \"why\"."});
    let file = &server.ok("inspect", "one", corrections.clone())["files"][0]["tables"][0];
    assert_eq!([&file["file"], &file["columns"][4]["read_as"]], [&json!("könten.csv"), &json!(["listed"])]);
    assert_contains(&server.ok("import", "one", corrections).to_string(), &["added 200 accounts"]);
    assert_eq!(server.ok("study", "one", json!({}))["guidelines"], "Say \"why\".");
    assert_contains(&scratch.read("s/study.toml"), &["seed = 7", "model = \"auto\""]);
    server.label("one", 30, truth);

    server.upload("more.csv", unlabelled(220));
    server.ok("import", "one", json!({}));
    assert_eq!(server.ok("accounts", "one", json!({}))["total"], 220);
    let report = server.post("export", "one", json!({"what": "findings"})).unwrap().body;
    drop(server);
    scratch.ok("findings s --report r.html");
    assert_eq!(report, scratch.read("r.html"));

    std::fs::remove_dir_all(scratch.path("s/tables")).unwrap();
    scratch.fails("import s --rebuild", &["through the page", "könten.csv"]);
    scratch.write("first.csv", unlabelled(200).replace("listed", "zq"));
    scratch.write("second.csv", unlabelled(220));
    scratch.ok("import s --rebuild first.csv second.csv").tells(&["made the tables again"]);
    assert_eq!([&scratch.status()["accounts"], &scratch.status()["labelled"]], [220, 30]);
}

#[test]
fn an_upload_has_a_limit_and_stays_in_the_study() {
    let scratch = Scratch::new();
    let server = Server::lead(&scratch.path(""), "s");
    for name in ["", "..", "../a.csv", "..%2F..%2Fa.csv", "..%5Ca.csv", "%2Fa.csv", ".hidden", "study.toml", "a%00.csv"]
    {
        assert_eq!(server.upload(name, "id\n1\n").status, 400, "{name}");
    }
    for folder in ["..", "a%2F..%2F..", "%2Fa", "a%2F%2Fb", "a%5C.."] {
        assert_eq!(server.upload(&format!("a.csv&folder={folder}"), "id\n1\n").status, 400, "{folder}");
    }
    assert_eq!(server.post("discard", "one", json!({"name": "../../a.csv"})).unwrap().status, 400);
    assert_eq!(scratch.file_names(), [""; 0]);

    server.upload("large.csv", "id\n1\n");
    let large = std::fs::File::options().write(true).open(scratch.path("s/uploads/new/large.csv")).unwrap();
    large.set_len(1_999_999_999).unwrap();
    let refused = server.upload("small.csv", "id\n2\n");
    assert!(refused.status == 400 && refused.body.contains("2 GB"), "{}", refused.body);
    server.ok("discard", "one", json!({"name": "large.csv"}));
    assert_eq!(server.upload("small.csv", "id\n2\n").status, 200);

    #[cfg(unix)]
    {
        scratch.write("outside.csv", "mine");
        std::os::unix::fs::symlink(scratch.path("outside.csv"), scratch.path("s/uploads/new/link.csv")).unwrap();
        assert_eq!(server.upload("link.csv", "id\n1\n").status, 400);
        assert_eq!(scratch.read("outside.csv"), "mine");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_browser_is_opened_on_the_printed_link() {
    use std::os::unix::fs::PermissionsExt;

    let scratch = Scratch::with(&[("browser", "#!/bin/sh\necho \"$1\" > draft && mv draft opened\n")]);
    std::fs::set_permissions(scratch.path("browser"), PermissionsExt::from_mode(0o755)).unwrap();
    let mut command = std::process::Command::new(crate::support::BINARY);
    command.args(["start", "s", "--port", "0"]).current_dir(scratch.path("")).env("BROWSER", scratch.path("browser"));
    let server = Server::from_command(&mut command);
    let is_opened = |_| {
        std::thread::sleep(std::time::Duration::from_millis(50));
        scratch.path("opened").exists()
    };
    assert!((0..600).any(is_opened));
    assert_eq!(scratch.read("opened").trim(), server.link);
}

#[test]
fn a_program_serves_the_page_until_it_stops_it() {
    let (scratch, mut page) = (Scratch::new(), PageSettings::default());
    page.port = Some(0);
    let inputs = [Input::bytes("accounts", unlabelled(20))];
    let study = Study::new(scratch.path("s"));
    let page = study.start(&inputs, &ReadOptions::default(), &ImportSettings::default(), &page, &Silent).unwrap();
    let link = page.link.clone();
    let get = || ureq::Agent::from(ureq::Agent::config_builder().proxy(None).build()).get(&link).call();
    assert_contains(&get().unwrap().body_mut().read_to_string().unwrap(), &["app.js"]);
    page.stop().unwrap();
    assert!(get().is_err());
}

#[test]
fn a_large_study_gives_cards_while_its_features_are_computed_and_figures_only_from_all_of_them() {
    let post = |post: usize| {
        let (author, other) = (1000 + post % 300, 1000 + (post + 1) % 300);
        format!("{post},{author},{} number {} @{other}\n", ["ferry", "prize"][author % 2], post % 7)
    };
    let posts = format!("id,author_id,text\n{}", String::from_iter((0..60_000).map(post)));
    let scratch = Scratch::with(&[("p.csv", &posts)]);
    let server = Server::lead(&scratch.path(""), "s p.csv --classes human,bot");
    assert_eq!(server.label("one", 30, truth).len(), 30);
    // Only the words tell the classes apart, and the first cards come without those.
    assert_eq!(server.ok("status", "one", json!({}))["accuracy"]["value"], 1.0);
    let card = &server.ok("next", "one", json!({}))["card"];
    assert_eq!(card["contacts"].as_array().unwrap().len(), 1, "{card}");
}
