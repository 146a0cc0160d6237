//! Tables as people save and type them.

use crate::support::Scratch;

const CLEAN: &str = "id,followers,friends,verified,bio,created_at\n\
    1,1200,1000,1,,2020-02-01 15:04:00\n2,3000000,4,0,hi,2019-12-31 00:00:00\n3,,5,,,\n";
const FEATURES: &str = "features t --set extended --as-of 2021-01-01 --strict";

fn features(table: &str, flags: &str) -> String {
    Scratch::with(&[("t", table)]).ok(&format!("{FEATURES}{flags}")).stdout
}

fn with_dates(first: &str, second: &str) -> String {
    CLEAN.replace("2020-02-01 15:04:00", first).replace("2019-12-31 00:00:00", second)
}

#[test]
fn numbers_flags_and_gaps_in_any_spelling_give_the_same() {
    let expected = features(CLEAN, "");
    let semicolons = CLEAN.replace(',', ";");
    let mut tables = vec![
        CLEAN.replace("1200", "1.2K").replace("3000000", "3 m"),
        CLEAN.replace("1200", "1 200").replace("3000000", "\"3,000,000.00\""),
        CLEAN.replace(",1,", ",yes,").replace(",0,", ",No,"),
        CLEAN.replace(",1,", ",TRUE,").replace(",0,", ",FALSE,"),
        CLEAN.replace("\n1,", "\n\"=\"\"1\"\"\",").replace("\n2,", "\n'2,"),
        semicolons.replace(";1;", ";WAHR;").replace(";0;", ";FALSCH;").replace("1200", "1,2K"),
        semicolons.replace("1200", "1200,0").replace("1000", "1.000"),
        semicolons.replace("1200", "1200.0").replace("3000000", "3.000.000").replace("1000", "1.000"),
        // A later row decides what `1.000` is.
        CLEAN.replace(',', "\t").replace("1000", "1.000").replace("3000000", "3.000.000"),
        semicolons.replace("1000", "1,000").replace("3000000", "3,000,000"),
        CLEAN.replace("1000", "1000.000").replace(",4,", ",4.000,"),
    ];
    tables.extend(
        ["NULL", "NA", "None", "NaN"].map(|gap| CLEAN.replace("3,,5,,,", &format!("3,{gap},5,{gap},{gap},{gap}"))),
    );
    for table in tables {
        assert_eq!(features(&table, ""), expected, "{table}");
    }
}

#[test]
fn dates_in_any_spelling_give_the_same() {
    let expected = features(CLEAN, "");
    for (first, second) in [
        ("01/02/2020 15:04", "31/12/2019"),
        ("2/1/20 3:04 PM", "12/31/19 12:00 AM"),
        ("01.02.2020 15:04:00", "31.12.2019"),
        ("01-02-2020 15:04", "31-12-2019"),
        ("1-Feb-20 15:04", "31 December 2019"),
        ("\"February 1st, 2020 at 3:04pm\"", "\"Dec 31, 2019\""),
        ("2020/02/01 16:04 +01:00", "20191231"),
        ("43862.6277777778", "43830"),
        ("1580569440", "1577750400000"),
    ] {
        assert_eq!(features(&with_dates(first, second), ""), expected, "{first}");
    }
}

#[test]
fn what_no_row_decides_names_the_flag_that_does() {
    let (expected, open) = (features(CLEAN, ""), with_dates("01/02/2020 15:04", "2019-12-31"));
    let scratch = Scratch::with(&[("t", &open)]);
    scratch.ok("features t").tells(&["`01/02/2020 15:04` on line 2", "no row decides", "--dates day-first"]);
    scratch.fails(FEATURES, &["line 2, column `created_at`", "--dates day-first"]);
    assert_eq!(features(&open, " --dates day-first"), expected);
    assert_eq!(features(&open, " --dates month-first"), features(&with_dates("2020-01-02 15:04", "2019-12-31"), ""));
    let mixed = with_dates("13/02/2020", "12/31/2019").replace("3,,5,,,", "3,,5,,,1/2/2020");
    scratch.write("t", &mixed);
    let outcome = scratch.ok("features t --set extended --as-of 2021-01-01").tells(&["some rows have the day first"]);
    assert_eq!(outcome.stdout, features(&with_dates("2020-02-13", "2019-12-31"), ""));

    let open = CLEAN.replace("1000", "1.000");
    scratch.write("t", &open);
    scratch.fails("features t", &["line 2, column `friends`", "may be 1 or 1000", "--decimal-mark"]);
    assert_eq!(features(&open, " --decimal-mark comma"), expected);
    assert_eq!(features(&open, " --decimal-mark point"), features(&CLEAN.replace("1000", "1"), ""));
}

