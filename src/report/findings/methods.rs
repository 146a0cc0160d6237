//! A paragraph on how the findings were made, which can go into a paper, and its references. It says only what the study did.

use std::collections::BTreeSet;
use std::fmt::Display;

use crate::features::FeatureSet;
use crate::learn::{FOLDS, ModelKind};
use crate::study::{AUDIT, FIND, Findings, IMPORTER, JudgeFigures, Labeller, SPREAD};
use crate::support::display::{count, list, percent, thousands};

const HAMILTON: &str = "Hamilton, M., Lai, J., Zhao, W., Maji, S. and Sheldon, D. (2025). Active measurement: Efficient estimation at scale. Advances in Neural Information Processing Systems 38. arXiv:2507.01372.";
const KHAN: &str = "Khan, T. and Michalas, A. (2020). Trust and believe – should we? Evaluating the trustworthiness of Twitter users. arXiv:2210.15214.";
const MANSKI: &str =
    "Manski, C. F. (1989). Anatomy of the selection problem. Journal of Human Resources 24(3), 343–360.";
const ROGAN: &str = "Rogan, W. J. and Gladen, B. (1978). Estimating prevalence from the results of a screening test. American Journal of Epidemiology 107(1), 71–76.";
const WILSON: &str = "Wilson, E. B. (1927). Probable inference, the law of succession, and statistical inference. Journal of the American Statistical Association 22(158), 209–212.";
const ZOU: &str = "Zou, G. Y. and Donner, A. (2008). Construction of confidence limits about effect measures: A general approach. Statistics in Medicine 27(10), 1693–1702.";

#[derive(Default)]
pub struct Methods {
    pub sentences: Vec<String>,
    /// The works that the sentences cite.
    pub references: BTreeSet<&'static str>,
}

impl Methods {
    pub fn of(findings: &Findings) -> Self {
        let mut methods = Self::default();
        methods.tell_of_labels(findings);
        methods.sentences.extend(findings.judge.as_ref().map(of_judge));
        if findings.is_census() {
            methods.say("As every account had a label, the shares are counts.");
        } else {
            methods.tell_of_model(findings);
            methods.sentences.extend(of_prior(findings));
            methods.tell_of_shares(findings);
        }
        if let Some(error) = findings.labellers_error() {
            methods.citing(ROGAN).say(format!(
                "Disagreements on the accounts that went to a second labeller at random put a labeller's error at {}. The corrected \
                 share (Rogan and Gladen 1978) takes errors to be independent, and alike for all classes.",
                error.in_words()
            ));
        }
        if !findings.terms.is_empty() {
            methods.say("Terms were tested against labelled accounts with about as many posts, at 5 % divided by the number of terms.");
        }
        if let Some(list) = findings.list.as_ref().filter(|list| list.threshold.is_some()) {
            methods.say(format!(
                "Unchecked accounts were listed as “{}” from the lowest score on at which two estimates of the share of wrong entries both \
                 stayed within {} %: one from the weighted answers, and the upper 95 % bound of a logistic calibration. This bound too was measured, and is not proven.",
                list.class,
                percent(list.false_share)
            ));
        }
        methods
    }

    fn say(&mut self, sentence: impl Into<String>) {
        self.sentences.push(sentence.into());
    }

    fn citing(&mut self, reference: &'static str) -> &mut Self {
        self.references.insert(reference);
        self
    }

