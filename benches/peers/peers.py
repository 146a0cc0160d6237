"""The Python side of `cargo bench --bench peers`: scikit-learn, TextBlob and the Coordination Network Toolkit.

Each job prints one line of JSON, and then its peak memory.
"""

import argparse
import contextlib
import io
import json
import time
import warnings
from typing import Any

import numpy as np
import pandas as pd


def classifier(model: str, threads: int, seed: int) -> Any:
    from sklearnex.ensemble import RandomForestClassifier
    from sklearnex.svm import SVC

    if model == "forest":
        return RandomForestClassifier(n_jobs=threads, random_state=seed)
    return SVC(probability=model == "svm", random_state=seed, n_jobs=threads)


def loop(options: argparse.Namespace) -> dict[str, float]:
    """Margin sampling on ready-made features, with the test accuracy taken after each round."""
    from sklearn.model_selection import train_test_split

    table = pd.read_csv(options.table, index_col="id").drop(columns="handle")
    table = table.loc[:, table.nunique() > 1]
    labels = pd.factorize(pd.read_csv(options.labels, index_col="id", usecols=["id", "label"])["label"][table.index])[0]
    pool, test, answers, truth = train_test_split(
        np.ascontiguousarray(table.to_numpy(dtype=float)), labels, test_size=0.2, stratify=labels, random_state=0
    )
    is_labelled = np.zeros(len(pool), dtype=bool)
    is_labelled[np.random.default_rng(0).choice(len(pool), options.start, replace=False)] = True
    for number in range(options.rounds + 1):
        model = classifier(options.model, options.threads, number)
        model.fit(pool[is_labelled], answers[is_labelled])
        accuracy = float(np.mean(model.predict(test) == truth))
        unlabelled = np.flatnonzero(~is_labelled)
        if number == options.rounds or len(unlabelled) == 0:
            break
        if options.model == "svm-distances":
            margins = np.abs(model.decision_function(pool[unlabelled]))
        else:
            rising = np.sort(model.predict_proba(pool[unlabelled]), axis=1)
            margins = rising[:, -1] - rising[:, -2]
        is_labelled[unlabelled[np.argsort(margins)[: options.batch]]] = True
    return {"accuracy": accuracy}


def sentiment(options: argparse.Namespace) -> dict[str, float]:
    """The time of the sentiment alone, without start-up or reading."""
    from textblob import TextBlob

    texts = pd.read_csv(options.table, usecols=["text"], dtype=str, keep_default_na=False)["text"].tolist()
    began = time.perf_counter()
    not_negative = sum(TextBlob(text).sentiment.polarity >= 0 for text in texts)
    return {"seconds": time.perf_counter() - began, "not_negative": not_negative}


def tf_idf(options: argparse.Namespace) -> dict[str, float]:
    """The time of the vectors alone: word 1- and 2-grams, and character 2- to 4-grams, of each account's posts."""
    from sklearn.feature_extraction.text import TfidfVectorizer

    posts = pd.read_csv(options.table, usecols=["author_id", "text"], dtype=str, keep_default_na=False)
    documents = posts.groupby("author_id")["text"].agg("\n".join).tolist()
    began = time.perf_counter()
    kinds: list[dict[str, Any]] = [
        {"token_pattern": r"[#@]?\w+|[^\w\s]", "ngram_range": (1, 2)},
        {"analyzer": "char", "ngram_range": (2, 4), "lowercase": False},
    ]
    terms = sum(
        TfidfVectorizer(sublinear_tf=True, min_df=3, **kind).fit_transform(documents).shape[1] for kind in kinds
    )
    return {"seconds": time.perf_counter() - began, "terms": terms}


def toolkit(options: argparse.Namespace) -> dict[str, float]:
    """From a table in the toolkit's layout to the edges between accounts that post the same or a similar text."""
    import coordination_network_toolkit as qut

    posts = pd.read_csv(options.table, dtype=str, keep_default_na=False).rename(columns={"author_id": "user_id"})
    layout = "%a %b %d %H:%M:%S %z %Y" if posts["created_at"][0][0].isalpha() else "ISO8601"
    times = pd.to_datetime(posts["created_at"], format=layout, utc=True)
    table = {
        "message_id": posts["id"],
        "user_id": posts["user_id"],
        "username": posts["user_id"],
        "repost_id": posts["text"].where(posts["text"].str.startswith("RT @"), ""),
        "reply_id": "",
        "message": posts["text"],
        "timestamp": (times - pd.Timestamp(0, tz="UTC")).dt.total_seconds(),
        "urls": "",
    }
    pd.DataFrame(table).to_csv("toolkit.csv", index=False)
    database, shared = f"{options.by}.db", {"min_edge_weight": 2, "n_threads": options.threads}
    began = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()):
        qut.preprocess.preprocess_csv_files(database, ["toolkit.csv"])
        if options.by == "text":
            qut.compute_networks.compute_co_tweet_network(database, 60, **shared)
        else:
            # Its default measure divides by zero on texts without words.
            alike = {"similarity_function": qut.similarity.MinDocSizeSimilarity(5), "similarity_threshold": 0.6}
            qut.compute_networks.compute_co_similar_tweet(database, 60, **alike, **shared)
    return {"seconds": time.perf_counter() - began}


def peak_kibibytes() -> float:
    """Only Linux tells."""
    try:
        with open("/proc/self/status", encoding="ascii") as status:
            return next(int(line.split()[1]) for line in status if line.startswith("VmHWM:"))
    except OSError:
        return float("nan")


def duck(options: argparse.Namespace) -> dict[str, float]:
    """The median of three runs that read the posts, drop repeated ids, and average five ratios by author."""
    import duckdb

    posts = "read_csv($table)"
    if options.table.endswith(".jsonl"):
        # Naming the fields spares DuckDB all the others.
        columns = "{id_str: 'VARCHAR', text: 'VARCHAR', 'user': 'STRUCT(id_str VARCHAR)'}"
        posts = f'(SELECT id_str id, "user".id_str user_id, text FROM read_json($table, columns = {columns}))'
    marks = [f"contains(text, '{mark}')" for mark in ["http", "#", "@", "$"]] + ["starts_with(text, 'RT @')"]
    ratios = ", ".join(f"avg({mark}::INT)" for mark in marks)
    query = f"SELECT user_id, {ratios} FROM (SELECT DISTINCT ON (id) * FROM {posts}) GROUP BY user_id"
    database = duckdb.connect(config={"threads": options.threads})
    seconds = []
    for _ in range(3):
        began = time.perf_counter()
        database.execute(query, {"table": options.table}).fetchall()
        seconds.append(time.perf_counter() - began)
    return {"seconds": sorted(seconds)[1]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    jobs = {"loop": loop, "sentiment": sentiment, "tf-idf": tf_idf, "toolkit": toolkit, "duckdb": duck}
    parser.add_argument("job", choices=jobs)
    parser.add_argument("table")
    parser.add_argument("--labels")
    parser.add_argument("--model", choices=["forest", "svm", "svm-distances"])
    parser.add_argument("--by", choices=["text", "similar"])
    for name in ["--start", "--batch", "--rounds", "--threads"]:
        parser.add_argument(name, type=int)
    options = parser.parse_args()
    warnings.simplefilter("ignore", FutureWarning)
    found = jobs[options.job](options)
    print(json.dumps(found), peak_kibibytes(), sep="\n")


if __name__ == "__main__":
    main()
