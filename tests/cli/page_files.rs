//! Files that come through the page arrive whole, their preview is true, and their import can be taken back.

use serde_json::{Value, json};

use crate::client::Server;
use crate::formats::as_tables::workbook;
use crate::formats::containers::zip;
use crate::support::{Scratch, assert_contains, contents, labelled_profiles, profiles, truth};

fn unlabelled(accounts: usize) -> String {
    profiles(accounts, 2, |_, _| String::new())
}

fn inspect(server: &Server) -> Value {
    server.ok("inspect", "lead", json!({}))
}

/// Imports what the preview shows, and gives what that did.
fn import(server: &Server) -> String {
    let previewed = inspect(server)["state"].clone();
    server.ok("import", "lead", json!({"previewed": previewed}))["summary"].as_str().unwrap().to_owned()
}

/// Changes one part of a table's correction, as the page does.
fn correct(server: &Server, [file, table]: [usize; 2], part: &str, value: Value) {
    let mut understood = inspect(server);
    let mut table = understood["files"][file]["tables"][table].take();
    table["correction"][part] = value;
    let [file, name] = ["file", "name"].map(|key| table[key].as_str().unwrap());
    understood["corrections"]["files"][file]["tables"][name] = table["correction"].clone();
    server.ok("correct", "lead", understood["corrections"].take());
}

fn followers(server: &Server, account: &str) -> Value {
    server.ok("account", "lead", json!({"account": account}))["followers"].take()
}

#[test]
fn the_preview_says_what_the_import_adds_and_overwrites_and_that_can_be_taken_back() {
    let scratch = Scratch::with_study(200, "");
    let (server, stored) = (Server::lead(&scratch.path(""), "s"), contents(&scratch.path("s/tables")));
    let before = followers(&server, "1000");
    server.upload("wrong.csv", "id,followers\n1000,7777\n1001,8888\n9000,1\n");
    server.upload("labels.csv", "id,label\n1002,bot\n1003,human\n1004,bot\n");
    let understood = inspect(&server);
    assert_eq!(
        [&understood["inspection"]["adds"], &understood["inspection"]["keeps"]],
        ["1 account and 3 labels", "2 accounts"]
    );
    server.ok("correct", "lead", json!({"replace": true}));
    assert_contains(
        &server.refuses("import", "lead", json!({"previewed": understood["state"]})),
        &["nothing was imported"],
    );
    assert_eq!(inspect(&server)["inspection"]["overwrites"], "2 accounts");
    assert_eq!(contents(&scratch.path("s/tables")).len(), stored.len());
    assert_contains(&import(&server), &["added 1 account", "3 labels; changed 2 accounts"]);
    assert_eq!(followers(&server, "1000"), 7777.0);

    let last = server.ok("imports", "lead", json!({}))[0].take();
    assert_eq!([&last["files"], &last["is_last_import"]], [&json!(["labels.csv", "wrong.csv"]), &json!(true)]);
    server.ok("undo_import", "lead", json!({"at": last["at"]}));
    assert_contains(&server.refuses("undo_import", "lead", json!({"at": last["at"]})), &["nothing was taken back"]);
    assert_eq!((followers(&server, "1000"), &scratch.status()["accounts"]), (before, &json!(200)));
}

#[test]
fn a_file_that_is_added_again_with_corrections_corrects_every_account() {
    let scratch = Scratch::new();
    let server = Server::lead(&scratch.path(""), "s");
    let swapped = "id,followers,friends\n1,10,500\n2,600,20\n3,30,700\n";
    server.upload("a.csv", swapped);
    import(&server);
    server.upload("a.csv", swapped);
    correct(&server, [0, 0], "map", json!([["followers", "friends"], ["friends", "followers"]]));
    assert_eq!(inspect(&server)["inspection"]["overwrites"], "3 accounts");
    import(&server);
    assert_eq!(["1", "2", "3"].map(|id| followers(&server, id)), [500.0, 20.0, 700.0]);

    // The next table with these columns shows the correction, which can be taken away again.
    server.upload("b.csv", "id,followers,friends\n4,40,800\n");
    assert_eq!(inspect(&server)["files"][0]["tables"][0]["columns"][1]["read_as"], json!(["friends"]));
    correct(&server, [0, 0], "map", json!([]));
    import(&server);
    server.upload("c.csv", "id,followers,friends\n5,50,900\n");
    import(&server);
    assert_eq!(["4", "5"].map(|id| followers(&server, id)), [40.0, 50.0]);
}

