//! A study's accounts made ready for the loop: scaled features, and which accounts to ask about next.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, OnceLock};

use foldhash::HashMap;
use ndarray::Array2;

use super::labelling::assessment::Verdicts;
use super::labelling::card::Population;
use super::labelling::timeline::Timelines;
use super::prior::Judgements;
use super::store::cache::{Cache, Cached};
use super::store::judgements::ChosenJudge;
use super::store::pools::waves_of;
use super::store::tables::Extent;
use super::{Ledger, OpenStudy, Settings};
use crate::active::{Pool, can_guide};
use crate::features::{Conventions, Documents, FeatureSet, FeatureTable, Vectors};
use crate::indices::{IndexSettings, Rules};
use crate::ingest::ReadOptions;
use crate::learn::verdict;
use crate::model::{FittedPipeline, Pipeline};
use crate::support::error::Result;
use crate::support::locked;
use crate::support::progress::{Progress, Silent, Task};
use crate::support::seed::Seed;
use crate::table::{Dataset, Time, texts};

pub const SPREAD: &str = "spread";
/// `diverse` compares the accounts of a batch with each other, so a larger one is made of several.
const LARGEST_BATCH: usize = 1000;
/// A ranking is good for at least so many questions, as labellers go on while the model is refitted.
const AHEAD: usize = 300;
/// From so many posts on, the first cards do not wait for all features. With fewer, those take about half a second.
const MANY_POSTS: usize = 60_000;

/// When this changes, a study must be prepared again.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct StudyVersion {
    pub tables: u32,
    pub judge: Option<ChosenJudge>,
}

pub struct PreparedStudy {
    pub version: StudyVersion,
    /// Its posts may not have been read.
    pub dataset: Dataset,
    /// Sorted.
    pub ids: Vec<String>,
    /// The study's classes, sorted as a model's are.
    pub classes: Vec<String>,
    pub settings: Settings,
    /// Whether it has only the features of profiles so far, and no contacts. Those suffice to spread the first questions.
    pub is_provisional: bool,
    pub population: Population,
    /// Each account's wave.
    pub waves: Vec<Time>,
    pub pipeline: Pipeline,
    /// Every account as the classifier sees it.
    pub(super) input: Vectors,
    pub(super) documents: Option<Documents>,
    pub(super) judgements: Judgements,
    /// For each term that the findings have measured, which accounts use it. To find that out takes a pass over all posts.
    pub(super) users_of_terms: Mutex<HashMap<String, Vec<bool>>>,
}

/// The accounts without a label or a question, the most worth asking about first.
pub struct Ranking {
    pub accounts: Vec<usize>,
    pub reason: String,
    pub(super) model: Option<FittedPipeline>,
    /// Every account's probabilities, from the model or, while there is none, from the prior.
    pub(super) probabilities: Option<Arc<Array2<f64>>>,
    /// Every account's verdict, computed when somebody first asks for one.
    pub(super) verdicts: OnceLock<Verdicts>,
    /// For each class, each feature's typical value among the accounts that the model does not give it.
    pub(super) typical_of_others: OnceLock<Vec<Vec<f64>>>,
    /// Whether the model is measurably better than the largest class, and on how many labels that was measured.
    pub skill: OnceLock<(bool, usize)>,
    /// The accounts and classes that the ranking was made from.
    pub labels: Vec<(usize, usize)>,
}

impl OpenStudy {
    fn rules(&self) -> Result<Rules> {
        let Self { settings, folder, .. } = self;
        Rules::load(&if settings.set.needs_indices() { settings.indices(folder) } else { IndexSettings::default() })
    }

    pub(super) fn sorted_classes(&self) -> Vec<String> {
        Vec::from_iter(BTreeSet::from_iter(self.settings.classes.clone()))
    }

    /// Fits the blocks and the scaler on all accounts, and gives their values too.
    fn pipeline(&self, table: &FeatureTable) -> Result<(Pipeline, Array2<f64>)> {
        let all = Vec::from_iter(0..table.frame.height());
        Pipeline::prepare(table, table.set, &self.settings.parameters, &all, &self.sorted_classes())
    }

    fn cache(&self, version: &StudyVersion, dataset: &Dataset, rules: &Rules) -> Cache {
        let Settings { set, features, prior, parameters, .. } = &self.settings;
        let files = Vec::from_iter(dataset.files.iter().chain(&rules.files).map(|file| &file.sha256));
        let left_out = (&parameters.without, &parameters.without_terms);
        Cache::new(&self.folder, version.tables, format!("{set} {features:?} {prior:?} {left_out:?} {files:?}"))
    }
}

/// What a study is loaded for.
#[derive(PartialEq)]
enum Purpose {
    Figures,
    Evidence,
    FirstCards,
}

impl PreparedStudy {
    /// It may leave the posts unread, so that `assess` cannot be used.
    pub fn load(study: &mut OpenStudy, progress: &dyn Progress) -> Result<Self> {
        Self::load_for(Purpose::Figures, study, progress)
    }

