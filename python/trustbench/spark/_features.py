"""The features of every account."""

import json
from datetime import UTC, date, datetime, timedelta
from typing import Unpack

import pyarrow as pa
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F

from .. import _native, _options
from .._choices import FeatureSet
from .._errors import warn_all
from .._model import Model, as_model
from .._tables import PathName
from ._arrow import empty, schema_of, whole, with_numbers
from ._merge import Population, population
from ._plan import Plan
from ._read import Input


class Options(_options.Notation, _options.OwnFeatures, total=False):
    set: FeatureSet
    as_of: date | str | None
    weights: PathName | None
    sources: PathName | list[PathName] | None
    source_cut: float


def features(
    spark: SparkSession, *inputs: Input, model: Model | PathName | None = None, **options: Unpack[Options]
) -> DataFrame:
    """What `trustbench.features` gives, in no order, and with the graph's `trust_degree` and `credrank` null.

    An input is a path that every executor can read, a URL that Spark can, or a Spark table. The result is computed at
    once and cached; `unpersist()` frees it.

    With a `model`, they are the features that its own `predict` would compute: its set and its own columns, by its
    rules, and with ages taken as it takes them.
    """
    native = None if model is None else as_model(model)._native
    if native and (fixed := {"set", "feature", "source_cut"} & set(options)):
        raise TypeError(f"{fixed.pop()} is the model's own; leave it out")
    is_extended = (native.set() if native else options.get("set")) == "extended"
    with Plan(spark, options, Options, model=native) as plan:
        everyone, recipe = population(plan, inputs), plan.recipe
        posts = everyone.posts = plan.keep(_with_content_of_originals(everyone.posts))
        accounts = everyone.accounts.join(_mentions(everyone), "id", "left").fillna({"mentioned": 0})
        with_text = _with_text(accounts, len(plan.job.own_columns()))
        own = native.own_columns() if native else list(zip(plan.job.own_columns(), map(bool, with_text), strict=True))
        facts = json.dumps({"own_columns": own} | (_whole(everyone, plan.job.as_of(), native) if is_extended else {}))
        # A text where the model needs numbers fails here, and not on an executor.
        tried = accounts.where(F.col("id").isin([id for id in with_text if id])) if native and own else None
        first = pa.table(plan.job.features(empty(accounts) if tried is None else tried.toArrow(), empty(posts), facts))
        schema = schema_of(with_numbers(first))

        def of_bucket(accounts: pa.Table, posts: pa.Table) -> pa.Table:
            return whole(with_numbers(recipe.job().features(accounts, posts, facts)), schema, accounts)

        rows = everyone.accounts.count() + posts.count()
        owners = accounts.withColumn("bucket", plan.bucket("id", rows)).groupBy("bucket")
        owned = posts.withColumn("bucket", plan.bucket("author_id", rows)).groupBy("bucket")
        return plan.result(owners.cogroup(owned).applyInArrow(of_bucket, schema).toDF(*first.column_names))


def is_within(as_of: int | None) -> Column:
    """Whether the indices take a post into account."""
    return F.lit(True) if as_of is None else F.coalesce(F.col("created_at") <= as_of, F.lit(True))


def _with_text(accounts: DataFrame, own_columns: int) -> list[str | None]:
    """For each of the user's own columns, the first account that has a text there, and no number or flag."""
    firsts = [F.min(F.when(F.col(f"is_text:{number}"), F.col("id"))) for number in range(own_columns)]
    return list(accounts.agg(*firsts).collect()[0]) if firsts else []


def _with_content_of_originals(posts: DataFrame) -> DataFrame:
    """A repost has the text and entities of its original, if that is in the input and has text."""
    content = [name for name in _native.Job.content() if name in posts.columns]
    is_repost = F.col("repost_of").isNotNull()
    originals = posts.where(F.col("text" if "text" in content else "not_negative").isNotNull())
    originals = originals.select(F.col("id").alias("repost_of"), F.struct(*content).alias("original"))
    best = F.coalesce("original", F.struct(*content))
    reposts = posts.where(is_repost).join(originals, "repost_of", "left")
    reposts = reposts.withColumns({name: best[name] for name in content}).drop("original")
    return posts.where(~is_repost).unionByName(reposts)


def _mentions(everyone: Population) -> DataFrame:
    """For each account, the own posts of other accounts that mention it, by id or by handle."""
    names = everyone.accounts.select("id", F.explode(F.array("id", "mention")).alias("name"))
    own = everyone.posts.where(~F.col("is_repost"))
    mentions = own.select(F.col("id").alias("post"), "author_id", F.explode("mentions").alias("name"))
    received = mentions.join(names, "name").where(F.col("id") != F.col("author_id"))
    return received.select("id", "post").distinct().groupBy("id").agg(F.count("*").alias("mentioned"))


def _whole(everyone: Population, as_of: int | None, model: _native.Model | None) -> dict[str, object]:
    """What a bucket's extended features need to know of all the others."""
    seen, youngest, is_scaled, given_ages = everyone.accounts.agg(
        F.max("seen_at"), F.max("created_at"), F.bool_or(F.col("followers") % 1 != 0), F.count("age_days")
    ).collect()[0]
    posted, has_plain_link = everyone.posts.agg(
        F.max("created_at"), F.bool_or(F.when(is_within(as_of), F.col("has_plain_link")))
    ).collect()[0]
    latest, trained = _later(seen, posted), model.ages_at() if model else None
    is_guess = as_of is None and latest is None and youngest is not None and not given_ages
    are_ages_unknown = is_guess and model is not None and trained is None
    youngest = _later(youngest, trained)
    if is_guess and youngest is not None:
        day = (datetime.fromtimestamp(0, UTC) + timedelta(milliseconds=youngest)).date()
        outcome = "unknown" if are_ages_unknown else f"taken on {day}"
        warn_all([f"the input does not say when its profiles were seen, so their ages are {outcome}; give `as_of`"])
    return {
        "latest": latest,
        "youngest": youngest,
        "are_ages_unknown": are_ages_unknown,
        "is_scaled": bool(is_scaled),
        "are_links_blind": has_plain_link is False,
    }


def _later(*times: int | None) -> int | None:
    return max((time for time in times if time is not None), default=None)
