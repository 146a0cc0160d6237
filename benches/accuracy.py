"""Remakes the accuracy tables of docs/results.md from the public data sets, and prints them as Markdown.

    python benches/accuracy.py FOLDER
    python benches/accuracy.py FOLDER --tables accuracy,baselines --sets cresci-stock

datasets/README.md says how to lay out FOLDER. The script runs the `trustbench` command, and needs no Python package.
It shows each command on standard error, so that you can repeat one alone.
"""

import argparse
import csv
import json
import math
import random
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import Any

Figures = dict[str, Any]
Labels = dict[str, str]
Row = list[str]

LARGER = ["cresci-2015", "cresci-2017", "cresci-stock", "bots-36k"]
RARE_CLASS = dict(zip(LARGER, ["human", "genuine", "bot", "bot"], strict=True))
SPREADERS = ["pan20-fake-en", "pan20-fake-es", "pan21-hate-en", "pan21-hate-es"]
# For each set with an official split: the name of its row, and the accuracy of the task's winner.
OFFICIAL = {
    "pan20-fake-en": ("PAN 2020, false news, English", 0.75),
    "pan20-fake-es": ("PAN 2020, false news, Spanish", 0.805),
    "pan21-hate-en": ("PAN 2021, hate, English", 0.73),
    "pan21-hate-es": ("PAN 2021, hate, Spanish", 0.85),
    "pan19-bots-en": ("PAN 2019, bots", 0.96),
    "botornot-en": ("Bot or Not, first round against second", None),
}
SETS = [*LARGER, "cresci-rtbust", *OFFICIAL, "wiki-vandals", "tolokers", "congress-falsity", "ira-congress"]
JUDGEMENTS = "pan-judgements"
PRIORS = ["judged", "a_third", "shuffled", "inverted"]
SOURCES = ["domains/opensources.csv", "domains/mbfc.csv"]

MODELS = {"forest": "forest", "svm": "SVM"}
METHODS = {"extended forest": "--set extended --model forest", "all the evidence": "--set all --model auto"}
TOLOKERS_COLUMNS = "approved_rate,skipped_rate,expired_rate,rejected_rate,education,english_profile,english_tested"
INDICES = "influence_score reliability_index imp_reliable imp_sf_reliable imp_unreliable imp_sf_unreliable".split()
INDICES += ["credrank", "trust_degree"]
NO_FIGURE = "–"


class Failed(Exception):
    """A command of trustbench has failed."""


@dataclass
class Bench:
    binary: str
    folder: Path
    sets: Sequence[str]
    missing: set[str] = field(default_factory=set)

    def finds(self, *paths: str) -> bool:
        """Whether all of these are in the folder. Those that are not are remembered."""
        absent = {path for path in paths if not (self.folder / path).exists()}
        self.missing |= absent
        return not absent

    def has(self, *paths: str) -> bool:
        """Whether the user asked for the set of the first path, and all paths are there."""
        return paths[0].split("/")[0] in self.sets and self.finds(*paths)

    def run(self, *words: str) -> str:
        print(shlex.join(["trustbench", *words]), file=sys.stderr, flush=True)
        done = subprocess.run([self.binary, *words], cwd=self.folder, capture_output=True, encoding="utf-8")
        if done.returncode:
            raise Failed(done.stderr.strip() or f"trustbench ended with the code {done.returncode}")
        return done.stdout

    def evaluate(self, line: str) -> Figures:
        figures: Figures = json.loads(self.run("evaluate", *line.split(), "--json"))
        return figures

    def labels(self, path: str, scratch: Path) -> Labels:
        """The labels as trustbench reads them, so that any format will do."""
        study = str(scratch / "study")
        self.run("import", study, path)
        return labels_in(self.run("labels", study))


def labels_in(table: str) -> Labels:
    return {row["id"]: row["label"] for row in csv.DictReader(table.splitlines())}


def percent(share: float | None) -> str:
    return NO_FIGURE if share is None else f"{100 * share:.1f}".replace("-", "−")


def whole(number: float | None) -> str:
    return NO_FIGURE if number is None else f"{number:,.0f}"


def run_of(figures: Figures, **wanted: str) -> Figures:
    run: Figures = next(run for run in figures["runs"] if wanted.items() <= run.items())
    return run