#[test]
fn the_deciding_row_may_be_the_last_of_many() {
    let table = |open: &str, last: &str| {
        (1..70_000).map(|id| format!("{id},{open}\n")).fold("id,created_at\n".to_owned(), |table, row| table + &row)
            + last
    };
    let top = " --sort age_days --top 3";
    assert_eq!(features(&table("1/2/2020", "0,13/2/2020"), top), features(&table("2020-02-01", "0,2020-02-13"), top));
    let late_doubt = table("1/2/2020", "0,2/13/2020").replacen("1/2/2020", "13/2/2020", 1);
    Scratch::with(&[("t", &late_doubt)]).fails("features t", &["is month-first, but line 2 is day-first", "--dates"]);
}

#[test]
fn a_table_of_actions_settles_its_dates_likewise() {
    let actions = |days: [&str; 3]| format!("actor,time,item\na,{},x\nb,{},x\nc,{},x\n", days[0], days[1], days[2]);
    let scratch = Scratch::with(&[
        ("clean", &actions(["2020-02-01 10:00", "2020-02-01 11:00", "2020-02-13 10:00"])),
        ("typed", &actions(["1/2/20 10:00", "1/2/20 11:00", "13/2/20 10:00"])),
        ("open", &actions(["1/2/20 10:00", "1/2/20 11:00", "3/2/20 10:00"])),
    ]);
    let expected = scratch.ok("coordination clean").tells(&["2 windows"]).stdout;
    assert_eq!(scratch.ok("coordination typed").tells(&["2 windows"]).stdout, expected);
    scratch.ok("coordination open").tells(&["--dates day-first"]);
    assert_eq!(scratch.ok("coordination open --dates day-first").tells(&["2 windows"]).stdout, expected);
}

