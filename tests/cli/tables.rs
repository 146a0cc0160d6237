//! Reading CSV, TSV and Parquet, and labels.

use std::fs::{self, File};

use polars::prelude::*;
use polars_io::parquet::write::ParquetWriter;

use crate::support::{Scratch, gzip};

const CLEAN: &str = "id,handle,followers,friends,url\n1,zoë,1200,3,https://a.example\n2,b,4,,\n";

fn clean_features() -> String {
    Scratch::with(&[("a.csv", CLEAN)]).ok("features a.csv").stdout
}

#[test]
fn the_same_table_saved_in_other_ways_gives_the_same_features() {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    let variants: Vec<Vec<u8>> = vec![
        CLEAN.replace(',', "\t").into(),
        format!("sep=;\n{}", CLEAN.replace(',', ";").replace("1200", "1.200")).into(),
        CLEAN.replace('\n', "\r\n").into(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.trim_end().into(),
        format!("\u{feff}{CLEAN}").into(),
        format!("Exported accounts\n\n{}", CLEAN.replace('\n', ",,\n,,,,\n")).into(),
        CLEAN.replace("1200", "\"1,200\"").replace("4,,", "4.0, NULL ,NA").into(),
        CLEAN.replace("id,handle,followers,friends", "User ID,screen_name, FollowersCount ,friends_count").into(),
        CLEAN.repeat(2).into(),
        utf16(&format!("\u{feff}{CLEAN}")),
        gzip(CLEAN),
        [gzip(&CLEAN[..40]), gzip(&CLEAN[40..])].concat(),
        r#"[{"id": 1, "handle": "zo\u00eb", "followers": 1200, "friends": 3, "url": "x"}, {"id": 2, "handle": "b", "followers": 4}]"#.into(),
    ];
    let (scratch, expected) = (Scratch::new(), clean_features());
    for (index, bytes) in variants.iter().enumerate() {
        scratch.write("data", bytes);
        assert_eq!(scratch.ok("features data --strict").stdout, expected, "variant {index}");
    }
}

fn write_parquet(scratch: &Scratch, mut frame: DataFrame) {
    ParquetWriter::new(File::create(scratch.path("data")).unwrap()).finish(&mut frame).unwrap();
}

#[test]
fn parquet_is_read_plain_or_gzip_and_keeps_long_ids() {
    let scratch = Scratch::new();
    let hashtags = [Series::new("".into(), ["a"]), Series::new_empty("".into(), &DataType::String)];
    let posts = df!("id" => [1i32, 2], "user_id" => [912_345_678_901_234_567i64; 2], "hashtags" => hashtags, "likes" => [Some(2f32), None]);
    write_parquet(&scratch, posts.unwrap());
    let plain = scratch.ok("features data");
    plain.rows().assert_numbers("912345678901234567", &[("hashtag_ratio", 0.5), ("like_h_index", 1.0)]);
    scratch.write("zipped", gzip(fs::read(scratch.path("data")).unwrap()));
    assert_eq!(scratch.ok("features zipped").stdout, plain.stdout);
}

#[test]
fn bad_parquet_is_refused_by_row_and_column() {
    let scratch = Scratch::new();
    write_parquet(&scratch, df!("id" => [1.0, 9.123e17], "followers" => [1, 2]).unwrap());
    scratch.fails("features data", &["data, row 2, column `id`", "stored as a float"]);
    let bytes = fs::read(scratch.path("data")).unwrap();
    scratch.write("data", &bytes[..bytes.len() / 2]);
    scratch.fails("features data", &["damaged or cut off"]);
}

#[test]
fn a_bad_value_is_named_by_file_line_and_column() {
    for (value, cause) in
        [("-5", "negative"), ("lots", "not a number"), ("2.5", "whole number"), ("1e999", "too large")]
    {
        let table = format!("id,bio,followers_count\r\n1,\"two\r\nlines\",3\r\n\r\n2,,{value}\r\n");
        let causes = ["a.csv, line 5, column `followers_count`", value, cause, "leave it empty"];
        Scratch::with(&[("a.csv", &table)]).fails("features a.csv", &causes);
    }
    Scratch::with(&[("a.csv", "id,listed\n7.12E+17,1\n")]).fails("features a.csv", &["line 2, column `id`", "rounded"]);
}

#[test]
fn unreadable_rows_are_skipped_and_counted_or_fatal_when_strict() {
    let scratch =
        Scratch::with(&[("a.csv", "id,followers,bio\n1,5,\"open\n2,6,ok\n3,7\n,8,no id\n4,9,a,b\n5,1,\"a, b\"\n")]);
    let outcome =
        scratch.ok("features a.csv").tells(&["skipped 4 lines", "line 2: a quote", "line 4: it has 2 fields"]);
    assert_eq!(outcome.tells(&["line 5: column `id` is empty", "line 6: it has 4 fields"]).rows().ids(), ["2", "5"]);
    scratch.fails("features a.csv --strict", &["a.csv, line 2", "quote"]);
}

#[test]
fn unreadable_dates_are_unknown_and_reported() {
    let scratch = Scratch::with(&[("a.csv", "id,followers,created_at\n1,5,last spring\n")]);
    scratch.ok("features a.csv").tells(&["`created_at` (1 value, such as `last spring` on line 2)"]);
    scratch.fails("features a.csv --strict", &["line 2, column `created_at`", "2024-12-31"]);
}

#[test]
fn a_gzip_file_that_is_cut_off_is_refused() {
    let rows: String = (0..5000).map(|id| format!("{id},123456789\n")).collect();
    let bytes = gzip(format!("id,followers\n{rows}"));
    let scratch = Scratch::new();
    scratch.write("a.gz", &bytes[..bytes.len() / 2]);
    scratch.fails("import s a.gz", &["cut off"]);
}

#[test]
fn files_that_hold_no_accounts_are_refused_with_the_cause() {
    for (content, cause) in [
        ("", "is empty"),
        ("\n \n", "is empty"),
        ("id,followers\n", "no rows"),
        ("1\tbot\n2\thuman\n", "no accounts"),
        ("name,pupils,idols\na,1,2\n", "needs an `id` or a `handle` column"),
        ("id,text\n1,hello\n", "`author_id`"),
        ("id,followers,Followers\n1,2,3\n", "two columns are named"),
        ("Dear reader\nthis is a letter\n", "not Parquet or JSON"),
        ("PK\x03\x04…", "zip archive"),
        ("\x7fELF\0\0", "binary"),
    ] {
        Scratch::with(&[("data", content)]).fails("features data", &["data", cause]);
    }
    Scratch::new().fails("features missing.csv", &["cannot read missing.csv"]);
}

#[test]
fn map_names_a_column_and_is_checked() {
    let scratch = Scratch::with(&[("a.csv", &CLEAN.replace("id,handle,followers", "key,handle,fans"))]);
    assert_eq!(scratch.ok("features a.csv --map key=id --map fans=followers").stdout, clean_features());
    scratch.refuses("features a.csv --map key=identity", &["no such field"]);
    scratch.refuses("features a.csv --map key=id --map idols=friends", &["idols", "no table"]);
}

#[test]
fn a_folder_gives_its_data_files_and_names_the_others() {
    let scratch = Scratch::with(&[("a.csv", CLEAN), ("README", "Some words\n")]);
    assert_eq!(scratch.ok("features .").tells(&["passed over ./README"]).stdout, clean_features());
}

#[test]
fn labels_come_from_a_column_or_a_file_with_or_without_a_header() {
    let scratch = Scratch::with(&[
        ("plain.csv", "id,followers\n1,1\n2,9\n3,8\n"),
        ("column.csv", "id,followers,label\n1,1,bot\n2,9, human \n3,8,\n"),
        ("wrong.csv", "id,followers,label\n1,1,x\n2,9,y\n3,8,z\n"),
        ("header.csv", "user_id,class\n2,human\n1,bot\n"),
        ("bare.tsv", "1\tbot\n2\thuman\n"),
        ("titled.tsv", "Our labels\n\n1\tbot\n2\thuman\n"),
    ]);
    let model = |input: &str| {
        scratch.ok(&format!("train {input} -o m")).tells(&["2 labels", "bot and human"]);
        scratch.read("m")
    };
    let expected = model("column.csv");
    for input in [
        "plain.csv header.csv",
        "bare.tsv plain.csv",
        "titled.tsv plain.csv",
        "wrong.csv --labels bare.tsv",
        "plain.csv --labels column.csv",
    ] {
        assert_eq!(model(input), expected, "{input}");
    }
}

#[test]
fn a_full_stop_or_wide_letters_make_no_other_class() {
    for odd in ["human.", "ｈｕｍａｎ"] {
        let scratch = Scratch::with(&[("a.csv", &format!("id,followers,label\n1,1,bot\n2,9,human\n3,8,{odd}\n"))]);
        scratch.ok("import s a.csv").tells(&["are read as one class, `human`"]);
        assert_eq!(scratch.ok("labels s").rows().text("3", "label"), "human");
    }
}

#[test]
fn a_reference_to_post_1_is_no_flag_where_pandas_wrote_it() {
    let scratch = Scratch::with(&[("p.csv", "id,author_id,text,repost_of\n1,7,fog,\n2,8,fog,1.0\n")]);
    scratch.ok("features p.csv").rows().assert_numbers("8", &[("original_ratio", 0.0)]);
}

#[test]
fn one_odd_cell_does_not_cost_a_short_table_its_flags() {
    let scratch = Scratch::with(&[("a.csv", "id,fans,Is Verified\n1,5,true\n2,6,ture\n3,7,false\n4,8,false\n")]);
    let rows = scratch.ok("features a.csv --set extended").tells(&["`ture`"]).rows();
    rows.assert_numbers("1", &[("verified", 1.0)]);
    rows.assert_null("2", &["verified"]);
}

#[test]
fn label_faults_are_reported() {
    let scratch = Scratch::with(&[
        ("a.csv", "id,followers,label\n1,1,bot\n2,9,human\n3,8,Human\n4,7,human\n"),
        ("conflict.csv", "id,label\n2,human\n1,human\n"),
        ("unknown.csv", "id,label\n77,troll\n78,bot\n"),
    ]);
    scratch.fails(
        "train a.csv conflict.csv -o m --strict",
        &["conflict.csv, line 3", "conflicting", "`bot` in a.csv, line 2"],
    );
    let outcome = scratch.ok("train a.csv unknown.csv -o m").tells(&["2 labels of accounts that are not in the input"]);
    outcome.tells(&["`human` and `Human` are read as one class", "to tell bot and human"]);
}

#[test]
fn a_row_of_totals_is_no_account_and_a_nul_in_a_text_is_no_binary_file() {
    let scratch = Scratch::with(&[("a.csv", "id,followers,bio\n1,5,a\0b\n2,6,\nTotal,11,\n")]);
    assert_eq!(
        scratch.ok("features a.csv").tells(&["line 4: it is a spreadsheet's row of totals"]).rows().ids(),
        ["1", "2"]
    );
}

#[test]
fn entity_columns_may_hold_flags_or_counts() {
    let posts = "id,author_id,text,hashtags,urls,mentions,repost_of\n1,1,hi,False,0,False,False\n2,2,hi,True,2,1,\n";
    let rows =
        Scratch::with(&[("p.csv", posts), ("a.csv", "id,url\n1,False\n2,x\n")]).ok("features a.csv p.csv").rows();
    for (id, has) in [("1", 0.0), ("2", 1.0)] {
        rows.assert_numbers(
            id,
            &[("hashtag_ratio", has), ("url_ratio", has), ("mention_ratio", has), ("has_url", has)],
        );
    }
    rows.assert_numbers("1", &[("original_ratio", 1.0), ("mentioned_by_others", 1.0)]);
}

#[test]
fn a_post_id_with_two_authors_is_refused() {
    Scratch::with(&[("p.csv", "id,author_id,text\n1,7,a\n1,8,b\n")])
        .fails("features p.csv", &["post id `1`", "`7` and `8`"]);
}

#[test]
fn labels_written_as_floats_are_one_class_and_a_class_named_none_is_reported() {
    let scratch = Scratch::with(&[("a.csv", "id,followers,label\n1,1,0\n2,2,0.0\n3,8,1\n4,9,1.0\n5,5,None\n")]);
    scratch.ok("train a.csv -o m").tells(&["to tell 0 and 1", "such as `None` on line 6"]);
}

#[test]
fn own_columns_and_flags_of_parquet_are_read_as_they_are_stored() {
    let scratch = Scratch::new();
    let accounts =
        df!("id" => [1, 2], "verified" => [Some(true), None], "protected" => [0, 1], "risk" => [0.1f32, -2.0]);
    write_parquet(&scratch, accounts.unwrap());
    let rows = scratch.ok("features data --set extended --feature risk --strict").rows();
    rows.assert_numbers("1", &[("verified", 1.0), ("protected", 0.0)]);
    rows.assert_null("2", &["verified"]);
    assert_eq!(["1", "2"].map(|id| rows.number(id, "risk")), [Some(0.1f32.into()), Some(-2.0)]);

    let posts = df!("id" => [1, 2], "author_id" => [7, 7], "text" => ["a", "b"], "is_repost" => [true, false], "risk" => [0.1f32, -2.0]);
    write_parquet(&scratch, posts.unwrap());
    let rows = scratch.ok("features data --feature risk --strict").rows();
    assert_eq!(["original_ratio", "risk[max]"].map(|name| rows.number("7", name)), [Some(0.5), Some(0.1f32.into())]);
}

#[test]
fn a_list_of_parquet_keeps_each_number_in_its_place() {
    let scratch = Scratch::new();
    let lists =
        [[Some(0.1f32), None, Some(3.0)], [Some(1.0), Some(2.0), Some(-3.0)]].map(|list| Series::new("".into(), list));
    write_parquet(&scratch, df!("id" => [1, 2], "followers" => [5, 6], "emb" => lists).unwrap());
    let rows = scratch.ok("features data --feature emb --strict").rows();
    assert_eq!(
        ["emb[0]", "emb[1]", "emb[2]"].map(|name| rows.number("1", name)),
        [Some(0.1f32.into()), None, Some(3.0)]
    );
}

#[test]
fn a_boolean_of_parquet_makes_the_same_id_as_its_word() {
    let scratch = Scratch::with(&[("p.csv", "author_id,text,is_repost\n7,The kiln is hot,false\n")]);
    write_parquet(&scratch, df!("author_id" => [7], "text" => ["The kiln is hot"], "is_repost" => [false]).unwrap());
    scratch.ok("features data p.csv").tells(&["1 account, 1 post "]);
}

#[test]
fn a_post_of_parquet_gets_the_id_that_format_2_stored_for_it() {
    let without_id = df!("author_id" => ["7"], "text" => ["fog"], "likes" => [2.0]);
    let with_a_rounded_id = df!("id" => [1.2e18], "author_id" => ["7"], "created_at" => [1_700_000_000], "text" => ["fog"], "likes" => [2.0]);
    for (posts, id) in
        [(without_id, "row-f9a57aef334fe0d673c8d958"), (with_a_rounded_id, "row-0a52292fda5a3dcc3649a765")]
    {
        let scratch = Scratch::with(&[("stored.csv", &format!("id,author_id,text\n{id},7,fog\n"))]);
        write_parquet(&scratch, posts.unwrap());
        scratch.ok("features data stored.csv").tells(&["1 account, 1 post "]);
    }
}

#[test]
fn times_of_parquet_are_those_of_csv_in_actions_and_in_posts() {
    let scratch = Scratch::with(&[(
        "a.csv",
        "actor,time,item\na,2020-02-01 10:00,x\nb,2020-02-01 11:00,x\nc,2020-02-13 10:00,x\n",
    )]);
    let expected = scratch.ok("coordination a.csv").stdout;
    let seconds = Column::new("time".into(), [1_580_551_200i64, 1_580_554_800, 1_581_588_000]);
    for times in [(&seconds * 1000).cast(&DataType::Datetime(TimeUnit::Milliseconds, None)).unwrap(), seconds] {
        write_parquet(&scratch, df!("actor" => ["a", "b", "c"], "item" => ["x"; 3]).unwrap().hstack(&[times]).unwrap());
        assert_eq!(scratch.ok("coordination data --strict").tells(&["2 windows"]).stdout, expected);
    }

    let clocks = [202_301_151_030i64, 202_301_151_230, 202_301_151_430];
    let posts = df!("id" => [1, 2, 3], "author_id" => [7; 3], "text" => ["a", "b", "c"], "created_at" => clocks);
    write_parquet(&scratch, posts.unwrap());
    scratch.ok("features data --set extended").rows().assert_numbers("7", &[("gap_hours", 2.0)]);
}

#[test]
fn a_known_tools_table_keeps_its_numbers_in_parquet() {
    let scratch = Scratch::new();
    let posts = df!(
        "id" => [1, 2], "author_id" => [7, 7], "text" => ["a", "b"], "public_metrics.like_count" => [5, 2],
        "author.public_metrics.followers_count" => [420, 420], "risk" => [0.1f32, -2.0],
    );
    write_parquet(&scratch, posts.unwrap());
    assert!(scratch.ok("inspect data").stdout.contains("twarc-csv"));
    let rows = scratch.ok("features data --feature risk --strict").rows();
    rows.assert_numbers("7", &[("like_h_index", 2.0), ("followers", 420.0)]);
    assert_eq!(rows.number("7", "risk[max]"), Some(0.1f32.into()));
}
