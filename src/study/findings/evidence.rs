//! What speaks for each listed account being of its class: a labeller's marks, or else the judge's post, or else the model's.

use rayon::prelude::*;

use super::figures::Evidence;
use crate::features::{Documents, TermBlock};
use crate::model::{Explainer, FittedPipeline};
use crate::study::{Ledger, PreparedStudy};
use crate::support::arrays::rows_of;
use crate::support::display::shortened;

/// What the findings say of one class rests on these.
#[derive(Clone, Copy)]
pub struct Grounds<'a> {
    pub prepared: &'a PreparedStudy,
    pub documents: &'a Documents,
    pub ledger: &'a Ledger,
    pub class: usize,
}

impl Grounds<'_> {
    /// The evidence on each of the `accounts`, beside the `others` outside the class. Where most accounts are bots, the typical
    /// account is one. A `model` is given only if it has skill.
    pub fn evidence(&self, model: Option<&FittedPipeline>, others: &[usize], accounts: &[usize]) -> Vec<Evidence> {
        let of_model = model.filter(|_| !accounts.is_empty()).map(|model| self.of_model(model, others, accounts));
        let mut all = of_model.unwrap_or_else(|| vec![Evidence::default(); accounts.len()]);
        all.par_iter_mut().zip(accounts).for_each(|(evidence, &account)| self.add_readers(evidence, account));
        all
    }

    /// The id and the shortened text of each of an account's posts that is `wanted`.
    fn posts(&self, account: usize, wanted: impl Fn(&str) -> bool) -> Vec<[String; 2]> {
        let texts = self.documents.get(account).texts(TermBlock::Words).into_iter();
        texts.filter_map(|(id, text)| Some([id.filter(|id| wanted(id))?.to_owned(), shortened(text, 500)])).collect()
    }

    /// Puts what the judge, and then what the labellers have said in place of the model's post.
    fn add_readers(&self, evidence: &mut Evidence, account: usize) {
        let Self { prepared, ledger, .. } = self;
        let (id, class) = (&prepared.ids[account], &prepared.classes[self.class]);
        let answers = Vec::from_iter(ledger.answers_for(id, class));
        let noted = answers.iter().filter(|answer| !answer.note.is_empty());
        evidence.notes = noted.map(|answer| format!("{}: {}", answer.labeller, answer.note)).collect();
        let judgement = prepared.judgements.get(id).filter(|judgement| judgement.verdict().0 == class);
        let marked =
            self.posts(account, |post| answers.iter().any(|answer| answer.posts.iter().any(|own| own == post)));
        if !marked.is_empty() {
            (evidence.posts, evidence.by) = (marked, Some("labeller".to_owned()));
        } else if let Some(judgement) = judgement {
            evidence.notes.push(format!("the judge: {}", judgement.reason));
            let decides = self.posts(account, |post| judgement.post.as_deref() == Some(post));
            if !decides.is_empty() {
                (evidence.posts, evidence.by) = (decides, Some("judge".to_owned()));
            }
        }
    }

    fn of_model(&self, model: &FittedPipeline, others: &[usize], accounts: &[usize]) -> Vec<Evidence> {
        let Self { prepared: PreparedStudy { population, input, .. }, documents, class, .. } = *self;
        let (typical, values) = (population.typical_of(others), rows_of(population.values.view(), accounts));
        let explainer = Explainer::new(model, &typical);
        let effects = explainer.effects(&input.select(accounts), &vec![class; accounts.len()]);
        let words = explainer.block_that_counts(TermBlock::Words);
        let of_account = |(row, &account): (usize, &usize)| {
            let terms = explainer.terms(documents, &input.terms, account, class);
            let (reasons, words) =
                (explainer.telling_reasons(values.view(), &effects, row, &terms), words.map(|block| &terms[block]));
            let posts = self.posts(account, |post| words.and_then(|words| words.post.as_deref()) == Some(post));
            Evidence {
                reasons,
                words: words.map(|words| words.terms[0].clone()).unwrap_or_default(),
                by: (!posts.is_empty()).then(|| "model".to_owned()),
                posts,
                notes: Vec::new(),
            }
        };
        accounts.par_iter().enumerate().map(of_account).collect()
    }
}