#[test]
fn labels_seeds_sources_and_settings_may_be_saved_in_any_way() {
    let posts = "id,author_id,text,created_at\n7,1,@b https://news.example/a,2020-01-01\n8,2,hi,2020-03-01\n";
    let scratch = Scratch::with(&[("a.csv", "id,handle,followers\n1,a,5\n2,b,6\n"), ("p.csv", posts)]);
    let results = |files: [&str; 3], save: &dyn Fn(&str) -> Vec<u8>| {
        ["labels", "seeds", "sources"].iter().zip(files).for_each(|(name, text)| scratch.write(name, save(text)));
        scratch.write("weights", save("# café\n"));
        let indices = scratch.ok("indices a.csv p.csv --seeds seeds --sources sources --weights weights");
        (indices.stdout, scratch.ok("inspect a.csv labels --json").json()["labels"].to_string().to_lowercase())
    };
    let expected =
        results(["id,label\n1,bot\n2,human\n", "1\n", "domain,score\nnews.example,0.125\n"], &|text| text.into());
    assert_eq!(expected.1, r#"{"bot":1,"human":1}"#);
    let typed = [
        "sep=;\nOur labels;\n\n Label ; Screen Name \n Bot ;@A\nHUMAN;b\n;\n",
        "Trusted, é\n\n User ID \n 1 \n",
        "SCORE\tDomain\n0,125\tNews.example\n",
    ];
    let utf16 = |text: &str| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    assert_eq!(results(typed, &utf16), expected);
    assert_eq!(results(typed, &|text| text.replace('\n', "\r").into()), expected);
    assert_eq!(results(typed, &|text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into()), expected);
}

#[test]
fn rounded_ids_are_never_merged_or_joined_on() {
    let accounts = "id,id_str,screen_name,followers,label\n7.87406E+17,7.87406E+17,Ann,1,bot\n7.87406E+17,7.87406E+17,ben,2,human\n\
        7.87406E+17,\"\"\"787406000000000123\"\"\",cat,3,\n";
    let posts = "id,user_id,screen_name,text,retweeted_status_id,url\n\
        9.1E+17,7.87406E+17,ann,one,,\n9.1E+17,7.87406E+17,ann,two,9.1E+17,https://x.com/z/status/5\n\
        9.1E+17,7.87406E+17,CAT,three,,https://x.com/cat/status/910000000000000007\n";
    let scratch = Scratch::with(&[
        ("a.csv", accounts),
        ("p.csv", posts),
        ("whole.csv", "id,handle,friends\n787406000000000001,ben,9\n"),
    ]);
    let outcome =
        scratch.ok("features a.csv p.csv whole.csv").tells(&["3 accounts, 3 posts and 2 labels", "`7.87406E+17`"]);
    let rows = outcome
        .tells(&["known by its handle", "an id made from its row", "taken from a link", "lead to no post"])
        .rows();
    assert_eq!(rows.ids(), ["'@ann", "787406000000000001", "787406000000000123"]);
    rows.assert_numbers("'@ann", &[("followers", 1.0), ("original_ratio", 0.5)]);
    rows.assert_numbers("787406000000000001", &[("followers", 2.0), ("friends", 9.0)]);
    rows.assert_numbers("787406000000000123", &[("original_ratio", 1.0)]);

    scratch.write("labels.csv", "id,label\n7.87406E+17,bot\n");
    scratch.fails("features a.csv labels.csv", &["labels.csv, line 2", "rounded"]);
    scratch.write(
        "zeros.csv",
        (1..7).fold("id,followers\n".to_owned(), |table, n| table + &format!("78740612345678{n}000,1\n")),
    );
    scratch.ok("features zeros.csv").tells(&["every long id ends in zeros"]);
}

#[test]
fn a_studys_account_keeps_its_label_when_its_whole_id_turns_up() {
    let scratch = Scratch::with(&[
        ("a.csv", "handle,followers,label\nann,1,bot\nben,2,human\n"),
        ("b.csv", "id,handle,followers\n5,ann,1\n"),
    ]);
    scratch.ok("import s a.csv");
    scratch.ok("import s b.csv");
    assert_eq!(scratch.ok("labels s").stdout, "id,label\n'@ann,bot\n'@ben,human\n");
}

#[test]
fn headers_of_peoples_own_making_are_understood() {
    let read = |table: &str| Scratch::with(&[("t", table)]).ok("features t --set extended");
    let names = read("tweet_id,user_name,user_screen_name,text\n1,Jo,jo_a,hi\n2,Jo,jo_b,ho\n").rows();
    assert_eq!((names.ids(), names.number("'@jo_a", "name_length")), (vec!["'@jo_a", "'@jo_b"], Some(2.0)));
    read("id,username,date,text,followers\n1,ada,2020-01-01,hi,5\n2,ada,2020-01-02,ho,5\n")
        .tells(&["1 account, 2 posts"]);
    read("Username,Followers,Following,Tweets\nada,1,2,3\n")
        .rows()
        .assert_numbers("'@ada", &[("friends", 2.0), ("statuses", 3.0)]);
    let clocks = "id,user,text,date,time\n1,a,x,2020-01-01,10:00\n2,a,y,2020-01-01,1:00 PM\n3,a,z,2020-01-01,1899-12-31 16:00:00\n";
    read(clocks).rows().assert_numbers("a", &[("gap_hours", 3.0)]);
    read("id,followers\n1,5\n#N/A,6\n#N/A,7\n").tells(&["skipped 2 lines"]);
}

#[test]
fn pythons_nan_is_a_gap_and_an_accent_is_the_same_however_it_is_stored() {
    let rows = "{\"id\": 1, \"handle\": \"a\\\"NaN\", \"followers\": NaN, \"x\": -Infinity, \"label\": \"s\u{fb}r\"}\n\
        {\"id\": 2, \"followers\": 5, \"label\": \"su\u{302}r\"}\n";
    let scratch = Scratch::with(&[("t", rows)]);
    let found = scratch.ok("features t --strict").rows();
    assert_eq!([found.text("1", "handle"), found.text("1", "followers")], ["a\"NaN", ""]);
    assert_eq!(scratch.ok("inspect t --json").json()["labels"]["sûr"], 2);
}

#[test]
fn an_item_of_an_action_is_the_same_however_its_accent_is_stored() {
    let actions = |item: &str| {
        let calls = (1..=6).map(|call| format!("a,{call},caf\u{e9}\nb,{call},{item}\nc,{call},tea\n"));
        format!("actor,time,item\n{}", String::from_iter(calls))
    };
    let scratch = Scratch::with(&[("same", &actions("caf\u{e9}")), ("apart", &actions("cafe\u{301}"))]);
    let outcome = scratch.ok("coordination apart").tells(&["2 of 3 actors in 1 cluster"]);
    assert_eq!(outcome.stdout, scratch.ok("coordination same").stdout);
}