    fn tell_of_labels(
        &mut self,
        Findings { accounts, posts, labelled, agreement, details, waves, labellers, .. }: &Findings,
    ) {
        let period =
            details.period.as_ref().map(|[first, last]| format!(", dated {first} to {last},")).unwrap_or_default();
        let posts = if *posts > 0 { format!(" and {}{period}", count(*posts, "post")) } else { String::new() };
        let (accounts, version) = (count(*accounts, "account"), env!("CARGO_PKG_VERSION"));
        self.say(format!("We analysed {accounts}{posts} with trustbench {version}."));
        let asked = details.questions.iter().map(|(reason, size)| (*size, of_questions(reason)));
        let others = [
            (
                details.uneven_draws,
                "drawn at random, with recorded chances that rose with a model's doubt and its probability of a rare class",
            ),
            (details.late, "answered after their batch was withdrawn, and taken as known"),
            (details.picked, "picked by the labellers themselves"),
        ];
        let judged = parts(asked.chain(others.map(|(size, how)| (size, how.to_owned()))));
        if !judged.is_empty() {
            let accounts = count(labelled - details.imported_labels, "account");
            self.say(format!("{} labelled {accounts}: {judged}.", count(details.labellers, "labeller")));
        }
        for model in labellers.iter().filter(|labeller| labeller.is_model) {
            self.say(format!("The {} of “{}” are model-labelled.", count(model.labels, "label"), model.name));
        }
        if details.imported_labels > 0 {
            let accounts = count(details.imported_labels, "account");
            self.say(format!("Labels for {accounts} came from an existing data set, and were taken as known."));
        }
        let unread =
            parts([(details.selected, "given to a whole selection at once"), (details.verdict_labels, "by a model")]);
        if !unread.is_empty() {
            self.say(format!("Further labels served only to train the model: {unread}."));
        }
        if let Some(alpha) = agreement.alpha {
            let twice = count(agreement.accounts, "account");
            self.say(format!("On the {twice} that were labelled twice, Krippendorff's alpha was {alpha:.2}."));
        }
        if waves.len() > 1 {
            self.citing(ZOU).say(format!(
                "The accounts came in {} waves. Each was estimated on its own, and the intervals were combined (Zou and Donner 2008).",
                waves.len()
            ));
        }
    }

    fn tell_of_model(&mut self, findings: &Findings) {
        let Some(accuracy) = findings.accuracy else { return };
        let model = match findings.model {
            ModelKind::Auto | ModelKind::Forest => "A random forest".to_owned(),
            other => format!("A classifier ({})", other.learner().title()),
        };
        let blocks = list(&findings.details.term_blocks);
        let terms = if blocks.is_empty() {
            blocks
        } else {
            format!(", combined with linear models of the accounts' {blocks},")
        };
        let features = match (findings.set, findings.posts) {
            (FeatureSet::Paper, _) => {
                self.citing(KHAN);
                "those features of Khan and Michalas (2020) that the data had"
            }
            (_, 0) => "features of the accounts",
            _ => "features of the accounts and their posts",
        };
        let own = list(findings.details.own_features.iter().map(|name| format!("“{name}”")));
        let own = if own.is_empty() { own } else { format!(", including {own} from our own data") };
        let labels = count(findings.training_labels, "label");
        self.say(format!("{model}{terms} was trained on all {labels}, on {features}{own}."));
        self.say(format!(
            "Its accuracy was {}, by {FOLDS}-fold cross-validation in which each label was weighted by the accounts that it stands for.",
            accuracy.in_words()
        ));
    }

    fn tell_of_shares(&mut self, findings: &Findings) {
        let draws = count(findings.audit_labels, "drawn account");
        match (findings.audit_labels, findings.accuracy) {
            (0, _) => self.say("No drawn account had a label, so each interval is the range of shares that the labels allow."),
            (_, Some(_)) => self.citing(HAMILTON).citing(WILSON).say(format!(
                "Shares were estimated by active measurement (Hamilton et al. 2025) from {draws}. Each corrected the probabilities of a \
                 model of the labels before it, where those made one. The 95 % intervals extend those of Wilson (1927) to this estimator."
            )),
            (_, None) => self.citing(WILSON).say(format!(
                "Shares were estimated from {draws} and the known labels, with 95 % intervals that extend those of Wilson (1927)."
            )),
        }
        if findings.audit_labels > 0 {
            self.say("Their coverage was measured in simulations, and is not proven.");
        }
        let unchecked: usize =
            findings.waves.iter().filter(|wave| wave.audit_labels == 0).map(|wave| wave.accounts - wave.labelled).sum();
        let unknown = [
            (findings.details.unknown_draws, "drawn account", "without a label (skipped, disputed or open)"),
            (unchecked, "account", "for which no draw speaks"),
        ];
        let unknown = unknown.into_iter().filter(|(size, ..)| *size > 0);
        let unknown = list(unknown.map(|(size, noun, which)| format!("{} {which}", count(size, noun))));
        if !unknown.is_empty() {
            self.citing(MANSKI).say(format!("The intervals allow for any class of the {unknown} (Manski 1989)."));
        }
        if !findings.post_shares.is_empty() {
            self.say("For shares of posts or of reach, each account counted with its own.");
        }
    }
}

