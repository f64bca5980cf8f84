"""Each job beside its peer, in one run: python -m benchmarks.speed [WORD ...]

Words choose the jobs whose names contain them. Best subsets needs R with leaps.
"""

import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf

import course_lib as cl

from .measure import header, megabytes, row, seconds

SCRATCH = tempfile.TemporaryDirectory()
Job = Callable[[], object]


@dataclass
class Pair:
    ours: Job
    peer: Job
    data_mb: float | str = ""
    peer_times_itself: bool = False
    in_this_process: bool = True


def simulated(n: int, p: int, binary: bool = False) -> tuple[str, pd.DataFrame, float]:
    """Predictors correlated 0.5, of which five are active."""
    rng = np.random.default_rng(0)
    X = (rng.normal(size=(n, p)) + rng.normal(size=(n, 1))) / np.sqrt(2)
    signal = X[:, :5].sum(axis=1)
    y = (signal / 4 + rng.logistic(size=n) > 0) * 1.0 if binary else signal + rng.normal(size=n)
    data = pd.DataFrame(X).add_prefix("x")
    return "y ~ " + " + ".join(data), data.assign(y=y), 8 * n * (p + 1) / 1e6


def fit(n: int, p: int) -> Pair:
    formula, data, size = simulated(n, p)
    return Pair(lambda: cl.ols(formula, data).se, lambda: smf.ols(formula, data).fit().bse, size)


def logistic(n: int) -> Pair:
    formula, data, size = simulated(n, 20, binary=True)
    return Pair(
        lambda: cl.glm(formula, data).se, lambda: smf.logit(formula, data).fit(disp=0).bse, size
    )


def influence(n: int) -> Pair:
    formula, data, size = simulated(n, 10)
    ours, theirs = cl.ols(formula, data), smf.ols(formula, data).fit()
    return Pair(
        lambda: (cl.influence(ours), cl.dfbetas(ours)),
        lambda: theirs.get_influence().summary_frame(),
        size,
    )


def subsets(n: int, p: int = 40) -> Pair:
    formula, data, size = simulated(n, p)
    data.to_csv(Path(SCRATCH.name, "subsets.csv"), index=False)
    search = f"s <- summary(leaps::regsubsets(y ~ ., d, nvmax = {p}, really.big = TRUE))"
    script = f"d <- read.csv('subsets.csv'); library(leaps); cat(system.time({search})[[3]], s$rss)"
    ours = cl.best_subsets(formula, data)["sse"]

    def leaps() -> float:
        said = subprocess.check_output(["Rscript", "-e", script], cwd=SCRATCH.name, text=True)
        elapsed, *sse = map(float, said.split())
        np.testing.assert_allclose(ours, sse, 1e-6)
        return elapsed

    return Pair(lambda: cl.best_subsets(formula, data), leaps, size, peer_times_itself=True)


def importing(_: int) -> Pair:
    def fresh(module: str) -> Job:
        return lambda: subprocess.run([sys.executable, "-c", f"import {module}"], check=True)

    return Pair(fresh("course_lib"), fresh("statsmodels.formula.api"), in_this_process=False)


# Name, peer, target, full size, and how to set the job up at a size.
JOBS: list[tuple[str, str, float, int, Callable[[int], Pair]]] = [
    ("Small fit, 4 predictors", "statsmodels", 0.33, 20, lambda n: fit(n, 4)),
    ("Large fit, 20 predictors", "statsmodels", 0.25, 1_000_000, lambda n: fit(n, 20)),
    ("Logistic, 20 predictors", "statsmodels Logit", 0.4, 1_000_000, logistic),
    ("Influence and DFBETAS, 10 predictors", "statsmodels", 0.01, 2000, influence),
    ("Best subsets, 40 predictors", "R leaps", 0.5, 500, subsets),
    ("Import", "statsmodels.formula.api", 0.75, 0, importing),
]


def main(words: list[str]) -> None:
    warnings.simplefilter("ignore")
    header(
        "Job",
        "Rows",
        "Peer",
        "Ours (ms)",
        "Peer (ms)",
        "Ratio",
        "Target",
        "Data (MB)",
        "Our peak (MB)",
        "Peer's (MB)",
    )
    for name, peer, target, full, make in JOBS:
        if words and not any(word.lower() in name.lower() for word in words):
            continue
        for n in [full, full // 10] if full > 100 else [full]:
            with redirect_stdout(StringIO()):
                pair = make(n)
                pair.ours()
                ours = seconds(pair.ours)
                theirs = pair.peer() if pair.peer_times_itself else seconds(pair.peer)
                traced = [pair.in_this_process, pair.in_this_process and not pair.peer_times_itself]
                peaks = [
                    megabytes(job) if can else ""
                    for job, can in zip((pair.ours, pair.peer), traced)
                ]
            assert isinstance(theirs, float)
            verdict = (
                f"{target:g}" + (" MISSED" if ours / theirs > target else "") if n == full else ""
            )
            row(
                [
                    name,
                    f"{n:,}" * bool(n),
                    peer,
                    1000 * ours,
                    1000 * theirs,
                    ours / theirs,
                    verdict,
                    pair.data_mb,
                    *peaks,
                ]
            )


if __name__ == "__main__":
    main(sys.argv[1:])
