//! `trustbench remove`

use polars::prelude::*;
use polars_io::SerReader;
use polars_io::parquet::read::ParquetReader;
use serde_json::json;
use trustbench::{FindingsSettings, Progress, Study};

use crate::client::Server;
use crate::collect::{collect, platforms};
use crate::mock::Mock;
use crate::support::{Scratch, contents};

/// The files of the study `s` that hold one of these words, in any letter case.
fn files_with(scratch: &Scratch, words: &[&str]) -> Vec<String> {
    let text = |name: &str, bytes: Vec<u8>| {
        if !name.ends_with(".parquet") {
            return String::from_utf8_lossy(&bytes).into_owned();
        }
        let table = ParquetReader::new(std::io::Cursor::new(bytes)).finish().unwrap();
        let plain = |column: &Column| {
            column.as_materialized_series().explode(ExplodeOptions { empty_as_null: true, keep_nulls: true }).unwrap()
        };
        let cells = |column: Series| {
            Vec::from_iter(column.str().into_iter().flat_map(|cells| cells.iter().flatten())).join("\n")
        };
        table.columns().iter().map(plain).map(cells).collect()
    };
    let texts = contents(&scratch.path("s")).into_iter().map(|(name, bytes)| (text(&name, bytes).to_lowercase(), name));
    texts.filter(|(text, _)| words.iter().any(|word| text.contains(word))).map(|(_, name)| name).collect()
}

const TRACES: [&str; 5] = ["7770001", "zelda", "quixotic", "8880001", "private remark"];

fn with_a_talkative_account() -> Scratch {
    let scratch = Scratch::with(&[
        (
            "a.csv",
            "id,handle,bio,followers,label\n7770001,Zelda,quixotic,5,\n2,bob,friend of @zelda,6,\n3,cy,,7,bot\n4,di,,8,\n",
        ),
        (
            "p.csv",
            "id,author_id,text,repost_of,reply_to_post,reply_to_author\n8880001,7770001,a quixotic #quixotic post,,,\n\
             2,2,RT @zelda: a quixotic,8880001,,\n3,3,@Zelda no https://x.com/zelda/status/8880001 @bob,,8880001,7770001\n4,4,plain,,,\n",
        ),
        ("e.csv", "source,target\n7770001,2\n3,7770001\n2,3\n"),
        ("zelda.csv", "id,text\n5,more quixotic words\n"),
    ]);
    scratch.ok("import s a.csv p.csv --classes human,bot --set all");
    scratch.ok("import s zelda.csv --author 7770001");
    scratch.ok("import s e.csv");
    scratch.ok("query s -o b.csv");
    scratch.fill("b.csv", |_| "human".into());
    scratch.write("first.csv", "id,label,note\n7770001,bot,private remark\n2,human,like @zelda\n");
    scratch.ok("answer s first.csv");
    scratch
}

#[test]
fn a_removed_account_is_in_no_file_and_the_rest_stays() {
    let scratch = with_a_talkative_account();
    assert!(files_with(&scratch, &TRACES).len() > 5);
    scratch.fails("remove s @zelda nobody", &["`nobody`", "Nothing was removed"]);
    scratch.ok("remove s @ZELDA").tells(&["removed 1 account with 2 posts, 2 edges and 1 answer", "`a.csv`"]);
    assert_eq!(files_with(&scratch, &TRACES), [""; 0]);
    let found = scratch.ok("inspect s --json").json();
    assert_eq!([&found["accounts"], &found["posts"], &found["edges"]], [&json!(3), &json!(3), &json!({"": 1})]);
    scratch.ok("features s").rows().assert_numbers("2", &[("mentioned_by_others", 1.0), ("original_ratio", 0.0)]);
    scratch.ok("answer s b.csv").tells(&["left out 1 answer on accounts that were removed"]);
    assert_eq!(scratch.labels(), "2,human 3,bot 4,human");
    scratch.ok("remove s 7770001").tells(&["removed 0 accounts"]);
}

