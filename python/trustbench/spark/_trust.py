"""Trust propagation, after Hentschel, Alonso, Counts and Kandylas (2014), as one join a degree."""

from datetime import date
from typing import Unpack

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from .. import _options
from .._choices import Conversations
from .._errors import warn_all
from .._tables import PathName
from ._arrow import empty
from ._features import is_within
from ._merge import Population, population
from ._plan import Plan
from ._read import Input


class Options(_options.Notation, total=False):
    as_of: date | str | None
    seeds: PathName | None
    conversations: Conversations
    max_degree: int


def trust_degrees(spark: SparkSession, *inputs: Input, **options: Unpack[Options]) -> DataFrame:
    """`id`, `handle` and the `trust_degree` of `trustbench.indices`: the steps from a seed, or null if there is no way.

    The inputs are those of `features`, and the result is cached likewise.
    """
    with Plan(spark, options, Options, set="extended") as plan:
        everyone, most = population(plan, inputs), plan.job.max_degree()
        edges = plan.keep(_edges(plan, everyone).distinct())
        frontier = reached = plan.keep(_seeds(plan, everyone).withColumn("degree", F.lit(0)))
        if reached.isEmpty():
            warn_all(["there is no seed, as no account is known to be verified; give `seeds`"])
        elif edges.isEmpty():
            warn_all([f"the posts hold no conversation by the `{plan.job.conversations()}` rule"])
        for degree in range(1, most + 1):
            targets = edges.join(frontier, F.col("source") == F.col("id")).select(F.col("target").alias("id"))
            both = reached.union(targets.withColumn("degree", F.lit(degree)))
            reached = plan.keep(both.groupBy("id").agg(F.min("degree").alias("degree")))
            frontier = reached.where(F.col("degree") == degree)
            if frontier.isEmpty():
                break
        degrees = everyone.accounts.join(reached, "id", "left")
        return plan.result(degrees.select("id", "handle", F.col("degree").cast("double").alias("trust_degree")))


def _seeds(plan: Plan, everyone: Population) -> DataFrame:
    accounts, names = everyone.accounts, plan.job.seed_names()
    if names is None:
        return accounts.where("is_seed").select("id")
    listed = plan.spark.createDataFrame(names, "id string, mention string")
    meant = accounts.join(listed, "id", "semi").unionByName(accounts.join(listed, "mention", "semi")).distinct()
    ids, warnings = plan.job.listed_seeds(meant.toArrow(), empty(everyone.posts))
    warn_all(warnings)
    return plan.spark.createDataFrame([(id,) for id in ids], "id string")


def _edges(plan: Plan, everyone: Population) -> DataFrame:
    """From the `source` that gives trust to the `target` that gets it."""
    posts, is_own = everyone.posts.where(is_within(plan.job.as_of())), ~F.col("is_repost")
    replies = posts.where(is_own & F.col("reply_to_post").isNotNull()).select(
        F.col("author_id").alias("replier"), F.col("reply_to_post").alias("id"), F.col("reply_to_author").alias("named")
    )
    if plan.job.conversations() == "replies":
        answered = F.coalesce("author_id", "named").alias("target")
        edges = replies.join(posts, "id", "left").select(F.col("replier").alias("source"), answered)
    else:
        directed = posts.where(is_own & F.col("reply_to_post").isNull() & F.col("address").isNotNull())
        repliers = everyone.accounts.select(F.col("id").alias("replier"), "addressed_as", "mention")
        address, handle = F.col("address"), F.col("addressed_as")
        is_named = (F.col("addressee") == handle) | (F.col("reply_to_author") == F.col("replier"))
        # Mastodon shows a name without its host, which only the mention has.
        is_local = (address == F.substring_index(handle, "@", 1)) & F.arrays_overlap(
            "mentions", F.array("replier", "mention")
        )
        is_addressed = (F.col("addressee").isNotNull() & is_named) | (address == handle) | is_local
        answers = replies.join(directed, "id").join(repliers, "replier").where(is_addressed)
        edges = answers.select(F.col("author_id").alias("source"), F.col("replier").alias("target"))
    # A target that is not in the input has no posts, and so passes nothing on.
    return edges.where(F.col("source") != F.col("target"))
