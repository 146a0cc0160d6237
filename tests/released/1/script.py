"""A script that was written against the Python names, flags and routes of release 1. It is never edited.

It writes to the current folder.
"""

import http.client
import json
import re
import subprocess
import sys
import warnings
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import polars as pl

import trustbench as tb

COMMAND = [sys.executable, "-m", "trustbench"]
FLAGS = {
    "demo": "--seed --threads",
    "inspect": "--json --threads --labels --map --strict --dates --decimal-mark --as-of --weights --sources "
    "--source-cut --seeds --conversations --max-degree --threshold --window --min-actions",
    "features": "--set --scaled --clip --threads --labels --map --strict --dates --decimal-mark -o --output "
    "--sort --reverse --top --as-of --weights --sources --source-cut --seeds --conversations "
    "--max-degree --threshold --window --min-actions",
    "indices": "--conditions --chains --threads --labels --map --strict --dates --decimal-mark --as-of --weights "
    "--sources --source-cut --seeds --conversations --max-degree --threshold --window --min-actions "
    "-o --output --sort --reverse --top",
    "coordination": "--map --strict --dates --threads --threshold --window --min-actions -o --output --sort --reverse "
    "--top",
    "evaluate": "--set --model --strategy --start --batch --rounds --repeats --test-share --test --test-labels "
    "--test-map --threads --calibrate --importance --seed --report -o --output --trusted --json "
    "--labels --map --strict --dates --decimal-mark --engine --clip --without --trees --max-depth "
    "--min-leaf --split-features --criterion --svm-c --svm-gamma --as-of --weights --sources "
    "--source-cut --seeds --conversations --max-degree --threshold --window --min-actions "
    "--stop-kappa --stop-patience --stop-gain",
    "train": "-o --output --model --set --calibrate --seed --all-labels --threads --labels --map --strict "
    "--dates --decimal-mark --engine --clip --without --trees --max-depth --min-leaf --split-features "
    "--criterion --svm-c --svm-gamma --as-of --weights --sources --source-cut --seeds --conversations "
    "--max-degree --threshold --window --min-actions",
    "predict": "--explain --abstain --threads --labels --map --strict --dates --decimal-mark -o --output --sort "
    "--reverse --top --as-of --weights --sources --seeds",
    "import": "--threads --labels --map --strict --dates --decimal-mark --classes --guidelines --model "
    "--strategy --set --engine --audit-share --overlap --trusted --sources --seed",
    "collect": "--from --max-posts --refresh -y --yes --base-url --timeout --retries -o --output --threads",
    "label": "--port --host --allow-name --threads",
    "query": "-n --size -o --output --labeller --withdraw --threads",
    "answer": "--labeller --settle --strict --threads",
    "labels": "--record --disagreements --doubtful -o --output --threads",
    "status": "--json --threads",
    "completions": "--threads",
}

ACCOUNTS = pl.DataFrame(
    {
        "id": [str(n) for n in range(200)],
        "fans": [n % 40 + n % 2 * 100 for n in range(200)],
        "friends": [n % 7 for n in range(200)],
    }
)
LABELS = pl.DataFrame({"id": ACCOUNTS["id"], "label": ["bot", "human"] * 100})
POSTS = pl.DataFrame({"id": ["1"], "author_id": ["0"], "text": ["good #news https://a.example/1"]})
SOURCES = pl.DataFrame({"domain": ["a.example", "b.example"], "class": ["reliable", "unreliable"]})

COLUMNS = dict(map={"fans": "followers"}, strict=True, dates="day-first")
READING = dict(**COLUMNS, decimal_mark="point", threads=2)
ROWS = dict(output=None, sort="id", reverse=True, top=5)
CREDRANK = dict(threshold=0.7, window="1h", min_actions=2)
FILES = dict(as_of="2024-01-01", weights=None, sources=SOURCES, seeds=None)
RULES = dict(**FILES, **CREDRANK, source_cut=0.4, conversations="replies", max_degree=3)
PARAMETERS = dict(engine="tuned", clip=(5, 95), without=["friends"], trees=9, max_depth=6, min_leaf=1)
PARAMETERS |= dict(split_features=1, criterion="entropy", svm_c=2.0, svm_gamma=None)