#[test]
fn findings_that_are_under_way_during_a_removal_end_well_and_keep_nothing_of_the_account() {
    struct RemovesMeanwhile(Study, &'static str);
    impl Progress for RemovesMeanwhile {
        fn begin(&self, task: &str, _: u64) {
            if task == self.1 {
                self.0.remove(&["7770001"]).unwrap();
            }
        }
    }
    for task in ["finding actions", "measuring"] {
        let scratch = with_a_talkative_account();
        let study = RemovesMeanwhile(Study::new(scratch.path("s")), task);
        assert_eq!(study.0.findings(&FindingsSettings::default(), &study).unwrap().accounts, 4);
        assert_eq!(files_with(&scratch, &TRACES), [""; 0]);
        assert!(contents(&scratch.path("s")).iter().all(|(name, _)| !name.contains("cache-")));
    }
}

#[test]
fn no_import_undo_or_rebuild_brings_it_back_until_it_is_readmitted() {
    let scratch = with_a_talkative_account();
    scratch.ok("remove s 7770001");
    scratch.write("by-handle.csv", "handle,followers\nzelda,9\n");
    scratch.ok("import s by-handle.csv a.csv p.csv").tells(&["left out 1 removed account"]);
    std::fs::remove_dir_all(scratch.path("s/tables")).unwrap();
    for line in ["import s --rebuild", "import s --undo", "import s --undo", "import s --undo", "status s"] {
        scratch.ok(line);
        assert_eq!(files_with(&scratch, &TRACES), [""; 0], "{line}");
    }
    scratch.fails("remove s 2 --readmit", &["no account `2` was removed"]);
    scratch.ok("remove s zelda --readmit");
    scratch.ok("import s a.csv p.csv").tells(&["added 1 account, 1 post"]);
}

#[test]
fn a_handle_that_two_accounts_have_removes_neither_and_keeps_neither_out() {
    let scratch = Scratch::with(&[("a.csv", "id,handle,followers\n1,twin,1\n2,twin,2\n")]);
    scratch.ok("import s a.csv");
    scratch.fails("remove s twin", &["name one by its id"]);
    scratch.ok("remove s 1");
    scratch.ok("import s a.csv --replace");
    assert_eq!(scratch.ok("features s").rows().ids(), ["2"]);
}

#[test]
fn a_collected_account_leaves_the_journal_and_is_not_fetched_again() {
    let mock = Mock::start(platforms);
    for (line, name, traces) in [
        ("bluesky ada.example bob.example cy.example", "ada.example", ["did:plc:ada", "ada.example"]),
        ("mastodon ada@home.example bob@far.example cy@far.example", "ada@home.example", ["@ada", "\"ada"]),
        ("x -y ada bob cy", "ada", ["@ada", "\"ada"]),
    ] {
        let (scratch, line) = (Scratch::new(), format!("{line} --follows 5"));
        collect(&scratch, &mock, &line).exits(0);
        assert!(!files_with(&scratch, &traces).is_empty());
        scratch.ok(&format!("remove s {name}"));
        assert_eq!(files_with(&scratch, &traces), [""; 0], "{line}");
        collect(&scratch, &mock, &format!("{line} --refresh")).exits(0).tells(&["as removed from the study"]);
        assert_eq!(files_with(&scratch, &traces), [""; 0], "{line}");
        std::fs::remove_dir_all(scratch.path("s/tables")).unwrap();
        scratch.ok("import s --rebuild").tells(&["2 accounts"]);
    }
}

#[test]
fn a_namesake_on_another_server_and_others_reposts_stay() {
    let scratch = Scratch::with(&[
        ("nasa.csv", "id,handle,followers\n77,nasa,1\nnasa@hub.example,nasa@hub.example,2\ndid:plc:c3,cy.example,3\n"),
        (
            "p.csv",
            "id,author_id,text,repost_of\nhttps://hub.example/@nasa/1,nasa@hub.example,hi,\nat://did:plc:c3/1/repost,nasa@hub.example,yo,at://did:plc:c3/1\n",
        ),
    ]);
    scratch.ok("import s nasa.csv p.csv");
    scratch.ok("remove s 77 did:plc:c3").tells(&["2 accounts with 0 posts"]);
    scratch.ok("import s p.csv --replace").tells(&["holds 1 account and 2 posts"]);
    assert_eq!(files_with(&scratch, &["did:plc:c3", "nasa.csv"]), [""; 0]);
    std::fs::remove_dir_all(scratch.path("s/tables")).unwrap();
    scratch.ok("import s --rebuild").tells(&["left out 1 file named after a removed account"]);
    std::fs::remove_dir_all(scratch.path("s/tables")).unwrap();
    scratch.ok("import s --rebuild nasa.csv").without_warning();
    assert_eq!(scratch.followers("nasa@hub.example"), 2.0);
}

#[test]
fn a_repost_of_a_repost_loses_the_removed_accounts_content_too() {
    let posts = "id,author_id,text,repost_of\n1,a,#theirs,\n2,b,cut,1\n3,c,cut,2\n4,d,#other,\n";
    let scratch = Scratch::with(&[("p.csv", posts), ("more.csv", "id,author_id,text\n5,d,hi\n")]);
    scratch.ok("import s p.csv");
    scratch.ok("import s more.csv");
    assert_eq!(scratch.ok("features s").rows().number("c", "hashtag_ratio"), Some(1.0));
    scratch.ok("remove s a");
    let rows = scratch.ok("features s").rows();
    assert_eq!(["b", "c", "d"].map(|id| rows.number(id, "hashtag_ratio")), [None, None, Some(0.5)]);
}

#[test]
fn no_copy_of_an_upload_stays_and_no_two_studies_have_the_same_digest() {
    let digests = [(); 2].map(|()| {
        let scratch = Scratch::new();
        let server = Server::lead(&scratch.path(""), "s");
        let upload = |name: &str| {
            server.post_by(
                &server.token,
                &format!("upload?name={name}"),
                "id,handle,bio\n7770001,zelda,quixotic\n2,bob,\n",
            )
        };
        upload("a.csv");
        server.ok("import", "lead", json!({}));
        assert!(!scratch.path("s/uploads").exists());
        upload("waiting.csv");
        scratch.ok("remove s @zelda").tells(&["copies of the files that came through the page"]);
        assert_eq!(files_with(&scratch, &TRACES), [""; 0]);
        let database = rusqlite::Connection::open(scratch.path("s/labels.sqlite")).unwrap();
        database.query_row("SELECT min(name) FROM removed", (), |row| row.get::<_, String>(0)).unwrap()
    });
    assert_ne!(digests[0], digests[1]);
}