    /// Reads the posts too, in which `assess` finds its evidence.
    pub fn load_whole(study: &mut OpenStudy, progress: &dyn Progress) -> Result<Self> {
        Self::load_for(Purpose::Evidence, study, progress)
    }

    /// Reads the posts too. A large study that has nothing to learn from yet is left [provisional](Self::is_provisional).
    pub fn load_for_first_cards(study: &mut OpenStudy, progress: &dyn Progress) -> Result<Self> {
        Self::load_for(Purpose::FirstCards, study, progress)
    }

    /// Computes the features that a provisional study lacks. The two share their posts.
    pub fn completed(&self, study: &mut OpenStudy) -> Result<Self> {
        // A page whose settings change meanwhile opens the study anew. It then waits here, and finds the features in the cache.
        static TURN: Mutex<()> = Mutex::new(());
        let (_turn, rules) = (locked(&TURN), study.rules()?);
        let cached = Self::from_cache(study, &self.version, &rules, true)?;
        cached.map_or_else(|| Self::compute(study, self.version.clone(), self.dataset.clone(), &rules, &Silent), Ok)
    }

    fn load_for(purpose: Purpose, study: &mut OpenStudy, progress: &dyn Progress) -> Result<Self> {
        // Asked first: if an import comes between, this version is the older and so will be loaded again.
        let (version, rules, set) = (study.version()?, study.rules()?, study.settings.set);
        let opening = Task::begin(progress, "opening the study", 0);
        if set.needs_documents()
            && let Some(prepared) = Self::from_cache(study, &version, &rules, purpose != Purpose::Figures)?
        {
            return Ok(prepared);
        }
        let dataset = study.dataset(&ReadOptions::default())?;
        drop(opening);
        let has_guide = can_guide(&Vec::from_iter(dataset.labels.labelled())) || !dataset.prior.is_empty();
        if purpose != Purpose::FirstCards || has_guide || dataset.post_count() < MANY_POSTS {
            return Self::compute(study, version, dataset, &rules, progress);
        }
        let profiles = Dataset { posts: dataset.posts.clear(), edges: Default::default(), ..dataset.clone() };
        let mut table = FeatureTable::compute(&profiles, FeatureSet::Paper, &rules, &Conventions::default(), progress)?;
        // It would count the posts that are left out as none.
        table.forget("influence_score")?;
        let (timelines, (pipeline, values)) = (Timelines::of(&dataset)?, study.pipeline(&table)?);
        let provisional =
            Self::new(study, version, dataset, pipeline, values, timelines, Some(Documents::of(&profiles)?))?;
        Ok(Self { is_provisional: true, ..provisional })
    }

    fn from_cache(
        study: &mut OpenStudy,
        version: &StudyVersion,
        rules: &Rules,
        with_posts: bool,
    ) -> Result<Option<Self>> {
        let (accounts, set) = (study.read(Extent::Accounts)?, study.settings.set);
        let cached = study.cache(version, &accounts, rules).read(set, accounts.account_count());
        let Some(Cached { preprocessor, values, terms, timelines }) = cached else { return Ok(None) };
        let dataset = if with_posts { study.stored()? } else { accounts };
        let documents = with_posts.then(|| Documents::of(&dataset)).transpose()?;
        if study.tables_version()? != version.tables {
            return Ok(None);
        }
        let dataset = study.with_prior(dataset, &Vec::new())?;
        let prior = (&FeatureTable::of_prior(&dataset)?, &Vec::from_iter(0..dataset.account_count())[..]);
        let parameters = study.settings.parameters.for_set(set);
        let pipeline = Pipeline::of(preprocessor, terms, parameters, &study.sorted_classes(), prior)?;
        Self::new(study, version.clone(), dataset, pipeline, values, Timelines::Cached(timelines), documents).map(Some)
    }

    fn compute(
        study: &mut OpenStudy,
        version: StudyVersion,
        dataset: Dataset,
        rules: &Rules,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let set = study.settings.set;
        let table = FeatureTable::compute(&dataset, set, rules, &Conventions::default(), progress)?;
        let _task = Task::begin(progress, "counting terms", 0);
        let (timelines, (pipeline, values)) = (Timelines::of(&dataset)?, study.pipeline(&table)?);
        // The cache must not keep what a removal has taken out meanwhile, or while it is written.
        let is_current = |study: &mut OpenStudy| study.tables_version().is_ok_and(|tables| tables == version.tables);
        if set.needs_documents() && is_current(study) {
            let cache = study.cache(&version, &dataset, rules);
            // A study that cannot be written to still opens.
            let _ = cache.write(&Cached {
                preprocessor: (*pipeline.preprocessor).clone(),
                values: values.clone(),
                terms: pipeline.terms.clone(),
                timelines: timelines.encoded(dataset.account_count())?,
            });
            if !is_current(study) {
                cache.remove();
            }
        }
        Self::new(study, version, dataset, pipeline, values, timelines, Some(table.documents))
    }