def accuracy_at(run: Figures, labels: int) -> str:
    return percent(next((point["accuracy"] for point in run["curve"] if point["labels"] == labels), None))


def with_interval(point: Figures) -> str:
    return f"{percent(point['accuracy'])} ({'–'.join(map(percent, point['accuracy_ci']))})"


def curves(bench: Bench, features: str, strategy: str, alone: list[int], beside_random: list[int]) -> Iterator[Row]:
    first, *budgets = map(whole, alone + beside_random)
    yield ["data set", "features", "model", f"{first} labels", *budgets, "labels to match random's 2,100"]
    for name in filter(bench.has, LARGER):
        figures = bench.evaluate(f"{name} --set {features} --strategy {strategy},random")
        about = [name, str(len(figures["features"]))]
        for model, shown in MODELS.items():
            chosen, drawn = (run_of(figures, model=model, strategy=one) for one in (strategy, "random"))
            cells = [accuracy_at(chosen, labels) for labels in alone]
            cells += [f"{accuracy_at(chosen, labels)} ({accuracy_at(drawn, labels)})" for labels in beside_random]
            yield [*about, shown, *cells, whole(chosen["labels_to_match_random"])]
            about = ["", ""]


def smallest_set(bench: Bench) -> Iterator[Row]:
    yield ["data set", "features", *MODELS.values()]
    for features in ("extended", "paper") if bench.has("cresci-rtbust") else ():
        figures = bench.evaluate(f"cresci-rtbust --set {features} --strategy random --repeats 50")
        points = [run_of(figures, model=model)["curve"][-1] for model in MODELS]
        yield ["cresci-rtbust", features, *map(with_interval, points)]


def politicians(bench: Bench) -> Iterator[Row]:
    yield ["method", "labels", "accuracy", "largest class"]
    methods = {"the paper's forest": "--model forest", "all the evidence": METHODS["all the evidence"]}
    for shown, flags in methods.items() if bench.has("congress-falsity") else ():
        figures = bench.evaluate(f"congress-falsity {flags} --strategy random --repeats 50")
        at, largest = figures["runs"][0]["curve"][-1], figures["baselines"][0]["accuracy"]
        yield [shown, whole(at["labels"]), with_interval(at), percent(largest)]


def groups(bench: Bench) -> Iterator[Row]:
    yield ["data set", "class", "named", "accounts"]
    for name in filter(bench.has, ["ira-congress", "cresci-2015"]):
        for label, sizes in json.loads(bench.run("groups", name, "--json"))["labels"].items():
            yield [name, label, *map(whole, sizes)]


def official_splits(bench: Bench) -> Iterator[Row]:
    yield ["official split", "labels", "test accounts", *METHODS, "best published"]
    of_spreaders: list[list[float]] = []
    for name, (shown, published) in OFFICIAL.items():
        train, test = f"{name}/train", f"{name}/test"
        if not bench.has(train, test):
            continue
        with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
            known, truth = bench.labels(train, Path(one)), bench.labels(test, Path(other))
            model, scores = str(Path(one, "trained.model")), []
            for flags in METHODS.values():
                bench.run("train", train, *flags.split(), "-o", model)
                verdicts = labels_in(bench.run("predict", model, test))
                scores.append(fmean(verdicts.get(account) == label for account, label in truth.items()))
        yield [shown, whole(len(known)), whole(len(truth)), *map(percent, scores), percent(published)]
        if name in SPREADERS and published is not None:
            of_spreaders.append([*scores, published])
            if len(of_spreaders) == len(SPREADERS):
                yield ["mean of those four", "", "", *(percent(fmean(of)) for of in zip(*of_spreaders, strict=True))]


