//! A small import into a large study, and posts that do not fit in memory.

use std::fmt::Write;
use std::fs;

use crate::support::{Scratch, contents};

/// Post 7 is reposted, and post 9 reposts one that is not there yet.
fn large_study() -> Scratch {
    let mut posts =
        "id,author_id,text,likes,repost_of\n8,2,RT @u1: cut,0,7\n9,3,RT @u1: also cut,0,new\n7,1,a #fine day,1,\n"
            .to_owned();
    (10..52_000).for_each(|post| writeln!(posts, "{post},{},word{},{},", post % 40, post % 7, post % 5).unwrap());
    let scratch = Scratch::with(&[
        ("p.csv", &posts),
        (
            "more.csv",
            "id,author_id,text,likes,repost_of\nnew,1,a #new one,2,\nagain,4,RT @u1: cut,0,7\n11,11,word4,90,\nother,99,hi,0,\n",
        ),
        ("fixed.csv", "id,author_id,text,likes\n8,2,something else,0\n11,11,word4,1\nnew,1,no tag,2\n"),
        ("e.csv", "source,target\n1,2\n"),
    ]);
    scratch.ok("import s p.csv");
    scratch
}

fn tables(scratch: &Scratch) -> Vec<String> {
    let names = contents(&scratch.path("s/tables")).into_iter().map(|(name, _)| name);
    names.filter_map(|name| Some(name.rsplit('/').next()?.strip_suffix(".parquet")?.to_owned())).collect()
}

#[test]
fn a_small_import_merges_as_a_whole_one_does() {
    let scratch = large_study();
    let features = || scratch.ok("features s --set extended").stdout;
    let at_first = features();
    scratch.ok("import s more.csv").tells(&["added 1 account", "3 posts", "changed 1 post", "51,996 posts"]);
    assert_eq!(tables(&scratch), ["accounts-2", "posts-2"]);
    let after_one = features();
    assert_eq!(after_one, scratch.ok("features p.csv more.csv --set extended").stdout);

    scratch.ok("import s fixed.csv e.csv --replace").tells(&["changed 2 posts", "51,996 posts"]);

    let after_two = features();
    fs::remove_file(scratch.path("s/tables/posts-3.parquet")).unwrap();
    scratch.fails("features s", &["posts-3.parquet", "--rebuild"]);
    scratch.ok("import s --rebuild");
    assert_eq!(
        (features(), tables(&scratch)),
        (after_two, ["accounts-4", "edges-4", "posts-4"].map(str::to_owned).into())
    );

    scratch.ok("import s --undo");
    assert_eq!(features(), after_one);
    scratch.ok("import s --undo");
    assert_eq!(features(), at_first);
}

#[test]
fn posts_outlast_the_database_and_not_a_removal() {
    let scratch = large_study();
    scratch.ok("import s more.csv");
    let features = scratch.ok("features s").stdout;
    fs::remove_file(scratch.path("s/labels.sqlite")).unwrap();
    scratch.ok("import s --rebuild");
    assert_eq!(scratch.ok("features s").stdout, features);
    scratch.ok("remove s 99").tells(&["1 account with 1 post"]);
    scratch.ok("import s more.csv").tells(&["left out 1 removed account", "51,995 posts"]);
}

#[test]
#[cfg(target_os = "linux")]
fn posts_that_do_not_fit_in_memory_are_spilled_and_give_the_same_results() {
    use crate::support::{BINARY, Outcome};

    let (scratch, mut posts) = (Scratch::new(), "id,author_id,created_at,text\n".to_owned());
    for post in 0..30_000_u64 {
        let (id, text) = (post * 7919 % 100_003, format!("{post:08}").repeat(900));
        writeln!(posts, "{id},{},2024-02-{:02},@u{} #t{} {text}", post % 97, 1 + post % 28, post % 5, post % 11)
            .unwrap();
    }
    scratch.write("p.csv", posts);
    let capped = |line: &str, folder: &str| {
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &format!("ulimit -d 500000; exec \"$0\" {line} --threads 2"), BINARY]);
        Outcome::of(shell.current_dir(scratch.path("")).env("TMPDIR", scratch.path(folder)).output().unwrap())
    };
    capped("import s p.csv", "absent").exits(1).tells(&["cannot write temporary files", "TMPDIR", "absent"]);
    capped("import s p.csv", "").exits(0);
    assert_eq!(
        capped("features s --set extended", "").exits(0).stdout,
        scratch.ok("features p.csv --set extended").stdout
    );
}
