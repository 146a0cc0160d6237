import json
import logging
import pickle
import shutil
import subprocess
import sys
from datetime import UTC, date, datetime

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import trustbench

QUICK = {"start": 20, "batch": 20, "rounds": 2, "repeats": 2}


@pytest.mark.parametrize(
    ("name", "flags", "options"),
    [
        ("features", "", {}),
        ("features", "--scaled --clip 5,95", {"scaled": True, "clip": (5, 95)}),
        ("features", "--set extended --as-of 2024-06-01", {"set": "extended", "as_of": date(2024, 6, 1)}),
        ("features", "--map friends=ignore --top 7", {"map": {"friends": "ignore"}, "top": 7, "sort": None}),
        ("indices", "--chains --sort credrank", {"chains": True, "conditions": False, "sort": "credrank"}),
        ("indices", "--as-of 2024-06-01T12:00:00Z", {"as_of": datetime(2024, 6, 1, 12, tzinfo=UTC)}),
    ],
)
def test_tables_equal_the_command_lines(name, flags, options, data, command, tmp_path):
    command(name, *data, *flags.split(), "-o", tmp_path / "out.parquet")
    found = getattr(trustbench, name)(*data, **options)
    assert_frame_equal(found, pl.read_parquet(tmp_path / "out.parquet"), check_exact=True)


def test_an_evaluation_equals_the_command_lines(data, command, tmp_path):
    flags = [f"--{name}={value}" for name, value in QUICK.items()] + ["--strategy=margin,random"]
    printed = command("evaluate", *data, *flags, "--json", "-o", tmp_path / "curves.parquet").stdout
    evaluation = trustbench.evaluate(data, strategy=["margin", "random"], **QUICK)
    assert evaluation.figures == json.loads(printed)
    assert_frame_equal(evaluation.curves, pl.read_parquet(tmp_path / "curves.parquet"), check_exact=True)
    assert str(evaluation) == command("evaluate", *data, *flags).stdout.rstrip("\n")
    assert evaluation.baselines.row(0, named=True)["name"] == "majority"
    assert pickle.loads(pickle.dumps(evaluation)).figures == evaluation.figures


@pytest.mark.real_data
def test_real_results_equal_the_command_lines(public, command, tmp_path):
    command("features", public / "pheme", "-o", tmp_path / "out.parquet")
    found = trustbench.features(public / "pheme")
    assert_frame_equal(found, pl.read_parquet(tmp_path / "out.parquet"), check_exact=True)
    printed = command("evaluate", public / "cresci-rtbust", "--repeats=2", "--json").stdout
    assert trustbench.evaluate(public / "cresci-rtbust", repeats=2).figures == json.loads(printed)


def test_a_notebook_shows_the_report_with_users_text_as_text(data):
    accounts = pl.read_csv(data[0]).with_columns(pl.col("label") + '"><script>')
    shown = trustbench.evaluate(accounts, model="forest", strategy="margin", **QUICK)._repr_html_()
    assert shown.count("<") == 2 and "&lt;svg" in shown
    assert "&lt;script" not in shown and "&amp;lt;script" in shown


@pytest.mark.parametrize("kind", ["forest", "svm"])
def test_model_files_are_the_same_on_both_sides(kind, data, command, tmp_path):
    model = trustbench.train(*data, model=kind, seed=3)
    model.save(tmp_path / "python.model")
    command("train", *data, "--model", kind, "--seed=3", "-o", tmp_path / "command.model")
    assert (tmp_path / "python.model").read_bytes() == (tmp_path / "command.model").read_bytes()

    command("predict", tmp_path / "python.model", *data, "--explain", "--abstain=0.8", "-o", tmp_path / "out.parquet")
    for same in (model, trustbench.load_model(tmp_path / "command.model"), pickle.loads(pickle.dumps(model))):
        assert_frame_equal(same.predict(*data, explain=True, abstain=0.8), pl.read_parquet(tmp_path / "out.parquet"))
    assert (model.classes, model.set, len(model.features)) == (["trustworthy", "untrustworthy"], "paper", 19)


def test_the_starter_model_comes_with_its_caveat():
    with pytest.warns(trustbench.DataWarning, match="no ground for accusing"):
        assert trustbench.load_model("starter").classes == ["bot", "human"]


