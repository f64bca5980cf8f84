"""Sandwich standard errors."""

import math
from collections.abc import Iterator

from ..core.arrays import Vector
from ..core.errors import count
from ..core.explanation import Explanation, Step, explains
from ..core.tables import Table
from ..inference.clusters import Clusters
from ..inference.robust_se import ClusteredCovariance
from ..linear.base import Fit
from .coefficients import coefficient_meanings, limits_note, wald_work
from .hypothesis_tests import SELECTION_CAUTION
from .latex import frac, sqrt, tex

HC_SUMS = {
    "hc0": r"\sum u_i^2",
    "hc1": r"\sum u_i^2",
    "hc2": r"\sum u_i^2 / (1 - h_i)",
    "hc3": r"\sum u_i^2 / (1 - h_i)^2",
}


def _factors(fit: Fit, kind: str, clusters: Clusters | None) -> dict[str, str]:
    """The small-sample factors: the formula of each, and the same with its numbers."""
    n = fit.n
    k = len(fit.b)
    if clusters is None:
        return {frac("n", "n - k"): frac(n, f"{n} - {k}")} if kind == "hc1" else {}
    factors = {frac("G", "G - 1"): frac(clusters.count, f"{clusters.count} - 1")}
    if kind == "hc1":
        factors[frac("n - 1", "n - k")] = frac(f"{n} - 1", f"{n} - {k}")
    return factors


def _clusters_text(clusters: Clusters) -> str:
    return f"{clusters.count:,} clusters" + (f" of {clusters.name}" if clusters.name else "")


def clustered_notes(clustered: ClusteredCovariance) -> list[str]:
    """These replace the fit's own cautions, which are about its ordinary standard errors."""
    note = (
        f"The standard errors are clustered (HC1), and t has {clustered.df:,} df. They assume that "
        f"the {_clusters_text(clustered.clusters)} are independent of each other."
    )
    return [note, *clustered.warnings]


def clustered_se_steps(
    clustered: ClusteredCovariance | None, se: float, topic: str
) -> Iterator[Step]:
    """The step to one estimate's clustered standard error, if it has one."""
    if clustered is None:
        return
    if math.isnan(se):
        label = "These clusters give no standard error"
        yield Step(label, symbol=r"\text{se}", answer=tex(se), topic=topic)
        return
    fit = clustered.fit
    G = clustered.clusters.count
    factors = _factors(fit, "hc1", clustered.clusters)
    total = se**2 * (G - 1) / G * (fit.n - len(fit.b)) / (fit.n - 1)
    yield Step(
        f"The standard error{topic and ' for '}{topic}, from U, the sum of the rows' "
        "contributions in each of G clusters",
        symbol=r"\text{se}",
        formula=sqrt(r" \times ".join([*factors, r"\sum U_g^2"])),
        numbers=sqrt(r" \times ".join([*factors.values(), tex(total)])),
        answer=tex(se),
        topic=topic,
    )


@explains("robust_se")
def robust_se(
    table: Table,
    fit: Fit,
    level: float,
    kind: str,
    lags: int | None,
    clusters: Clusters | None,
    sums: Vector,
    df: float,
    notes: list[str],
) -> Explanation:
    source = "From each row's contribution u to"
    if clusters is not None:
        groups = _clusters_text(clusters)
        title = f"With clustered standard errors ({kind.upper()}), from {groups}"
        source = "From U, which adds up the rows' contributions in each of G clusters, to"
        total = r"\sum U_g^2"
        allows = (
            "unequal variance, and for related errors within a cluster. They assume that the "
            f"{groups} are independent of each other"
        )
    elif lags is not None:
        title = f"With Newey-West standard errors, over {count(lags, 'lag')}"
        total = rf"\sum u_t^2 + 2 \sum_{{k \le {lags}}} (1 - k/{lags + 1}) \sum u_t\, u_{{t-k}}"
        allows = f"unequal variance, and for related errors up to {count(lags, 'period')} apart"
    else:
        title = f"With {kind.upper()} standard errors"
        total = HC_SUMS[kind]
        allows = "unequal variance, but not for related rows"
    factors = _factors(fit, kind, clusters)

    def work() -> Iterator[Step]:
        for name, se, value in zip(table.index, table["se"], sums):
            if not math.isnan(se):
                yield Step(
                    f"{source} {name}",
                    symbol=r"\text{se}",
                    formula=sqrt(r" \times ".join([*factors, total])),
                    numbers=sqrt(r" \times ".join([*factors.values(), tex(value)])),
                    answer=tex(se),
                    topic=name,
                )
            yield from wald_work(table.loc[[name]], level, df)

    def meaning() -> Iterator[str]:
        yield from coefficient_meanings(fit, table, level)
        yield f"These intervals allow for {allows}."
        yield from notes
        if fit.selected:
            yield SELECTION_CAUTION

    return Explanation(title, [limits_note(level, df), *notes], work(), meaning())
