//! Tables of edges.

use serde_json::json;

use crate::support::{Scratch, assert_contains, contents};

const ACCOUNTS: &str = "id,handle,followers\n1,ada,5\n2,bo,6\n";

fn edges_of(table: &str, flags: &str) -> serde_json::Value {
    let scratch = Scratch::with(&[("a.csv", ACCOUNTS), ("e", table)]);
    scratch.ok(&format!("inspect a.csv e --json --strict{flags}")).json()["edges"].clone()
}

#[test]
fn they_are_recognised_under_their_usual_names_in_any_format() {
    for table in [
        "source,target\n1,2\n2,page\n1,2\n",
        "from\tto\n1\t2\n2\t3\n",
        "dst;src;weight\n1;2;0,5\n2;3;\n3;4;0\n",
        "follower_id,followee_id\n1,2\n2,2\n",
        "Source,Target,Id,Label\n1,2,0,a\n2,1,1,b\n",
        "{\"source\": 1, \"target\": 2}\n{\"source\": 1, \"target\": \"x\", \"weight\": 3}\n",
    ] {
        assert_eq!(edges_of(table, ""), json!({"": 2}), "{table}");
    }
    let kinds = "a,b,relation\n1,2,Follow\n1,2,reply\n2,1,follow\n";
    assert_eq!(edges_of(kinds, " --map a=source --map b=target"), json!({"follow": 2, "reply": 1}));
}

#[test]
fn accounts_and_posts_with_such_columns_are_no_edges() {
    for table in ["id,source,target\n1,web,0\n", "source,target,id,author_id,text\nweb,x,1,1,hello\n"] {
        assert!(edges_of(table, "").is_null(), "{table}");
    }
}

#[test]
fn a_bad_cell_is_named() {
    let scratch = Scratch::with(&[("a.csv", ACCOUNTS)]);
    for (row, cause) in [("1,2,many", "not a number"), ("1,2,-1", "below 0"), ("1.2E+17,2,1", "rounded")] {
        scratch.write("e.csv", format!("source,target,weight\n1,2,1\n{row}\n"));
        scratch.fails("features a.csv e.csv", &["e.csv, line 3", cause]);
    }
    scratch.write("e.csv", "source,target\n1,2\n1,\n");
    scratch.ok("features a.csv e.csv").tells(&["skipped 1 line", "`target` is empty", "1 edge and"]);
}

#[test]
fn an_end_with_a_label_is_an_account() {
    let edges = "source,target\nAda,page\n3,page\n4,3\n";
    let scratch = Scratch::with(&[("a.csv", ACCOUNTS), ("e.csv", edges), ("l.csv", "id,label\nAda,x\n3,y\n9,y\n")]);
    assert_eq!(scratch.ok("features e.csv l.csv").tells(&["left out 1 label"]).rows().ids(), ["3", "Ada"]);
    assert_eq!(scratch.ok("features a.csv e.csv l.csv").tells(&["2 labels"]).rows().ids(), ["1", "2", "3"]);
}

#[test]
fn a_study_keeps_them_through_later_imports_and_names_their_lost_file() {
    let scratch = Scratch::with(&[("a.csv", ACCOUNTS), ("e.csv", "source,target,kind\n1,2,follow\n7,2,follow\n")]);
    scratch.ok("import s a.csv");
    assert_eq!(contents(&scratch.path("s/tables")).len(), 2);
    scratch.ok("import s e.csv").tells(&["added 0 accounts, 0 posts, 2 edges and 0 labels"]);
    scratch.write("l.csv", "id,label\n7,trustworthy\n");
    scratch.ok("import s l.csv").tells(&["added 1 account, 0 posts and 1 label"]);
    assert_contains(&scratch.ok("inspect s").stdout, &["3 accounts, 0 posts, 2 edges", "edges by kind: 2 follow"]);
    assert_eq!(contents(&scratch.path("s/tables")).len(), 3);
    std::fs::remove_file(scratch.path("s/tables/edges-3.parquet")).unwrap();
    scratch.fails("features s", &["edges-3.parquet"]);
}
