"""The keyword arguments of each command: its flags, with `_` for `-`. `trustbench COMMAND --help` explains them.

None leaves a flag out.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Literal, TypeAlias, TypedDict

from ._choices import Conversations, Criterion, Engine, FeatureSet, LearnerSettings, ModelKind, Strategy
from ._tables import PathName, Source

ActionKind: TypeAlias = Literal["repost", "text", "similar", "link", "reply"]
Renames: TypeAlias = Mapping[str, str] | Sequence[str]
Sources: TypeAlias = Source | Sequence[Source]


class Threads(TypedDict, total=False):
    threads: int | None


class Columns(TypedDict, total=False):
    map: Renames | None
    strict: bool
    dates: Literal["day-first", "month-first"] | None


class Notation(Columns, total=False):
    decimal_mark: Literal["point", "comma"] | None


class Reading(Notation, Threads, total=False):
    labels: Source | None
    author: str | None
    verdicts_as_labels: bool


class OwnFeatures(TypedDict, total=False):
    feature: str | Sequence[str] | None


class Rows(TypedDict, total=False):
    output: PathName | None
    sort: str | None
    reverse: bool
    top: int | None


class CredRank(TypedDict, total=False):
    threshold: float
    window: str
    min_actions: int


class RuleFiles(TypedDict, total=False):
    as_of: date | str | None
    weights: PathName | None
    sources: Sources | None
    seeds: Source | None


class Rules(RuleFiles, CredRank, total=False):
    source_cut: float
    conversations: Conversations
    max_degree: int


class Parameters(LearnerSettings, total=False):
    engine: Engine
    clip: tuple[float, float]
    without: Sequence[str] | None
    trees: int
    max_depth: int | None
    min_leaf: int
    split_features: int | None
    criterion: Criterion
    svm_c: float | None
    svm_gamma: float | None


class Inspect(Reading, OwnFeatures, Rules, total=False):
    pass


class Features(Reading, OwnFeatures, Rules, Rows, total=False):
    set: FeatureSet
    scaled: bool
    clip: tuple[float, float]


class Indices(Reading, Rules, Rows, total=False):
    conditions: bool
    chains: bool


class Coordination(Columns, CredRank, Rows, Threads, total=False):
    pass


class Groups(Reading, total=False):
    by: ActionKind | Sequence[ActionKind] | None
    within: str
    min_shared: int
    similarity: float
    max_actions: int | None
    seed: int
    output: PathName | None
    edges: PathName | None
    evidence: PathName | None
    report: PathName | None


class Evaluate(Reading, OwnFeatures, Rules, Parameters, total=False):
    set: FeatureSet | Sequence[FeatureSet]
    model: ModelKind | Sequence[ModelKind]
    strategy: Strategy | Sequence[Strategy]
    start: int
    batch: int
    rounds: int
    repeats: int
    test_share: float
    test: Sources | None
    test_labels: Source | None
    test_map: Renames | None
    calibrate: bool
    importance: bool
    seed: int
    report: PathName | None
    output: PathName | None
    predictions: PathName | None
    baseline: str | Sequence[str] | None
    trusted: str | int | None
    stop_kappa: float
    stop_patience: int
    stop_gain: float


class Train(Reading, OwnFeatures, Rules, Parameters, total=False):
    output: PathName | None
    model: ModelKind
    set: FeatureSet
    calibrate: bool
    seed: int
    all_labels: bool


class Predict(Reading, RuleFiles, Rows, total=False):
    explain: bool
    abstain: float | None


class Demo(Threads, total=False):
    seed: int


class Import(Reading, OwnFeatures, total=False):
    replace: bool
    keep: str | Sequence[str] | None
    classes: Sequence[str] | None
    guidelines: PathName | None
    model: ModelKind
    strategy: Strategy
    set: FeatureSet
    engine: Engine
    audit_share: float
    overlap: float
    trusted: str | int | None
    sources: PathName | Sequence[PathName] | None
    seed: int


class Start(Import, total=False):
    port: int | None
    host: str
    allow_name: str | Sequence[str] | None
    audit: bool
    no_browser: bool


class Collect(Threads, total=False):
    max_posts: int
    follows: int
    refresh: bool
    yes: bool
    base_url: str | None
    timeout: int
    retries: int
    output: PathName | None


class Query(Threads, total=False):
    output: PathName | None
    labeller: str
    audit: bool


class Findings(Threads, total=False):
    class_: str | int | None
    false_share: float
    by: str | None
    output: PathName | None
    report: PathName | None


class Answer(Threads, total=False):
    labeller: str | None
    second_opinion: bool
    settle: bool
    picked: bool
    strict: bool


class Labels(Threads, total=False):
    record: bool
    disagreements: bool
    doubtful: bool
    output: PathName | None