def random_splits(bench: Bench) -> Iterator[Row]:
    def both_methods(
        inputs: str, labels: int, repeats: int, strategy: str = "random", key: str = "accuracy"
    ) -> list[float]:
        start = min(labels, 100)
        flags = f"--strategy {strategy} --start {start} --rounds {math.ceil((labels - start) / 100)}"
        lines = (f"{inputs} {method} {flags} --repeats {repeats}" for method in METHODS.values())
        return [bench.evaluate(line)["runs"][0]["curve"][-1][key] for line in lines]

    yield ["data set", "labels", "repeats", *METHODS]
    folders = [folder for name in SPREADERS if bench.has(folder := f"{name}/train")]
    scores = [both_methods(folder, 60, 40) for folder in folders]
    if len(folders) == len(SPREADERS):
        means = (percent(fmean(of)) for of in zip(*scores, strict=True))
        yield ["the training folders of PAN 2020 and 2021, mean of the four", "60", "40", *means]
    else:
        yield from ([folder, "60", "40", *map(percent, of)] for folder, of in zip(folders, scores, strict=True))
    if bench.has("wiki-vandals"):
        yield ["Wikipedia vandals", "300", "5", *map(percent, both_methods("wiki-vandals", 300, 5))]
    if bench.has("tolokers"):
        areas = both_methods(f"tolokers --feature {TOLOKERS_COLUMNS}", 1000, 5, key="auc")
        yield ["Tolokers, with its seven columns; AUC", "1,000", "5", *(f"{area:.3f}" for area in areas)]
    if bench.has("cresci-2015", "cresci-2015-follows"):
        chosen = both_methods("cresci-2015 cresci-2015-follows", 300, 5, "diverse")
        yield ["cresci-2015 with its follows, labels chosen by `diverse`", "300", "5", *map(percent, chosen)]
    for name, labels, repeats in [("cresci-2017", 2100, 5), ("cresci-rtbust", 554, 40)]:
        if bench.has(name):
            yield [name, whole(labels), str(repeats), *map(percent, both_methods(name, labels, repeats))]