/// Each number that is not 0, followed by its words.
fn parts(all: impl IntoIterator<Item = (usize, impl Display)>) -> String {
    let present = all.into_iter().filter(|(size, _)| *size > 0);
    Vec::from_iter(present.map(|(size, how)| format!("{} {how}", thousands(size)))).join("; ")
}

/// How the questions of one reason came about.
fn of_questions(reason: &str) -> String {
    match (reason, reason.strip_prefix(FIND)) {
        (AUDIT, _) => "drawn at random, with even chances".to_owned(),
        (SPREAD, _) => "chosen to differ widely from each other, before there was a model".to_owned(),
        ("random", _) => "chosen by the strategy “random”, without recorded chances".to_owned(),
        (_, Some(class)) => format!("chosen in a search for “{class}”"),
        (strategy, None) => format!("chosen by active learning (strategy “{strategy}”)"),
    }
}

/// Who labelled, and how well they agree.
pub fn of_labellers(Findings { labellers, agreement, .. }: &Findings) -> String {
    let each = labellers.iter().map(|Labeller { name, labels, is_model }| {
        let who = if name == IMPORTER { "an existing data set" } else { name };
        format!("{who} ({}{})", count(*labels, "label"), if *is_model { ", model-labelled" } else { "" })
    });
    let agreement = match (agreement.accounts, agreement.alpha) {
        (0, _) => "No account was labelled twice, so nothing shows how far another labeller would agree.".to_owned(),
        (twice, None) => format!("The {} that were labelled twice all got the same class.", count(twice, "account")),
        (twice, Some(alpha)) => format!(
            "On the {} that were labelled twice, Krippendorff's alpha is {alpha:.2}, where 1 is full agreement and 0 is chance.",
            count(twice, "account")
        ),
    };
    format!("The labels are by {}. {agreement}", list(each))
}

pub fn of_judge(JudgeFigures { llm, judged, compared, agreement, is_current }: &JudgeFigures) -> String {
    let guidelines = if *is_current { "the guidelines" } else { "an earlier version of the guidelines or classes" };
    let agreement = agreement.map_or("No labeller answered on any of them".to_owned(), |agreement| {
        format!(
            "On the {} that labellers answered too, it agreed with them in {}",
            thousands(*compared),
            agreement.in_words()
        )
    });
    format!(
        "The language model “{llm}” judged {} against {guidelines}. Its output is model-labelled, and none of it was counted as \
         a label. {agreement}.",
        count(*judged, "account")
    )
}

fn of_prior(Findings { judge, details, .. }: &Findings) -> Option<String> {
    let scores = match judge {
        Some(_) => "The language model's probabilities".to_owned(),
        None => {
            format!("Another model's probabilities ({})", list(details.prior.iter().map(|name| format!("“{name}”"))))
        }
    };
    let part = if details.uses_prior {
        "were pooled with the classifier's, by weights fitted to the labels"
    } else {
        "are no part of the final model"
    };
    (!details.prior.is_empty()).then(|| format!("{scores} served as a prior, and {part}."))
}
