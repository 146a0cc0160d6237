"""The Python side of `cargo bench --bench peers`: scikit-learn's loop and TF-IDF, and TextBlob's sentiment.

Each job prints one line of JSON, and then its peak memory.
"""

import argparse
import json
import time
import warnings
from typing import Any

import numpy as np
import pandas as pd


def classifier(model: str, intelex: bool, threads: int, seed: int) -> Any:
    if intelex:
        from sklearnex.ensemble import RandomForestClassifier
        from sklearnex.svm import SVC
    else:
        from sklearn.ensemble import RandomForestClassifier
        from sklearn.svm import SVC

    if model == "forest":
        return RandomForestClassifier(n_jobs=threads, random_state=seed)
    return SVC(probability=model == "svm", random_state=seed, **({"n_jobs": threads} if intelex else {}))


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
        model = classifier(options.model, options.intelex, options.threads, number)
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


def peak_kibibytes() -> float:
    """Only Linux tells."""
    try:
        with open("/proc/self/status", encoding="ascii") as status:
            return next(int(line.split()[1]) for line in status if line.startswith("VmHWM:"))
    except OSError:
        return float("nan")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    jobs = {"loop": loop, "sentiment": sentiment, "tf-idf": tf_idf}
    parser.add_argument("job", choices=jobs)
    parser.add_argument("table")
    parser.add_argument("--labels")
    parser.add_argument("--model", choices=["forest", "svm", "svm-distances"])
    parser.add_argument("--intelex", action="store_true")
    for name in ["--start", "--batch", "--rounds", "--threads"]:
        parser.add_argument(name, type=int)
    options = parser.parse_args()
    warnings.simplefilter("ignore", FutureWarning)
    found = jobs[options.job](options)
    print(json.dumps(found), peak_kibibytes(), sep="\n")


if __name__ == "__main__":
    main()