def test_inspect_and_coordination(examples):
    assert trustbench.inspect(examples)["accounts"] == trustbench.features(examples).height
    actions = pl.DataFrame({"who": ["a", "b", "c"] * 6, "time": sorted([1, 2, 3, 4, 5, 6] * 3), "item": [*"xxy"] * 6})
    found = trustbench.coordination(actions, map={"who": "actor"}, min_actions=1)
    assert dict(found.select("actor", "cluster_size").rows()) == {"a": 2, "b": 2, "c": 1}


def test_errors_have_the_command_lines_messages(command, tmp_path):
    (tmp_path / "empty.csv").write_text("")
    cases = [
        (FileNotFoundError, 1, "features", tmp_path / "absent.csv", {}),
        (trustbench.InputError, 1, "features", tmp_path / "empty.csv", {}),
    ]
    for kind, code, name, path, options in cases:
        with pytest.raises(kind) as raised:
            getattr(trustbench, name)(path, **options)
        said = command(name, path, *(f"--{flag}={value}" for flag, value in options.items()), code=code).stderr
        assert isinstance(raised.value, trustbench.Error) and said == f"error: {raised.value}\n"
        assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)


def test_errors_name_keywords_and_methods(examples, tmp_path):
    with pytest.raises(trustbench.SettingError, match="`min_leaf` 0: "):
        trustbench.evaluate(examples, min_leaf=0)
    (tmp_path / "a.csv").write_text("id,handle,followers\n1,Paweł,3\n", encoding="cp1250")
    with pytest.raises(trustbench.InputError, match='line 2: .* encoding="NAME"'):
        trustbench.features(tmp_path / "a.csv")
    study = trustbench.Study(tmp_path / "study")
    study.import_(tmp_path / "a.csv", encoding="windows-1250")
    assert trustbench.features(study, set="paper")["handle"].to_list() == ["Paweł"]
    with pytest.raises(trustbench.InputError, match=r"give them to `Study.import_\(\)`"):
        trustbench.features(study, map={"a": "followers"})


@pytest.mark.parametrize(
    ("options", "kind", "message"),
    [
        ({"scale": True}, TypeError, "did you mean 'scaled'"),
        ({"scaled": "no"}, TypeError, "True or False"),
        ({"set": "most"}, trustbench.SettingError, "invalid value 'most'.*paper, extended, all"),
        ({"set": []}, trustbench.SettingError, "set is empty"),
        ({"top": -1}, trustbench.SettingError, "'top'"),
        ({"labels": {"1": "bot"}}, TypeError, "not dict"),
        ({"as_of": object()}, TypeError, "as_of cannot take"),
    ],
)
def test_wrong_arguments_are_named(examples, options, kind, message):
    with pytest.raises(kind, match=message):
        trustbench.features(examples, **options)


def test_warnings_point_at_the_caller_and_notes_are_logged(examples, caplog, capfd):
    with pytest.warns(trustbench.DataWarning, match="no profile") as caught, caplog.at_level(logging.INFO):
        trustbench.features(examples / "posts.csv")
    assert caught[0].filename == __file__
    assert caplog.messages[0].startswith("read ")
    assert capfd.readouterr() == ("", "")


def test_a_warning_about_a_table_names_keywords(tmp_path):
    (tmp_path / "a.csv").write_text("id,fans\n1,5\n2,7\n")
    with pytest.warns(trustbench.DataWarning, match='map="COLUMN=FIELD" corrects this'):
        trustbench.features(tmp_path / "a.csv")


def test_a_file_may_be_named_like_a_flag(examples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(examples / "accounts.csv", "--help")
    assert_frame_equal(trustbench.features("--help"), trustbench.features(examples / "accounts.csv"))


def test_the_packages_command_starts_without_the_libraries():
    script = "import sys, trustbench.__main__; print(sorted({'polars', 'sklearn', 'numpy'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
    version = subprocess.check_output([sys.executable, "-m", "trustbench", "--version"], text=True)
    assert version == f"trustbench {trustbench.__version__}\n"
    assert all(hasattr(trustbench, name) for name in trustbench.__all__)
