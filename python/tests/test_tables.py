import json
from decimal import Decimal
from uuid import UUID

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pytest
from polars.testing import assert_frame_equal

import trustbench

READERS = {
    "polars": pl.read_csv,
    "polars with dates": lambda path: pl.read_csv(path, try_parse_dates=True),
    "lazy": pl.scan_csv,
    "categories": lambda path: pl.read_csv(path, infer_schema=False).cast(pl.Categorical),
    "pandas": pd.read_csv,
    "pandas by id": lambda path: pd.read_csv(path, index_col="id").sample(frac=1, random_state=0),
    "pandas nullable": lambda path: pd.read_csv(path, dtype_backend="numpy_nullable", parse_dates=["created_at"]),
    "arrow": pyarrow.csv.read_csv,
    "arrow stream": lambda path: pyarrow.csv.read_csv(path).to_reader(77),
}


@pytest.mark.parametrize("reader", READERS)
def test_a_table_gives_what_its_file_does(reader, data):
    expected = trustbench.features(*data, set="extended")
    assert_frame_equal(trustbench.features(*map(READERS[reader], data), set="extended"), expected, check_exact=True)


def test_tables_and_files_mix_and_flags_take_tables(data, demo):
    accounts, sources = pl.read_csv(data[0]), demo / "sources.csv"
    seeds = accounts.select("id").head(3)
    found = trustbench.indices(accounts, data[1], sources=pl.read_csv(sources), seeds=seeds)
    assert found["imp_unreliable"].equals(trustbench.indices(*data, sources=sources)["imp_unreliable"])
    assert set(found.filter(trust_degree=0)["id"]) == set(seeds["id"].cast(pl.String))
    labels = accounts.select("id", label=pl.col("followers") > 200)
    assert trustbench.train(accounts, labels=labels).classes == ["false", "true"]


def test_a_table_of_features_is_input_too(data):
    model = trustbench.train(*data)
    assert_frame_equal(model.predict(trustbench.features(*data)), model.predict(*data))


def test_pandas_columns_of_mixed_kinds_are_read():
    frame = pd.DataFrame({"id": [1, "b", 2**70], "followers": [5, "1.2K", np.nan], "x": [{}, [], object()], 7: 0})
    found = trustbench.features(frame)
    assert dict(found.select("id", "followers").rows()) == {"1": 5, "b": 1200, str(2**70): None}


@pytest.mark.parametrize("table", [pl.DataFrame, pd.DataFrame, pa.table])
def test_decimals_keep_their_digits(table):
    found = trustbench.features(table({"id": [Decimal(12345678901234567891)], "followers": [Decimal("12.00")]}))
    assert found.select("id", "followers").row(0) == ("12345678901234567891", 12)


def test_other_long_ids_do_too():
    assert trustbench.features(pl.DataFrame({"id": [2**100], "followers": [1]}))["id"].item() == str(2**100)
    table = pa.table({"id": pa.array([UUID(int=1).bytes], pa.uuid()), "followers": [1]})
    assert trustbench.features(table)["id"].item() == str(UUID(int=1))


@pytest.mark.parametrize("table", [pl.DataFrame, pd.DataFrame, pa.Table.from_pylist])
def test_nested_records_give_what_their_json_does(table, tmp_path):
    user = {"id_str": "7", "screen_name": "a", "followers_count": 5, "friends_count": 2, "url": "https://a.example"}
    entities = {"hashtags": [{"text": "ferry"}], "user_mentions": [{"id_str": "8", "screen_name": "b"}]}
    records = [{"id_str": "1", "text": "good #ferry @b", "favorite_count": 3, "user": user, "entities": entities}]
    (tmp_path / "tweets.json").write_text(json.dumps(records))
    found = trustbench.features(table(records))
    assert_frame_equal(found, trustbench.features(tmp_path / "tweets.json"))
    assert found.select("followers", "hashtag_ratio").row(0) == (5, 1)


def test_labels_may_be_a_pandas_series(data):
    labels = pd.read_csv(data[0], index_col="id")["label"].map({"trustworthy": "a", "untrustworthy": "b"})
    assert trustbench.inspect(data[0], labels=labels)["labels"] == labels.value_counts().to_dict()


def test_ids_that_became_floats_are_not_taken_for_exact():
    with pytest.raises(trustbench.InputError, match="<table 1>.*id"):
        trustbench.features(pd.DataFrame({"id": [1234567890123456789.0, 2.0], "followers": [1, 2]}))


@pytest.mark.parametrize(
    "column",
    [
        pa.array([Decimal("1.5")]),
        pa.array([Decimal("1.5")], pa.decimal256(40, 2)),
        pa.array([[("a", 1)]], pa.map_(pa.string(), pa.int8())),
        pa.array([b"\xff"]),
        pa.array([None]),
        pa.array([1], pa.duration("s")),
        pa.array([(1, 2, 3)], pa.month_day_nano_interval()),
        pa.array([[1]], pa.list_(pa.int8(), 1)),
    ],
    ids=lambda column: str(column.type),
)
def test_a_column_of_any_type_is_passed_over_or_read_or_refused_by_name(column):
    assert trustbench.features(pa.table({"id": ["a"], "followers": [3], "extra": column}))["followers"].item() == 3
    try:
        assert trustbench.features(pa.table({"id": ["a"], "friends": [3], "followers": column})).height == 1
    except trustbench.InputError as error:
        assert "followers" in str(error)


@pytest.mark.parametrize(
    ("value", "kind", "message"),
    [
        (np.zeros((2, 2)), TypeError, "not ndarray"),
        (None, TypeError, "not NoneType"),
        ([], trustbench.SettingError, "no input"),
        (pl.Series([1]), TypeError, "not Series"),
        (pa.chunked_array([[1]]), trustbench.InputError, "cannot read the table"),
        (pl.DataFrame(), trustbench.InputError, "<table 1>"),
        (pl.DataFrame({"id": ["a"], "followers": [-1]}), trustbench.InputError, "<table 1>.*followers"),
    ],
)
def test_what_is_no_input_is_refused(value, kind, message):
    with pytest.raises(kind, match=message):
        trustbench.features(value)
