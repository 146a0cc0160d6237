//! What `trustbench status` prints.

use crate::report::findings::wave_table;
use crate::study::{OpenBatch, Precision, Search, Status};
use crate::support::display::{aligned, count, list, thousands};

pub fn lines(status: &Status) -> Vec<String> {
    let Status { agreement, pace, advice, .. } = status;
    let [labelled, audit, skipped, disputed] =
        [status.labelled, status.audit_labels, status.skipped, status.disagreements].map(thousands);
    let accounts = count(status.accounts, "account");
    let labelled =
        format!("{labelled} of {accounts}, {audit} of them drawn at random; {skipped} skipped, {disputed} disputed");
    let mut accuracy = status.audit.lines(&status.classes);
    if accuracy.is_empty() {
        accuracy.push("not known yet; it takes 20 labels of two classes, and some on drawn accounts".to_owned());
    }
    let curve = Vec::from_iter(status.curve.iter().filter(|point| !point.early));
    let points =
        curve.iter().map(|point| format!("{} with {}", point.accuracy.in_words(), count(point.labels, "label")));
    let classes = status.class_shares.iter().map(|class| {
        let share = class.estimate.map(|share| format!("; of all accounts, {}", share.in_words()));
        format!("{}: {}{}", class.class, count(class.labels, "label"), share.unwrap_or_default())
    });
    let names = status.labellers.iter().map(|(name, &answers)| format!("{name} ({})", thousands(answers)));
    let alpha =
        agreement.alpha.map_or("undefined, as all labels are the same,".to_owned(), |alpha| format!("{alpha:.2}"));
    let alpha = format!("Krippendorff's alpha {alpha} on {} labelled twice", count(agreement.accounts, "account"));
    let errs = agreement.error.is_some_and(|error| error.value > 0.0);
    let corrected = status.class_shares.iter().filter(|_| errs).filter_map(|class| {
        Some(format!("corrected for the labellers' errors, {} has {}", class.class, class.corrected?.in_words()))
    });
    let each = pace.seconds_per_answer.map(|seconds| format!("; {seconds:.1} s each on the page")).unwrap_or_default();
    let (in_hour, in_day) = (count(pace.answers_in_last_hour, "answer"), thousands(pace.answers_in_last_day));
    let batch = |open: &OpenBatch| {
        format!("{} ({}, for {}): {} unanswered", open.batch, open.file, open.labeller, open.unanswered)
    };
    let parts = [
        ("labelled", vec![labelled]),
        ("accuracy", accuracy),
        ("curve", points.filter(|_| curve.len() > 1).collect()),
        ("classes", classes.collect()),
        ("waves", wave_table(&status.waves, status.precision.as_ref().map(|precision| &*precision.class))),
        ("search", status.search.iter().flat_map(Search::lines).collect()),
        ("labellers", Vec::from_iter((!status.labellers.is_empty()).then(|| list(names)))),
        ("agreement", Vec::from_iter((agreement.accounts > 0).then_some(alpha))),
        ("", corrected.collect()),
        ("pace", vec![format!("{in_hour} in the last hour, {in_day} in the last day{each}")]),
        ("open batches", status.open_batches.iter().map(batch).collect()),
        ("exactness", status.precision.iter().flat_map(Precision::lines).collect()),
        ("advice", vec![format!("{}: {}", if advice.stop { "you can stop" } else { "keep going" }, advice.reason)]),
        ("notes", status.notes.clone()),
    ];
    // A part's name stands beside its first line.
    let rows = parts.into_iter().flat_map(|(name, lines)| [name].into_iter().chain(std::iter::repeat("")).zip(lines));
    aligned(&Vec::from_iter(rows.map(|(name, line)| vec![name.to_owned(), line])), 2)
}