#[test]
fn files_of_one_name_and_folders_all_arrive() {
    let scratch = Scratch::new();
    let server = Server::lead(&scratch.path(""), "s");
    for (name, row) in
        [("users.csv", "1,5"), ("users.csv", "2,6"), ("users.csv", "1,5"), ("users.csv&folder=export/bots/", "3,7")]
    {
        assert_eq!(server.upload(name, format!("id,followers\n{row}\n")).status, 200);
    }
    server.upload("about.pdf&folder=export", "%PDF-1.7");
    let understood = inspect(&server);
    assert_eq!([0, 1, 2].map(|file| &understood["files"][file]["name"]), ["export", "users (2).csv", "users.csv"]);
    assert_eq!(understood["files"][0]["tables"][1]["file"], "export/bots/users.csv");
    assert_contains(
        &understood["inspection"]["warnings"].to_string(),
        &["passed over export/about.pdf: this is a PDF"],
    );
    assert_contains(&import(&server), &["added 3 accounts"]);
    assert!(!scratch.path("s/uploads").exists());
}

#[test]
fn each_table_of_a_zip_or_workbook_has_its_own_corrections_which_a_rebuild_repeats() {
    let tables = ["id,zq,friends\n1,11,2\n2,12,3\n", "id,zq,statuses\n3,13,4\n4,14,5\n", "aa,bb,cc\n5,15,1\n6,16,2\n"];
    let entries = Vec::from_iter(["a.csv", "b.csv", "c.csv"].into_iter().zip(tables.map(str::as_bytes)));
    for (name, bytes, second) in [("t.zip", zip(&entries), "b.csv"), ("t.xlsx", workbook(&tables), "Sheet2")] {
        let scratch = Scratch::new();
        let server = Server::lead(&scratch.path(""), "s");
        server.upload(name, &bytes);
        server.upload("other.csv", "id,followers\n9,9\n");
        let seen = inspect(&server)["files"][1]["tables"].take();
        assert_eq!(
            [&seen[1]["name"], &seen[1]["columns"][1]["example"], &seen[2]["columns"][1]["example"]],
            [second, "13", "15"],
            "{seen}"
        );
        assert_eq!([&seen[1]["records"], &seen[2]["holds"]], [&json!(2), &Value::Null]);
        correct(&server, [1, 1], "map", json!([["zq", "followers"]]));
        correct(&server, [1, 2], "map", json!([["aa", "id"], ["bb", "followers"]]));
        server.ok("discard", "lead", json!({"name": "other.csv"}));
        drop(server);

        let server = Server::lead(&scratch.path(""), "s");
        assert_contains(&import(&server), &["added 6 accounts"]);
        let expected = [Value::Null, json!(13.0), json!(15.0)];
        assert_eq!(["1", "3", "5"].map(|id| followers(&server, id)), expected);
        drop(server);
        scratch.write(name, bytes);
        std::fs::remove_dir_all(scratch.path("s/tables")).unwrap();
        scratch.ok(&format!("import s --rebuild {name}")).tells(&["made the tables again"]);
        let server = Server::lead(&scratch.path(""), "s");
        assert_eq!(["1", "3", "5"].map(|id| followers(&server, id)), expected);
    }
}

#[test]
fn an_author_is_given_to_one_table_and_goes_with_its_removal() {
    let scratch = Scratch::with_study(30, "");
    let server = Server::lead(&scratch.path(""), "s");
    let posts = |day: u8| {
        format!(
            "text,created_at\nA first post of that day,2024-05-0{day} 10:00\nAnd another one,2024-05-0{day} 11:00\n"
        )
    };
    server.upload("p.csv", posts(1));
    correct(&server, [0, 0], "author", json!("@quillon"));
    assert_contains(&import(&server), &["1 account", "2 posts"]);
    server.upload("p.csv", posts(2));
    assert_contains(inspect(&server)["problem"].as_str().unwrap(), &["Posts without an author are by"]);

    let removed = server.ok("remove", "lead", json!({"account": "@quillon"}));
    assert_contains(removed["summary"].as_str().unwrap(), &["removed 1 account with 2 posts"]);
    assert_eq!(server.ok("accounts", "lead", json!({}))["total"], 30);
    let names_them = |(_, bytes): &(String, Vec<u8>)| String::from_utf8_lossy(bytes).contains("quillon");
    assert_eq!(contents(&scratch.path("s")).into_iter().find(names_them).map(|(name, _)| name), None);
}

#[test]
fn a_second_tab_cannot_start_the_study_anew() {
    let scratch = Scratch::new();
    let server = Server::lead(&scratch.path(""), "s");
    server.upload("a.csv", unlabelled(40));
    let previewed = inspect(&server)["state"].take();
    server.ok("import", "lead", json!({"previewed": previewed, "classes": ["human", "bot"]}));
    server.upload("a.csv", unlabelled(40));
    server.refuses("import", "lead", json!({"previewed": previewed, "classes": ["yes", "no"]}));
    assert_eq!(inspect(&server)["has_accounts"], true);
    assert_eq!(server.ok("study", "lead", json!({}))["classes"], json!(["human", "bot"]));
}