    fn new(
        study: &mut OpenStudy,
        version: StudyVersion,
        dataset: Dataset,
        pipeline: Pipeline,
        values: Array2<f64>,
        timelines: Timelines,
        documents: Option<Documents>,
    ) -> Result<Self> {
        let ids: Vec<String> = texts(&dataset.accounts, "id")?.into_iter().map(str::to_owned).collect();
        let (settings, classes) = (study.settings.clone(), pipeline.classes.clone());
        Ok(Self {
            judgements: study.judgements(version.judge.as_ref())?,
            version,
            is_provisional: false,
            users_of_terms: Mutex::default(),
            waves: study.store.read(|database, _| waves_of(database, &ids))?,
            input: pipeline.whole_input(values.view()),
            documents,
            population: Population::new(pipeline.preprocessor.features.clone(), values, timelines),
            pipeline,
            dataset,
            ids,
            classes,
            settings,
        })
    }

    pub fn account(&self, id: &str) -> Option<usize> {
        self.ids.binary_search_by(|other| other.as_str().cmp(id)).ok()
    }

    /// The places in `classes`, in the order of the study's settings.
    pub fn classes_in_order(&self) -> impl Iterator<Item = usize> {
        self.settings.classes.iter().filter_map(|class| self.classes.binary_search(class).ok())
    }

    pub fn class_of(&self, account: usize, ledger: &Ledger) -> Option<usize> {
        let label = ledger.label(&self.ids[account])?;
        self.classes.iter().position(|class| class == label)
    }

    /// The accounts that the loop may learn from, each with its class, in the order in which they were first answered.
    pub fn training_labels(&self, ledger: &Ledger) -> Vec<(usize, usize)> {
        let answered = ledger.cases.iter().filter_map(|(id, case)| Some((case.first_answer?, self.account(id)?)));
        let mut answered: Vec<(usize, usize)> = answered.collect();
        answered.sort_unstable();
        answered.into_iter().filter_map(|(_, account)| Some((account, self.class_of(account, ledger)?))).collect()
    }

    fn pool(&self, labels: &[(usize, usize)]) -> Pool<'_> {
        let mut pool = Pool::new(&self.input, self.classes.len());
        labels.iter().for_each(|&(account, class)| pool.label(account, class));
        pool
    }

    pub fn has_features(&self) -> bool {
        self.input.plain.ncols() + self.input.terms.len() > 0
    }

    /// The model that `train` would make of these labels. `None` if there is nothing to learn from.
    pub fn fit(&self, labels: &[(usize, usize)]) -> Result<Option<FittedPipeline>> {
        let Settings { model, seed, .. } = self.settings;
        let fit = || self.pipeline.fit(model, self.population.values.view(), labels, Seed(seed), &Silent);
        (!labels.is_empty() && self.has_features()).then(fit).transpose()
    }

    pub(super) fn probabilities(&self, model: &FittedPipeline, accounts: &[usize]) -> Array2<f64> {
        model.stack.probabilities(&self.input.select(accounts))
    }

    pub fn verdicts(&self, model: &FittedPipeline, accounts: &[usize]) -> Vec<usize> {
        self.probabilities(model, accounts).rows().into_iter().map(verdict).collect()
    }

    /// Until a model has two classes to tell apart, accounts are spread over the feature space.
    /// The ranking is good for `wanted` more questions.
    pub fn rank(&self, ledger: &Ledger, wanted: usize) -> Result<Ranking> {
        let labels = self.training_labels(ledger);
        let (mut pool, seed) = (self.pool(&labels), Seed(self.settings.seed).child("rank", labels.len()));
        ledger
            .questions
            .iter()
            .filter_map(|question| self.account(question.account.as_ref()?))
            .for_each(|account| pool.withhold(account));
        let Settings { model: kind, strategy, .. } = self.settings;
        let (sizes, seeds) = ([wanted.min(LARGEST_BATCH), wanted.max(AHEAD)], [Seed(self.settings.seed), seed]);
        let (round, accounts) = pool.next(&self.pipeline.learner(kind, &Silent), strategy, sizes, seeds)?;
        let (probabilities, stack) = round.map(|(stack, scores)| (Arc::new(scores.of_all(&stack)), stack)).unzip();
        let reason = if stack.is_some() { strategy.to_string() } else { SPREAD.to_owned() };
        let model = stack.map(|stack| self.pipeline.with_stack(stack));
        let probabilities = probabilities.or_else(|| Some(Arc::new(self.input.prior.as_ref()?.probabilities.clone())));
        Ok(Ranking {
            accounts,
            reason,
            model,
            probabilities,
            labels,
            verdicts: OnceLock::new(),
            skill: OnceLock::new(),
            typical_of_others: OnceLock::new(),
        })
    }
}