def has(whole, names):
    missing = set(names.split()) - set(whole)
    assert not missing, missing


def truth(account):
    return ["bot", "human"][int(account) % 2]


def flags():
    for command, names in FLAGS.items():
        text = subprocess.run([*COMMAND, command, "--help"], capture_output=True, text=True, check=True).stdout
        has(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", text), names)


def tables():
    assert isinstance(tb.__version__, str)
    found = tb.inspect(ACCOUNTS, POSTS, labels=LABELS, **READING, **RULES)
    assert (found["accounts"], found["posts"]) == (200, 1)
    table = tb.features(ACCOUNTS, POSTS, set="paper", scaled=True, clip=(0, 100), **READING, **ROWS)
    assert table.shape == (5, 21)
    has(tb.features([ACCOUNTS, POSTS], set="extended", **READING, **RULES).columns, "id handle followers age_days")
    table = tb.indices(ACCOUNTS, POSTS, conditions=True, chains=True, **READING, **RULES, **ROWS)
    has(table.columns, "id handle reliability_index pcount_reliable trust_degree credrank")
    actions = pl.DataFrame({"actor": list("aabb"), "time": ["2024-01-01", "2024-01-02"] * 2, "item": list("xyxy")})
    assert tb.coordination(actions, strict=True, threads=2, **CREDRANK)["cluster"].n_unique() == 1


def models():
    for kind, features in [("forest", "paper"), ("svm", "extended")]:
        how = dict(model=kind, set=features, calibrate=False, seed=3, all_labels=False, output="copy.model")
        tb.train(ACCOUNTS, labels=LABELS, **how, **READING, **RULES, **PARAMETERS).save("m.model")
        assert Path("m.model").read_bytes() == Path("copy.model").read_bytes()
        model = tb.load_model("m.model")
        assert isinstance(model, tb.Model) and "followers" in model.features
        assert (model.classes, model.set, model.is_calibrated) == (["bot", "human"], features, False)
        verdicts = model.predict(ACCOUNTS, explain=True, abstain=0.5, **READING, **FILES, **ROWS)
        has(verdicts.columns, "id handle label p_bot p_human reasons_for reasons_against effect_followers")
        assert verdicts["label"].to_list() == [truth(account) for account in verdicts["id"]]
    assert tb.load_model("starter").classes == ["bot", "human"]


def evaluations():
    how = dict(set=["paper"], model="forest", strategy=["uncertainty", "margin", "entropy", "random", "diverse"])
    how |= dict(start=20, batch=10, rounds=2, repeats=2, calibrate=True, importance=True, seed=1, trusted="human")
    how |= dict(stop_kappa=0.9, stop_patience=2, stop_gain=0.01, report="report.html", output="curves.csv")
    result = tb.evaluate(ACCOUNTS, labels=LABELS, test_share=0.25, **how, **READING, **RULES, **PARAMETERS)
    assert isinstance(result, tb.Evaluation) and result.figures["test_size"] == 50
    assert result.html == Path("report.html").read_text() and "accuracy" in repr(result)
    has(result.curves.columns, "model strategy labels accuracy")
    has(result.baselines.columns, "name accuracy balanced_accuracy auc coverage unavailable")
    other = [table.with_columns(pl.col("id") + "x") for table in (ACCOUNTS, LABELS)]
    test = dict(test=other[0], test_labels=other[1], test_map=["fans=followers"])
    assert tb.evaluate(ACCOUNTS, labels=LABELS, **test, **how, **READING).figures["test_size"] == 200


def estimators():
    values, labels = np.array([[0.0], [1.0], [9.0], [10.0]] * 5), np.array(list("aabb") * 5)
    scaled = tb.Scaler(set="paper", clip=(0, 100), with_mean=False).fit(values).transform(values)
    how = dict(max_depth=3, min_leaf=1, split_features=1, criterion="entropy", random_state=1, threads=1)
    for estimator in [tb.RandomForest(9, **how), tb.Svm(svm_c=2.0, svm_gamma=1.0, threads=1)]:
        assert list(estimator.fit(scaled, labels).predict(scaled)) == list(labels)
        assert estimator.predict_proba(scaled).shape == (20, 2) and list(estimator.classes_) == ["a", "b"]


def errors():
    for kinds, call in [
        ((tb.SettingError, ValueError), lambda: tb.features(ACCOUNTS, clip=(9, 1), scaled=True)),
        ((tb.InputError, ValueError), lambda: tb.train(ACCOUNTS)),
        ((tb.MissingFileError, tb.FileError, FileNotFoundError), lambda: tb.features("absent.csv")),
    ]:
        try:
            call()
        except tb.Error as error:
            assert all(isinstance(error, kind) for kind in kinds), error
        else:
            raise AssertionError(kinds)


def studies():
    study = tb.Study("study")
    Path("guidelines.txt").write_text("Read the posts.")
    how = dict(classes=["bot", "human"], guidelines="guidelines.txt", model="forest", strategy="margin", set="paper")
    how |= dict(engine="tuned", audit_share=0.2, overlap=0.0, trusted="human", sources=None, seed=2)
    study.import_(ACCOUNTS, POSTS, **how, **READING)
    batch = study.query(100, labeller="first", output="batch.csv", threads=2)
    answers = batch.with_columns(label=pl.Series([truth(account) for account in batch["id"]]))
    study.answer(answers, labeller="first", settle=False, strict=True)
    study.query(n=5)
    study.withdraw(2)
    assert study.path.name == "study" and study.status(threads=2)["open_batches"] == []
    assert study.labels().shape == (100, 2) and study.labels(record=True).height == 100
    assert study.labels(disagreements=True).is_empty() and study.labels(doubtful=True, output="d.csv").is_empty()
    assert tb.train(study).classes == ["bot", "human"]
    assert isinstance(tb.demo("demo", seed=1, threads=2), tb.Study)


def routes():
    with subprocess.Popen([*COMMAND, "label", "study", "--port", "0"], stdout=subprocess.PIPE, text=True) as server:
        try:
            link = urlsplit(server.stdout.readline().strip())

            def ask(route, labeller="second", **body):
                connection = http.client.HTTPConnection(link.netloc)
                body, kind = json.dumps({"labeller": labeller, **body}), {"Content-Type": "application/json"}
                connection.request("POST", f"{link.path}api/{route}", body, kind)
                reply = connection.getresponse()
                assert reply.status == 200, (route, reply.read())
                return json.load(reply)

            has(ask("study"), "name labeller classes guidelines")
            shown = ask("next")
            has(shown, "card guess last answered trouble")
            account = shown["card"]["id"]
            assert ask("account", account=account) == shown["card"]
            has(ask("answer", account=account, label="bot", note="odd"), "assessment")
            has(ask("history", search="odd")["rows"][0], "account handle labeller label note at")
            ask("undo", account=account)
            assert ask("history")["total"] == 0
            ask("answer", account=account, label="bot")
            ask("answer", "third", account=account, label="human")
            assert ask("disagreements")["rows"][0][0]["account"] == account
            ask("settle", account=account, label=truth(account))
            has(ask("doubtful"), "total rows")
            has(ask("status"), "accounts audit_labels agreement disagreements open_batches accuracy notes")
        finally:
            server.terminate()


def spark():
    from pyspark.sql import SparkSession

    builder = SparkSession.builder.master("local[1]").config("spark.sql.shuffle.partitions", 1)
    session = builder.config("spark.ui.enabled", False).config("spark.driver.host", "127.0.0.1").getOrCreate()
    ACCOUNTS.with_columns(verified=pl.col("id") == "1").write_csv("accounts.csv")
    path, model = Path("accounts.csv").absolute(), tb.train(ACCOUNTS, labels=LABELS, **COLUMNS)
    table = tb.spark.features(session, path, model=model, **COLUMNS)
    has(tb.spark.predict(model, table, explain=True, abstain=0.5).columns, "id label p_bot reasons_for")
    assert tb.spark.query(model, table, 3, strategy="entropy", seed=1).count() == 3
    assert tb.spark.trust_degrees(session, path, **COLUMNS).where("trust_degree = 0").count() == 1
    session.stop()


warnings.simplefilter("ignore", tb.DataWarning)
for part in (flags, tables, models, evaluations, estimators, errors, studies, routes, spark):
    part()
print("passed")
