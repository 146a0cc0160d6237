//! What `trustbench inspect` prints.

use std::collections::BTreeMap;

use crate::jobs::inspect::{Inspection, Support};
use crate::support::display::{aligned, count, list, shortened, table_sizes, thousands};
use crate::table::FilePart;

pub fn lines(inspection: &Inspection) -> Vec<String> {
    let mut lines: Vec<String> = inspection.files.iter().flat_map(describe).collect();
    let (edges, labels) = (inspection.edges.values().sum(), inspection.labels.values().sum());
    let (sizes, classes) =
        (table_sizes(inspection.accounts, inspection.posts, edges, labels), first_sizes(&inspection.labels));
    lines.push(if classes.is_empty() { format!("in all: {sizes}") } else { format!("in all: {sizes} ({classes})") });
    for (title, sizes) in
        [("edges by kind", &inspection.edges), ("edges that the posts imply", &inspection.edges_of_posts)]
    {
        let kinds = first_sizes(sizes.iter().filter(|(kind, _)| !kind.is_empty()));
        lines.extend((!kinds.is_empty()).then(|| format!("{title}: {kinds}")));
    }
    if inspection.accounts > 0 {
        lines.extend(support_lines(&inspection.paper_features, "the paper's features"));
        lines.extend(support_lines(&inspection.extended_features, "more with --set extended"));
        lines.extend(support_lines(&inspection.indices, "index columns"));
    }
    lines
}

/// The sizes of the first few groups, such as `12 bot and 30 human`. There may be too many to list them all.
fn first_sizes<'a>(sizes: impl IntoIterator<Item = (&'a String, &'a usize)>) -> String {
    list(sizes.into_iter().take(10).map(|(name, size)| format!("{} {}", thousands(*size), shortened(name, 30))))
}

fn describe(file: &FilePart) -> Vec<String> {
    let facts = [file.holds.as_str()].into_iter().chain(file.encoding).chain(file.compression.iter().copied());
    let skipped = if file.skipped > 0 { format!(", {} skipped", file.skipped) } else { String::new() };
    let (facts, records) = (Vec::from_iter(facts).join(", "), count(file.records, "record"));
    let mut lines = vec![file.path.clone(), format!("  {facts}; {records}{skipped}")];
    let (read, ignored): (Vec<_>, Vec<_>) = file.columns.iter().partition(|column| !column.read_as.is_empty());
    let rows = read.iter().map(|column| vec![format!("  {}", column.name), format!("→ {}", list(&column.read_as))]);
    lines.extend(aligned(&Vec::from_iter(rows), 2));
    if !ignored.is_empty() {
        let names = ignored.iter().map(|column| if column.name.is_empty() { "(no name)" } else { &column.name });
        lines.push(format!("  ignored, unless --map COLUMN=FIELD names them: {}", Vec::from_iter(names).join(", ")));
    }
    lines.push(String::new());
    lines
}

fn support_lines(support: &Support, title: &str) -> Vec<String> {
    let (supported, all) = (support.supported.len(), support.supported.len() + support.unsupported.len());
    let mut lines = vec![String::new(), format!("{title}: {supported} of {all}")];
    lines.extend((supported > 0).then(|| format!("  yes: {}", support.supported.join(", "))));
    let mut by_reason: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    support.unsupported.iter().for_each(|(name, reason)| by_reason.entry(reason).or_default().push(name));
    lines.extend(by_reason.iter().map(|(reason, names)| format!("  no, as {reason}: {}", names.join(", "))));
    lines
}