def write_priors(bench: Bench, name: str, path: Path) -> None:
    """The judgements, and the same made worse in three ways."""
    with (bench.folder / JUDGEMENTS / f"{name}.csv").open(encoding="utf-8") as file:
        judged = {row["id"]: float(row["judged"]) for row in csv.DictReader(file)}
    draws = random.Random(0)
    shuffled, third = (
        draws.sample(list(judged.values()), len(judged)),
        set(draws.sample(list(judged), len(judged) // 3)),
    )
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["id", *PRIORS])
        for (account, score), other in zip(judged.items(), shuffled, strict=True):
            writer.writerow([account, score, score if account in third else "", other, 1 - score])


def priors(bench: Bench) -> Iterator[Row]:
    yield ["prior", "20 labels", "200", "official splits"]
    scores: defaultdict[tuple[str, int], list[float]] = defaultdict(list)
    for name in SPREADERS:
        train, test = f"{name}/train", f"{name}/test"
        if not bench.has(train, test, f"{JUDGEMENTS}/{name}.csv"):
            return
        with tempfile.TemporaryDirectory() as scratch:
            given, model = Path(scratch, "priors.csv"), str(Path(scratch, "trained.model"))
            write_priors(bench, name, given)
            truth = bench.labels(test, Path(scratch))
            (guilty,) = set(truth.values()) - {"other"}
            for prior in ["none", *PRIORS]:
                flags = METHODS["all the evidence"] + ("" if prior == "none" else f" --prior {guilty}={prior}")
                protocol = "--strategy random --start 20 --batch 180 --rounds 1 --repeats 40"
                for point in bench.evaluate(f"{train} {test} {given} {flags} {protocol}")["runs"][0]["curve"]:
                    scores[prior, point["labels"]].append(point["accuracy"])
                if prior in ("none", "judged"):
                    # The test authors' scores would come in as accounts without posts.
                    header, *rows = given.read_text(encoding="utf-8").splitlines()
                    own = Path(scratch, "training.csv")
                    own.write_text(
                        "\n".join([header, *(row for row in rows if row.split(",")[0] not in truth)]), "utf-8"
                    )
                    bench.run("train", train, str(own), *flags.split(), "-o", model)
                    verdicts = labels_in(bench.run("predict", model, test, str(given)))
                    scores[prior, 0].append(fmean(verdicts[account] == label for account, label in truth.items()))
    for prior in ["none", *PRIORS]:
        means = (fmean(of) if (of := scores[prior, labels]) else None for labels in (20, 200, 0))
        yield [prior, *map(percent, means)]


def with_rare_class(name: str, truth: Labels) -> Labels:
    """Without so many labels of one class that it has 2 % of those that stay."""
    rare = sorted(account for account, label in truth.items() if label == RARE_CLASS[name])
    others = {account: label for account, label in truth.items() if label != RARE_CLASS[name]}
    kept = random.Random(0).sample(rare, min(len(rare), round(len(others) * 2 / 98)))
    return others | dict.fromkeys(kept, RARE_CLASS[name])


def with_wrong_labels(_: str, truth: Labels) -> Labels:
    draw, classes = random.Random(0), set(truth.values())
    wrong = draw.sample(sorted(truth), len(truth) // 10)
    return truth | {account: draw.choice(sorted(classes - {truth[account]})) for account in wrong}


def balanced_accuracy(predictions: list[dict[str, str]], truth: Labels, **wanted: str) -> float:
    of_class = defaultdict(list)
    for row in predictions:
        if wanted.items() <= row.items():
            of_class[truth[row["id"]]].append(row["verdict"] == truth[row["id"]])
    return fmean(map(fmean, of_class.values()))


def harder_cases(bench: Bench) -> Iterator[Row]:
    """The models learn from changed labels, and their verdicts are scored against the true ones."""

    def cells(name: str, change: Callable[[str, Labels], Labels], scratch: Path) -> Iterator[str]:
        truth, given, tested = bench.labels(name, scratch), scratch / "labels.csv", scratch / "predictions.csv"
        with given.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([("id", "label"), *change(name, truth).items()])
        after_rounds = []
        for rounds in (2, 20):
            flags = f"--set extended --strategy diverse,random --rounds {rounds}".split()
            bench.run("evaluate", name, *flags, "--labels", str(given), "--predictions", str(tested))
            after_rounds.append(list(csv.DictReader(tested.read_text(encoding="utf-8-sig").splitlines())))
        for model, rows in product(MODELS, after_rounds):
            chosen, drawn = (balanced_accuracy(rows, truth, model=model, strategy=one) for one in ("diverse", "random"))
            yield f"{percent(chosen)} ({percent(drawn)})"

    yield ["case", "data set", "forest, 300 labels", "forest, 2,100", "SVM, 300", "SVM, 2,100"]
    cases = {"one class is cut to 2 %": with_rare_class, "10 % of the training labels are wrong": with_wrong_labels}
    for shown, change in cases.items():
        for name in filter(bench.has, LARGER):
            about = f"{name} (`{RARE_CLASS[name]}`)" if change is with_rare_class else name
            with tempfile.TemporaryDirectory() as scratch:
                yield [shown, about, *cells(name, change, Path(scratch))]
            shown = ""


def calibration(bench: Bench) -> Iterator[Row]:
    def error(run: Figures) -> str:
        before_and_after = (run[key]["calibration_error"] for key in ("reliability", "calibrated"))
        return " → ".join(f"{error:.3f}".removeprefix("0") for error in before_and_after)

    yield ["labels", "data set", "paper's set: forest", "SVM", "extended set: forest", "SVM"]
    for strategy, shown in {"random": "random", "diverse": "`diverse`, with random labels beside"}.items():
        for name in filter(bench.has, LARGER):
            figures = bench.evaluate(f"{name} --set paper,extended --strategy {strategy} --calibrate")
            runs = [run_of(figures, set=of, model=model) for of in ("paper", "extended") for model in MODELS]
            yield [shown, name, *map(error, runs)]
            shown = ""


def baselines(bench: Bench) -> Iterator[Row]:
    def of_set(name: str, features: str) -> dict[str, Figures]:
        sources = " ".join(f"--sources {path}" for path in SOURCES if bench.finds(path))
        figures = bench.evaluate(f"{name} --set {features} {sources} --model forest --strategy random --rounds 0")
        return {baseline["name"]: baseline for baseline in figures["baselines"]}

    def cell(baseline: Figures) -> str:
        return NO_FIGURE if baseline["unavailable"] else f"{percent(baseline['accuracy'])}, {baseline['auc']:.3f}"

    names = list(filter(bench.has, [*LARGER[:3], "cresci-rtbust", *LARGER[3:]]))
    yield ["baseline", *names]
    if not names:
        return
    paper, extended = ([of_set(name, features) for name in names] for features in ("paper", "extended"))
    yield ["majority class", *(cell(of["majority"]) for of in paper)]
    pairs = zip(paper, extended, strict=True)
    trees = (" / ".join(percent(of["two_level_tree"]["accuracy"]) for of in pair) for pair in pairs)
    yield ["`two_level_tree`, accuracy on the paper's set / the extended", *trees]
    for index in INDICES:
        yield [f"`{index}`", *(cell(of[index]) for of in paper)]


def stopping(bench: Bench) -> Iterator[Row]:
    columns = ["labels saved", "points lost"]
    yield ["data set", "forest: stops at", *columns, "SVM: stops at", *columns]
    for name in filter(bench.has, LARGER):
        figures, row = bench.evaluate(f"{name} --strategy margin --rounds 29"), [name]
        for stop in (run_of(figures, model=model)["stop"] for model in MODELS):
            row += [whole(stop["labels"]), whole(stop["labels_saved"]), percent(stop["accuracy_lost"])]
        yield row


# For each name that --tables takes: its heading, and what makes its rows. The first row is the header.
TABLES: dict[str, tuple[str, Callable[[Bench], Iterator[Row]]]] = {
    "accuracy": (
        "Accuracy",
        partial(curves, features="paper", strategy="margin", alone=[100], beside_random=[1100, 2100]),
    ),
    "extended": (
        "The extended set",
        partial(curves, features="extended", strategy="diverse", alone=[100, 300, 600], beside_random=[2100]),
    ),
    "rtbust": ("The extended set: cresci-rtbust, with 554 labels and 50 repeats", smallest_set),
    "politicians": ("Politicians: congress-falsity, with 50 repeats", politicians),
    "official": ("All the evidence: official splits", official_splits),
    "random": ("All the evidence: random splits", random_splits),
    "prior": ("A prior: mean of the four PAN sets", priors),
    "harder": ("Diverse: harder cases", harder_cases),
    "calibration": ("Calibration", calibration),
    "baselines": ("Baselines", baselines),
    "stopping": ("Stopping", stopping),
    "groups": ("Groups", groups),
}


def markdown(heading: str, header: Row, rows: list[Row]) -> str:
    first, *others = ("|" + "".join(f" {cell} |" if cell else " |" for cell in row) for row in [header, *rows])
    return "\n".join([f"## {heading}", "", first, "|" + "---|" * len(header), *others, ""])


def some_of(known: Sequence[str]) -> Callable[[str], list[str]]:
    def parse(text: str) -> list[str]:
        names = text.split(",")
        if unknown := [name for name in names if name not in known]:
            raise argparse.ArgumentTypeError(f"{', '.join(unknown)}: choose from {', '.join(known)}")
        return names

    return parse


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="holds a folder for each data set")
    for flag, known in {"--tables": list(TABLES), "--sets": SETS}.items():
        about = f"only these, separated by commas: {', '.join(known)}"
        parser.add_argument(flag, type=some_of(known), default=known, metavar="NAMES", help=about)
    parser.add_argument("--binary", default="trustbench", help="the command to run [default: trustbench]")
    arguments = parser.parse_args()
    if not arguments.folder.is_dir():
        parser.error(f"{arguments.folder} is not a folder")
    if (binary := shutil.which(arguments.binary)) is None:
        parser.error(f"cannot find the command {arguments.binary}; install trustbench, or give its path with --binary")

    bench = Bench(str(Path(binary).absolute()), arguments.folder, arguments.sets)
    made, failed = 0, []
    for name in arguments.tables:
        heading, make = TABLES[name]
        try:
            header, *rows = make(bench)
        except Failed as failure:
            print(failure, file=sys.stderr)
            failed.append(name)
            continue
        if rows:
            # The tables hold signs that the default encoding of Windows lacks.
            sys.stdout.buffer.write(f"{markdown(heading, header, rows)}\n".encode())
            sys.stdout.buffer.flush()
            made += 1
    if bench.missing:
        print(f"Not found in the folder, and so left out: {', '.join(sorted(bench.missing))}.")
    if failed:
        print(f"A command failed, so these tables are left out: {', '.join(failed)}.")
    if not made:
        print("No table was made. datasets/README.md says which sets each table needs.", file=sys.stderr)
    return 0 if made and not failed else 1


if __name__ == "__main__":
    sys.exit(main())
