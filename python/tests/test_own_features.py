import pickle

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import trustbench
from population import OWN, with_own_columns

pytestmark = pytest.mark.filterwarnings("ignore::trustbench.DataWarning")


def test_a_model_of_own_columns_is_the_command_lines(command, tmp_path):
    table = with_own_columns(200).drop("followers")
    table.write_csv(file := tmp_path / "accounts.csv")
    command("train", file, "--feature", ",".join(OWN), "--model", "linear", "--linear-c", 3, "-o", tmp_path / "model")
    model = trustbench.train(table.to_pandas(), feature=OWN, model="linear", linear_c=3)
    assert model.features == model.own_features == OWN
    expected = trustbench.load_model(tmp_path / "model").predict(file, explain=True)
    assert_frame_equal(pickle.loads(pickle.dumps(model)).predict(table, explain=True), expected, check_exact=True)
    with pytest.raises(trustbench.InputError, match="no column `plan`"):
        model.predict(table.drop("plan"))


def test_a_text_is_split_at_its_commas_and_a_list_is_not():
    table = pl.DataFrame({"id": [1, 2], "a": [1, 2], "b": [True, None], "a,b": ["x", "y"]})
    assert trustbench.features(table, feature="a,b").select("a", "b").rows() == [(1.0, 1.0), (2.0, None)]
    assert trustbench.features(table, feature=["a,b"])["a,b"].to_list() == ["x", "y"]
    with pytest.raises(trustbench.SettingError, match="they have `a`, `a,b` and `b`"):
        trustbench.features(table, feature="c")


def test_a_study_remembers_them(tmp_path):
    table = with_own_columns(300)
    study = trustbench.Study(tmp_path / "study")
    study.import_(table.drop("label"), feature=OWN, model="linear", classes=["bot", "human"])
    for _ in range(3):
        study.answer(study.query(40).drop("label").join(table.select("id", "label"), on="id"))
    assert study.status()["accuracy"]["value"] > 0.9
    assert trustbench.train(study).own_features == OWN
