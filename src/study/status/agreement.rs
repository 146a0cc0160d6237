//! How well labellers agree: Krippendorff's alpha for nominal data.

use std::collections::BTreeMap;

/// Each unit holds the labels that one account got. `None` if no account has two, or all labels are the same.
pub fn alpha<T: Ord>(units: &[Vec<T>]) -> Option<f64> {
    /// The ordered pairs of these labels that differ.
    fn differing<'a, T: Ord + 'a>(labels: impl Iterator<Item = &'a T>) -> f64 {
        let mut counts: BTreeMap<&T, usize> = BTreeMap::new();
        labels.for_each(|label| *counts.entry(label).or_default() += 1);
        (counts.values().sum::<usize>().pow(2) - counts.values().map(|count| count * count).sum::<usize>()) as f64
    }
    let pairable = || units.iter().filter(|unit| unit.len() >= 2);
    let observed: f64 = pairable().map(|unit| differing(unit.iter()) / (unit.len() - 1) as f64).sum();
    let expected = differing(pairable().flatten());
    (expected > 0.0).then(|| 1.0 - observed * (pairable().flatten().count() - 1) as f64 / expected)
}

#[cfg(test)]
mod tests {
    use super::alpha;

    /// One string a labeller, one character a unit; `.` is no label.
    fn of(labellers: &[&str]) -> Option<String> {
        let unit = |unit: usize| {
            labellers.iter().map(|labels| labels.as_bytes()[unit]).filter(|&label| label != b'.').collect()
        };
        alpha(&(0..labellers[0].len()).map(unit).collect::<Vec<Vec<u8>>>()).map(|alpha| format!("{alpha:.3}"))
    }

    /// The worked examples of Krippendorff, "Computing Krippendorff's Alpha-Reliability" (2011).
    #[test]
    fn agrees_with_the_published_examples() {
        assert_eq!(of(&["0100000010", "1110010000"]).unwrap(), "0.095");
        assert_eq!(of(&["aabbdcccedda", "babbbccceddd"]).unwrap(), "0.692");
        assert_eq!(of(&["123321412...", "1233224125.3", ".3332342251.", "12332441251."]).unwrap(), "0.743");
    }

    #[test]
    fn without_pairs_or_without_variety_there_is_no_alpha() {
        assert_eq!(of(&["a.", ".b"]), None);
        assert_eq!(of(&["aa", "aa"]), None);
    }
}