#[test]
fn a_kill_during_an_import_strands_nothing() {
    for milliseconds in [0, 20, 60, 120, 250] {
        let scratch = Scratch::new();
        let server = Server::lead(&scratch.path(""), "s --seed 7");
        server.upload("a.csv", labelled_profiles(3000, 2).replace("followers", "zq"));
        correct(&server, [0, 0], "map", json!([["zq", "followers"]]));
        std::thread::scope(|scope| {
            scope.spawn(|| server.post("import", "lead", json!({})));
            std::thread::sleep(std::time::Duration::from_millis(milliseconds));
            server.kill();
        });
        let server = Server::lead(&scratch.path(""), "s --seed 7");
        if inspect(&server)["files"] != json!([]) {
            import(&server);
        }
        assert_eq!(server.ok("accounts", "lead", json!({"is_labelled": true}))["total"], 3000);
        assert!(followers(&server, "1000").is_number() && scratch.read("s/study.toml").contains("seed = 7"));
    }
}

#[test]
fn a_study_that_is_damaged_under_the_page_is_mended_there() {
    let scratch = Scratch::with_study(60, "");
    let server = Server::lead(&scratch.path(""), "s");
    server.label("one", 5, truth);
    std::fs::remove_dir_all(scratch.path("s/tables")).unwrap();
    scratch.set("overlap = 0.1", "overlap = 0.2");
    assert_eq!(server.ok("access", "one", json!({}))["has_accounts"], true);
    let failure = server.post("next", "one", json!({})).unwrap();
    assert!(failure.status == 503 && failure.body.contains("“Mend the study”"), "{}", failure.body);
    server.ok("mend", "lead", json!({}));
    assert_eq!(server.ok("history", "one", json!({}))["total"], 5);
}

#[test]
fn a_correction_neither_doubles_posts_nor_erases_another_tabs() {
    let scratch = Scratch::with_study(30, "");
    let server = Server::lead(&scratch.path(""), "s");
    let posts = "author_id,created_at,text,zq\n1000,2024-05-01 10:00,one,first\n1000,2024-05-02 10:00,two,second\n";
    server.upload("p.csv", posts);
    import(&server);
    server.upload("p.csv", posts);
    let previewed = inspect(&server)["state"].take();
    correct(&server, [0, 0], "map", json!([["zq", "text"]]));
    assert_contains(&server.refuses("correct", "lead", json!({"previewed": previewed})), &["changed elsewhere"]);
    assert_contains(&server.refuses("import", "lead", json!({})), &["would stay beside 2 posts"]);
    server.ok("undo_import", "lead", json!({"at": server.ok("imports", "lead", json!({}))[0]["at"]}));
    import(&server);
    let card = server.ok("account", "lead", json!({"account": "1000"}));
    assert_eq!([&card["posts"], &card["recent"][0]["text"]], [&json!(2), &json!("second")]);
}

#[test]
fn mending_takes_the_files_that_are_chosen_for_it_and_leaves_the_others_waiting() {
    let scratch = Scratch::new();
    let server = Server::lead(&scratch.path(""), "s");
    server.upload("a.csv", unlabelled(40));
    import(&server);
    server.upload("a.csv", "id,zq\n9,90\n");
    correct(&server, [0, 0], "map", json!([["zq", "followers"]]));
    std::fs::remove_dir_all(scratch.path("s/tables")).unwrap();
    assert_eq!(server.upload("a.csv", unlabelled(40)).body, r#"{"name":"a (2).csv"}"#);
    server.ok("mend", "lead", json!({"files": ["a (2).csv"]}));
    assert_eq!(server.ok("accounts", "lead", json!({}))["total"], 40);
    assert_eq!(inspect(&server)["files"].as_array().unwrap().len(), 1);
    assert_contains(&import(&server), &["added 1 account"]);
    assert_eq!(followers(&server, "9"), 90.0);
}

#[test]
fn a_preview_keeps_the_caches_and_says_whether_a_table_is_in_the_way() {
    let scratch = Scratch::with_study(30, "");
    scratch.status();
    let server = Server::lead(&scratch.path(""), "s");
    server.upload("about.pdf&folder=export", "%PDF-1.7");
    server.upload("labels.csv", "id,label\n1000,troll\n");
    let understood = inspect(&server);
    assert!(understood["problem"].is_string() && understood["is_problem_in_a_table"] == false, "{understood}");
    server.upload("paper.pdf", "%PDF-1.7");
    assert_eq!(inspect(&server)["is_problem_in_a_table"], true);
    assert_eq!(understood["platforms"][0], "bluesky");
    assert!(scratch.path("s/tables/cache-status.bin").exists());
}
