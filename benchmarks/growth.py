"""The cost of a search, table or plot, as a ratio to one fit: python -m benchmarks.growth [WORD ...]

Words choose the jobs whose names contain them. --shrink 10 uses a tenth of the rows and levels.
Each job runs twice: once for its processor time, and once for its peak memory.
The peak is what Python and NumPy allocate, so it leaves out the pixels of a figure.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import course_lib as cl

from .measure import header, megabytes, row

MEMORY_TARGET = 5  # times the peak of one fit
FIT_RUNS = 3  # a fit is quick, so its time is the least of several
MIN_LEVELS = 4


def simulated(n: int, p: int = 1, levels: int = MIN_LEVELS) -> pd.DataFrame:
    """Independent predictors x0, x1, ... and a factor g. Only x0 affects y, or the binary b."""
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.normal(size=(n, p))).add_prefix("x")
    data["g"] = [f"L{i % levels}" for i in range(n)]
    data["y"] = 20 + data["x0"] + rng.normal(size=n)
    data["b"] = rng.binomial(1, 1 / (1 + np.exp(-data["x0"] / 2)))
    return data


class Job(NamedTuple):
    """A use of a model with p numeric predictors and, if `levels` is not 0, a factor."""

    name: str
    use: Callable[[Any], object]
    kind: str  # "linear" or "logistic"
    rows: int
    p: int
    levels: int = 0


def backward(fit: Any) -> str:
    return repr(cl.stepwise(fit, direction="backward"))


def profile_intervals(fit: Any) -> object:
    return fit.intervals(method="profile")


JOBS = [
    Job("stepwise, backward, tall", backward, "logistic", 200_000, 20),
    Job("stepwise, backward, medium", backward, "logistic", 20_000, 40),
    Job("stepwise, backward, wide", backward, "logistic", 2000, 100),
    Job("anova, type 2", lambda fit: cl.anova(fit, 2), "logistic", 200_000, 30),
    Job(
        "multiple_imputation",
        lambda fit: cl.multiple_imputation(fit, [5]),
        "linear",
        200_000,
        1,
        60,
    ),
    Job(
        "partial_residuals",
        lambda fit: cl.plots.partial_residuals(fit).png(),
        "linear",
        5000,
        3,
        1000,
    ),
    Job("marginal_effects", cl.marginal_effects, "linear", 10_000, 1, 500),
    Job("box_cox", cl.box_cox, "linear", 10_000, 1, 500),
    Job("durbin_watson", cl.durbin_watson, "linear", 10_000, 1, 500),
    Job("bootstrap, linear", cl.bootstrap, "linear", 200_000, 1),
    Job("bootstrap, logistic", cl.bootstrap, "logistic", 20_000, 1),
    Job("bagging", lambda fit: cl.bagging(cl.stepwise(fit)), "linear", 2000, 100),
    Job("profile intervals", profile_intervals, "logistic", 2000, 100),
    Job("trimmed", cl.trimmed, "linear", 200_000, 1),
    Job("explore.likelihood", cl.explore.likelihood, "logistic", 200_000, 1),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--shrink", type=int, default=1)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    columns = "Job, Model, Rows, Coefficients, Time (s), In fits, Peak (MB), In fits, Target"
    header(*columns.split(", "))
    for job in JOBS:
        if not options.words or any(word.lower() in job.name for word in options.words):
            row(measure(job, options.shrink))


def measure(job: Job, shrink: int) -> list[object]:
    """One row of the table."""
    # A tiny run first, so that importing a module is not counted.
    job.use(_fitting(job, rows=100, p=1, levels=MIN_LEVELS)())

    levels = max(job.levels // shrink, MIN_LEVELS)
    fitting = _fitting(job, job.rows // shrink, job.p, levels)
    fit = fitting()
    fit_seconds = min(_processor_seconds(fitting) for _ in range(FIT_RUNS))
    seconds = _processor_seconds(lambda: job.use(fit))
    fit = fitting()  # without whatever the first run left cached in it
    peak = megabytes(lambda: job.use(fit))
    memory_ratio = peak / megabytes(fitting)
    target = f"{MEMORY_TARGET}" + (" MISSED" if memory_ratio > MEMORY_TARGET else "")
    model = [job.name, job.kind, f"{fit.n:,}", len(fit.b)]
    return [*model, seconds, seconds / fit_seconds, peak, memory_ratio, target]


def _fitting(job: Job, rows: int, p: int, levels: int) -> Callable[[], Any]:
    """A function that fits the job's model to data of this size."""
    data = simulated(rows, p, levels)
    terms = [f"x{j}" for j in range(p)] + (["g"] if job.levels else [])
    if job.kind == "logistic":
        return lambda: cl.glm(f"b ~ {' + '.join(terms)}", data)
    return lambda: cl.ols(f"y ~ {' + '.join(terms)}", data)


def _processor_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


if __name__ == "__main__":
    main()
