//! Findings without names hide a name wherever it stands.

use serde_json::Value;

use crate::support::Scratch;

#[test]
fn a_value_in_brackets_is_hidden_like_any_other() {
    let row = |row: usize| {
        let (source, label) = (["(@name_1)", "plain", ""][row % 3], ["human", "bot"][row % 2]);
        format!("{},name_{row},{},{source},{label}\n", 1000 + row, row % 2 * 500 + row)
    };
    let accounts = format!("id,handle,followers,source,label\n{}", String::from_iter((0..90).map(row)));
    let scratch = Scratch::with(&[("a.csv", &accounts)]);
    scratch.ok("import s a.csv --keep source --set paper --model forest");
    let findings: Value = serde_json::from_str(&scratch.ok("findings s --by source --no-names --json").stdout).unwrap();
    assert_eq!([0, 1, 2].map(|group| &findings["groups"][group]["name"]), ["(value 1)", "plain", "(unknown)"]);
}
