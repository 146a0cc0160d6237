//! A paragraph on how the findings were made, which can go into a paper, and its references.

use crate::features::FeatureSet;
use crate::learn::{FOLDS, ModelKind};
use crate::study::Findings;
use crate::support::display::{count, list, thousands};

/// How the paragraph cites each, and the reference.
const REFERENCES: [(&str, &str); 7] = [
    (
        "Angelopoulos et al. 2023",
        "Angelopoulos, A. N., Bates, S., Fannjiang, C., Jordan, M. I. and Zrnic, T. (2023). Prediction-powered inference. Science 382(6671), 669–674.",
    ),
    (
        "Angelopoulos, Duchi and Zrnic",
        "Angelopoulos, A. N., Duchi, J. C. and Zrnic, T. (2023). PPI++: Efficient prediction-powered inference. arXiv:2311.01453.",
    ),
    (
        "Benjamini and Hochberg",
        "Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a practical and powerful approach to multiple testing. Journal of the Royal Statistical Society, Series B 57(1), 289–300.",
    ),
    (
        "Jin and Candès",
        "Jin, Y. and Candès, E. J. (2023). Selection by prediction with conformal p-values. Journal of Machine Learning Research 24(244), 1–41.",
    ),
    (
        "Khan and Michalas",
        "Khan, T. and Michalas, A. (2020). Trust and believe – should we? Evaluating the trustworthiness of Twitter users. arXiv:2210.15214.",
    ),
    ("Kish", "Kish, L. (1965). Survey Sampling. Wiley."),
    (
        "Wilson",
        "Wilson, E. B. (1927). Probable inference, the law of succession, and statistical inference. Journal of the American Statistical Association 22(158), 209–212.",
    ),
];

pub fn references(findings: &Findings) -> Vec<&'static str> {
    let paragraph = paragraph(findings);
    REFERENCES.into_iter().filter(|(cited, _)| paragraph.contains(cited)).map(|(_, reference)| reference).collect()
}

pub fn paragraph(findings: &Findings) -> String {
    let mut sentences = of_labels(findings);
    if findings.is_census() {
        sentences.push("As every account had a label, the shares are counts.".to_owned());
        return sentences.join(" ");
    }
    sentences.push(format!(
        "A simple random sample of {} was set aside as an audit sample.",
        count(findings.audit_labels, "labelled account")
    ));
    if findings.accuracy.is_some() {
        sentences.extend(of_model(findings));
    } else {
        sentences.push("Shares are those of the audit sample, with score intervals (Wilson 1927).".to_owned());
    }
    sentences.push(
        "The intervals allow for the finite number of accounts, and are cut to the shares that the known labels allow."
            .to_owned(),
    );
    if !findings.post_shares.is_empty() {
        sentences.push("For shares of posts, each account was weighted by its posts, and the sample's size was reduced by the design effect of those weights (Kish 1965).".to_owned());
    }
    if let Some(list) = findings.list.as_ref().filter(|list| list.threshold.is_some()) {
        sentences.push(format!(
            "Accounts were listed as “{}” by conformal selection (Jin and Candès 2023), with the procedure of Benjamini and \
             Hochberg (1995) at a false discovery rate of {}. Accounts whose probability was below both 0.5 and the mean were not eligible. Known labels then added to the list or struck from it.",
            list.class, list.false_share
        ));
    }
    sentences.join(" ")
}

fn of_labels(Findings { accounts, posts, labelled, agreement, details, .. }: &Findings) -> Vec<String> {
    let period = details.period.as_ref().map(|[first, last]| format!(", dated {first} to {last},")).unwrap_or_default();
    let posts = if *posts > 0 { format!(" and {}{period}", count(*posts, "post")) } else { String::new() };
    let source = match (details.labellers, details.imported_labels) {
        (0, _) => "from an existing data set".to_owned(),
        (labellers, 0) => format!("from {}", count(labellers, "labeller")),
        (labellers, imported) => format!(
            "from {} and, for {} of them, from an existing data set",
            count(labellers, "labeller"),
            thousands(imported)
        ),
    };
    let mut sentences = vec![
        format!("We analysed {}{posts} with trustbench {}.", count(*accounts, "account"), env!("CARGO_PKG_VERSION")),
        format!("Labels for {} came {source}.", count(*labelled, "account")),
    ];
    if let (picked @ 1.., at_once) = details.picked.into() {
        let at_once = if at_once > 0 {
            format!(", and gave {} their label as one of a selection", thousands(at_once))
        } else {
            String::new()
        };
        sentences.push(format!(
            "Labellers chose {} of these accounts themselves{at_once}; none of those counted in the audit sample.",
            thousands(picked)
        ));
    }
    sentences.extend(agreement.alpha.map(|alpha| {
        format!(
            "On the {} that were labelled twice, Krippendorff's alpha was {alpha:.2}.",
            count(agreement.accounts, "account")
        )
    }));
    sentences
}

fn of_model(findings: &Findings) -> [String; 3] {
    let model = match findings.model {
        // Only the set `all` has terms to blend with.
        ModelKind::Auto if findings.set != FeatureSet::All => "A random forest".to_owned(),
        ModelKind::Auto => "A random forest, blended with linear models of the terms that accounts use,".to_owned(),
        other => format!("A classifier ({})", other.learner().title()),
    };
    let features = match findings.set {
        FeatureSet::Paper => "the features of Khan and Michalas (2020)",
        FeatureSet::All => {
            "profile and posting features, and on the accounts' words, contacts and network where the data had them"
        }
        _ => "profile and posting features",
    };
    let own = list(findings.details.own_features.iter().map(|name| format!("“{name}”")));
    let own = if own.is_empty() { own } else { format!(", as well as on {own} from our own data") };
    let chosen = if findings.details.labellers > 0 {
        format!("; accounts to label were chosen by active learning (strategy “{}”)", findings.details.strategy)
    } else {
        String::new()
    };
    [
        format!(
            "{model} was trained on {} outside the audit sample, on {features}{own}{chosen}.",
            count(findings.training_labels, "label")
        ),
        format!(
            "Its accuracy on the audit sample was {}. Accounts that it was trained on were scored by {FOLDS}-fold cross-validation.",
            findings.accuracy.map(|accuracy| accuracy.in_words()).unwrap_or_default()
        ),
        format!(
            "Shares were estimated by prediction-powered inference (Angelopoulos et al. 2023), with the weight on the model that \
             minimises the variance (here {:.2}; Angelopoulos, Duchi and Zrnic 2023), and with 95 % score intervals that extend \
             those of Wilson (1927) to this estimator.",
            findings.model_weight
        ),
    ]
}
