"""How well do fitted probabilities sort the outcomes? (chapter 13)"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core import arguments
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError
from ..core.explain import Step
from ..core.markup import tex
from ..core.numbers import fixed, percent
from ..core.results import Report
from ..core.tables import Table
from ..linear.base import any_fit
from .categories import CategoricalFit
from .glm import GeneralizedFit


def binomial_fit(fit: Any, caller: str) -> GeneralizedFit:
    if not isinstance(any_fit(fit, caller), GeneralizedFit) or fit.family.high != 1:
        raise CourseError(f'{caller} is for a yes-or-no response: cl.glm(..., family="binomial").')
    return fit


def outcomes(fit: Any, caller: str) -> tuple[Matrix, Matrix, list[str]]:
    """For each row and category, the number observed and the fitted probability; and the names."""
    if isinstance(fit, CategoricalFit):
        return fit._chosen * fit._counts[:, None], fit._probabilities, fit.categories
    fit = binomial_fit(fit, caller)
    observed = (np.column_stack([1 - fit._y, fit._y]) * fit._prior[:, None]).round()
    return (
        observed,
        np.column_stack([1 - fit._fitted, fit._fitted]),
        fit._levels or ["failure", "success"],
    )


def ranked(fit: Any, caller: str) -> tuple[Vector, Vector, Vector]:
    """Each different fitted probability, rising, with its failures and successes. One sort does it."""
    observed, P, _ = outcomes(binomial_fit(fit, caller), caller)
    values, place = np.unique(
        P[:, 1].round(12), return_inverse=True
    )  # rounding must not break ties
    if not observed.sum(axis=0).all():
        raise CourseError(f"{caller} needs both successes and failures.")
    return values, np.bincount(place, observed[:, 0]), np.bincount(place, observed[:, 1])


@dataclass(frozen=True, repr=False)
class Concordance(Report):
    """Counts of success-failure pairs, with `somers_d` and `auc`."""

    concordant: int
    discordant: int
    tied: int

    @property
    def pairs(self) -> int:
        return self.concordant + self.discordant + self.tied

    @property
    def somers_d(self) -> float:
        return (self.concordant - self.discordant) / self.pairs

    @property
    def auc(self) -> float:
        """The area under the ROC curve."""
        return (self.somers_d + 1) / 2

    def _parts(self) -> list[Any]:
        table = Table(
            {
                "pairs": {
                    "concordant": self.concordant,
                    "discordant": self.discordant,
                    "tied": self.tied,
                }
            }
        )
        title = f"Somers' D = {fixed(self.somers_d, 3)} · area under the ROC curve = {fixed(self.auc, 3)}"
        return [title, table.assign(share=table["pairs"] / self.pairs)]

    def _work(self) -> list[Step]:
        formula = r"\frac{\text{concordant} - \text{discordant}}{\text{pairs}}"
        numbers = rf"\frac{{{self.concordant} - {self.discordant}}}{{{self.pairs}}}"
        return [Step("Somers' D", "D", formula, numbers, tex(self.somers_d))]

    def _meaning(self) -> Iterator[str]:
        yield f"The model ranks a success above a failure in {percent(self.auc)} of pairs."
        yield "Guessing would manage 50%. Ties count as half right."


def concordance(fit: GeneralizedFit) -> Concordance:
    """Count the pairs of one success and one failure that the model ranks rightly, wrongly or level.

    >>> cl.concordance(cl.glm("damaged ~ temperature", cl.load("shuttle"))).pairs
    112
    """
    _, failures, successes = ranked(fit, "concordance")
    right, tied = int(successes @ (failures.cumsum() - failures)), int(successes @ failures)
    return Concordance(right, round(successes.sum() * failures.sum()) - right - tied, tied)


def roc(fit: GeneralizedFit) -> Table:
    """Sensitivity and specificity when 'success' is predicted above each possible threshold.

    >>> cl.roc(cl.glm("damaged ~ temperature", cl.load("shuttle"))).iloc[0].tolist()
    [0.0, 1.0, 0.0]
    """
    values, failures, successes = ranked(fit, "roc")
    columns = {
        "threshold": np.r_[0, values],
        "sensitivity": 1 - np.r_[0, successes.cumsum()] / successes.sum(),
        "specificity": np.r_[0, failures.cumsum()] / failures.sum(),
    }
    summary = concordance(fit)
    return Table(columns).described("ROC curve", (), summary._work, summary._meaning)


@dataclass(frozen=True, repr=False)
class Classification(Report):
    """The `table` of observed against predicted, its `accuracy`, and the two benchmarks."""

    table: Table
    title: str

    @property
    def _shares(self) -> Matrix:
        return self.table.to_numpy() / self.table.to_numpy().sum()

    @property
    def accuracy(self) -> float:
        return float(np.trace(self._shares))

    @property
    def c_max(self) -> float:
        """The accuracy of always guessing the commonest outcome."""
        return float(self._shares.sum(axis=1).max())

    @property
    def c_pro(self) -> float:
        """The accuracy of guessing at random in the model's proportions, plus a quarter."""
        return float(1.25 * self._shares.sum(axis=1) @ self._shares.sum(axis=0))

    @property
    def sensitivity(self) -> float:
        """The share of the last category, the successes, that is caught."""
        return float(self._shares[-1, -1] / self._shares[-1].sum())

    @property
    def specificity(self) -> float:
        """The share of the first category, the failures, that is cleared."""
        return float(self._shares[0, 0] / self._shares[0].sum())

    def _parts(self) -> list[Any]:
        facts = {"correct": self.accuracy, "C_max": self.c_max, "C_pro": self.c_pro}
        if len(self.table) == 2:
            facts |= {"sensitivity": self.sensitivity, "specificity": self.specificity}
        return [
            self.title,
            self.table,
            " · ".join(f"{name} {percent(x)}" for name, x in facts.items()),
        ]

    def _work(self) -> Iterator[Step]:
        cells = self.table.to_numpy()
        n, right = cells.sum(), " + ".join(map(str, np.diag(cells)))
        chance = " + ".join(
            rf"{a} \times {b}" for a, b in zip(cells.sum(axis=1), cells.sum(axis=0))
        )
        yield Step(
            "The share classified rightly", "", "", rf"\frac{{{right}}}{{{n}}}", tex(self.accuracy)
        )
        largest = rf"\frac{{{cells.sum(axis=1).max()}}}{{{n}}}"
        yield Step("Always guessing the commonest", r"C_{\text{max}}", "", largest, tex(self.c_max))
        formula = r"1.25 \times \frac{\sum \text{row total} \times \text{column total}}{n^2}"
        numbers = rf"1.25 \times \frac{{{chance}}}{{{n}^2}}"
        yield Step(
            "Guessing at random, with a margin",
            r"C_{\text{pro}}",
            formula,
            numbers,
            tex(self.c_pro),
        )

    def _meaning(self) -> Iterator[str]:
        yield f"The model classifies {percent(self.accuracy)} of the cases that it was fitted to rightly."
        for words, bar in [
            ("always guessing the commonest", self.c_max),
            ("chance plus a quarter", self.c_pro),
        ]:
            verb = "beats" if self.accuracy > bar + 1e-12 else "does not beat"
            yield f"That {verb} {words} ({percent(bar)})."


def classification(fit: Any, threshold: float | None = None) -> Classification:
    """Observed against predicted outcomes. Predict the likeliest, or success above a `threshold`.

    >>> cl.classification(cl.glm("damaged ~ temperature", cl.load("shuttle"))).table.to_numpy().tolist()
    [[16, 0], [3, 4]]
    """
    observed, P, names = outcomes(fit, "classification")
    if threshold is not None and len(names) > 2:
        raise CourseError("A threshold needs two outcomes. With more, the likeliest is predicted.")
    if not observed.sum(axis=0).all():
        raise CourseError("classification needs both successes and failures.")
    cut = 0.5 if threshold is None else arguments.real("threshold", threshold, 0, 1)
    P = P.round(12)
    predicted = P.argmax(axis=1) if len(names) > 2 else (P[:, 1] > cut).astype(int)
    cells = (observed.T @ np.eye(len(names))[predicted]).round().astype(int)
    table = Table(
        cells, [f"observed {name}" for name in names], [f"predicted {name}" for name in names]
    )
    return Classification(
        table, "Classification" + f" at a threshold of {cut:g}" * (len(names) == 2)
    )
