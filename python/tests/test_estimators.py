import pickle

import numpy as np
import polars as pl
import pytest
from skactiveml.classifier import SklearnClassifier
from skactiveml.pool import UncertaintySampling
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

import trustbench
from trustbench import Linear, RandomForest, Scaler, Svm


@pytest.fixture(scope="module")
def labelled(data):
    labels = pl.read_csv(data[0], infer_schema=False).select("id", "label")
    table = trustbench.features(*data).join(labels, on="id", maintain_order="left")
    return table.drop("id", "handle", "label"), table["label"].to_numpy()


@parametrize_with_checks([RandomForest(), Svm(), Linear(), Scaler(), Scaler(set="extended")])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("c", [0.01, 10, 1e4])
@pytest.mark.parametrize("classes", [2, 5])
def test_the_linear_model_is_scikit_learns_logistic_regression(classes, c, labelled):
    values = Scaler().fit_transform(labelled[0])
    labels = (
        labelled[1]
        if classes == 2
        else np.unique(labelled[1], return_inverse=True)[1] + (values[:, 1] * 3.9).astype(int)
    )
    reference = LogisticRegression(C=c, solver="newton-cholesky", tol=1e-12, max_iter=1000).fit(values, labels)
    assert len(reference.classes_) == classes
    found = Linear(linear_c=c).fit(values, labels).predict_proba(values)
    assert np.abs(found - reference.predict_proba(values)).max() < 1e-5


@pytest.mark.parametrize("set", ["paper", "extended"])
def test_the_scaler_is_that_of_the_features_command(set, data):
    raw, scaled = (trustbench.features(*data, set=set, scaled=on).drop("id", "handle") for on in (False, True))
    assert Scaler(set=set).set_output(transform="polars").fit_transform(raw).equals(scaled)
    assert np.allclose(Scaler(set=set, with_mean=True).fit_transform(raw), scaled.to_numpy() - scaled.mean().to_numpy())


@pytest.mark.parametrize(
    ("model", "grid"),
    [(RandomForest(20), {"randomforest__max_depth": np.arange(1, 9, 7)}), (Svm(), {"svm__svm_gamma": [1e6, None]})],
)
def test_a_search_finds_the_better_setting_and_its_pipeline_pickles(model, grid, labelled):
    search = GridSearchCV(make_pipeline(Scaler(), model), grid, cv=3, n_jobs=2, error_score="raise").fit(*labelled)
    assert search.best_index_ == 1 and search.best_score_ > 0.75
    again = pickle.loads(pickle.dumps(search.best_estimator_))
    assert np.array_equal(again.predict_proba(labelled[0]), search.predict_proba(labelled[0]))


@pytest.mark.parametrize("model", [RandomForest(), Svm(), Linear()])
def test_scikit_activemls_loop_learns(model, labelled):
    values, truth = Scaler().fit_transform(labelled[0]), (labelled[1] == "trustworthy").astype(float)
    known = np.full(len(truth), np.nan)
    learner = SklearnClassifier(model, classes=[0, 1], random_state=0)
    strategy = UncertaintySampling(method="margin_sampling", random_state=0)
    for _ in range(6):
        asked = strategy.query(values, known, learner, batch_size=25)
        known[asked] = truth[asked]
    unasked = np.isnan(known)
    assert learner.fit(values, known).is_fitted_
    assert learner.score(values[unasked], truth[unasked]) > 0.75


def test_the_seed_decides_and_threads_do_not(labelled):
    values = Scaler().fit_transform(labelled[0])
    one, two, other = (
        RandomForest(10, **settings).fit(values, labelled[1]).predict_proba(values)
        for settings in ({"threads": 1}, {"threads": 2}, {"random_state": 1})
    )
    assert np.array_equal(one, two) and not np.array_equal(one, other)


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (RandomForest(0), "trees"),
        (RandomForest(1.5), "trees"),
        (RandomForest(criterion="mse"), "gini"),
        (RandomForest(threads=0), "threads"),
        (RandomForest(threads=-1), "threads"),
        (RandomForest(random_state=-1), "-1"),
        (Svm(svm_c=-1), "svm_c"),
        (Svm(svm_c=np.inf), "^svm_c cannot be inf"),
        (Svm(svm_gamma="scale"), "svm_gamma"),
        (Linear(linear_c=0), "linear_c"),
        (Linear(linear_c="high"), "linear_c"),
        (Scaler(clip=(90, 10)), "clip"),
        (Scaler(clip=5), "clip"),
        (Scaler(set="all"), "extended"),
    ],
)
def test_a_wrong_setting_is_named(estimator, message):
    with pytest.raises(trustbench.SettingError, match=message):
        estimator.fit([[0.0], [1.0]], [0, 1])


def test_an_unaligned_array_is_taken():
    values = np.frombuffer(b"x" + np.arange(4.0).tobytes(), offset=1).reshape(4, 1)
    assert Scaler(clip=(0, 100)).fit_transform(values).ravel().tolist() == pytest.approx([0, 1 / 3, 2 / 3, 1])
    assert Svm().fit(values, list("aabb")).predict(values).tolist() == list("aabb")
