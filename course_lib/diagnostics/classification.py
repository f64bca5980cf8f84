"""Classification tables, concordance and the ROC curve (chapter 13)."""

from dataclasses import dataclass

import numpy as np

from ..core import arguments
from ..core.arguments import Data
from ..core.arrays import Matrix
from ..core.errors import CourseError
from ..core.explanation import explanation_of
from ..core.results import Report
from ..core.tables import Table
from ..generalized.categories import CategoricalFit
from ..generalized.glm import GeneralizedFit
from ..generalized.observed_and_fitted import counts_by_probability, outcomes, outcomes_in

PROBABILITY_DECIMALS = 12  # probabilities that agree this far are tied, whatever the rounding error
IN_SAMPLE_FACTOR = 1.25  # by convention, accuracy on the fitted rows should exceed chance by 25%


@dataclass(frozen=True, repr=False)
class Concordance(Report):
    """Counts of success-failure pairs, with `somers_d` and `auc`."""

    _offered = "concordant discordant tied pairs somers_d auc"

    concordant: int
    discordant: int
    tied: int
    event: str = "success"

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


def concordance(fit: GeneralizedFit) -> Concordance:
    """Count the concordant, discordant and tied pairs of one success and one failure.

    A pair is concordant if the success has the higher fitted probability.
    Somers' D = (concordant - discordant) / pairs, and the area under the ROC curve is (D + 1) / 2.

    Parameters
    ----------
    fit
        A binomial model from `cl.glm`.

    Returns
    -------
    Concordance
        With `concordant`, `discordant`, `tied`, `pairs`, `somers_d` and `auc`.

    Examples
    --------
    >>> cl.concordance(cl.glm("damaged ~ temperature", cl.load("shuttle"))).pairs
    112
    """
    _, failures, successes = counts_by_probability(fit, "concordance")
    failures_below = failures.cumsum() - failures
    pairs = round(successes.sum() * failures.sum())
    concordant = int(successes @ failures_below)
    tied = int(successes @ failures)
    return Concordance(concordant, discordant=pairs - concordant - tied, tied=tied, event=fit.event)


def roc(fit: GeneralizedFit) -> Table:
    """Sensitivity and specificity when 'success' is predicted above each possible threshold.

    Sensitivity is the share of successes predicted correctly, and specificity that of failures.

    Parameters
    ----------
    fit
        A binomial model from `cl.glm`.

    Returns
    -------
    Table
        threshold, sensitivity and specificity.

    Examples
    --------
    >>> cl.roc(cl.glm("damaged ~ temperature", cl.load("shuttle"))).iloc[0].tolist()
    [0.0, 1.0, 0.0]
    """
    probabilities, failures, successes = counts_by_probability(fit, "roc")
    columns = {
        "threshold": np.r_[0, probabilities],
        "sensitivity": 1 - np.r_[0, successes.cumsum()] / successes.sum(),
        "specificity": np.r_[0, failures.cumsum()] / failures.sum(),
    }
    return Table(columns).explained_as("roc", pairs=concordance(fit))


@dataclass(frozen=True, repr=False)
class Classification(Report):
    """The `table` of observed against predicted, its `accuracy`, and the two benchmarks."""

    _offered = "table threshold accuracy sensitivity specificity c_max c_pro"

    table: Table
    threshold: float | None  # None when the likeliest of several categories is predicted
    event: str  # what counts as a success, if there are two outcomes
    on_new_rows: bool

    @property
    def title(self) -> str:
        return explanation_of(self).title

    @property
    def _shares(self) -> Matrix:
        cells = self.table.to_numpy()
        return cells / cells.sum()

    @property
    def accuracy(self) -> float:
        return float(np.trace(self._shares))

    @property
    def c_max(self) -> float:
        """The maximum chance criterion: the accuracy of always guessing the commonest outcome."""
        return float(self._shares.sum(axis=1).max())

    @property
    def c_pro(self) -> float:
        """The proportional chance criterion: the accuracy of guessing at random.

        The guesses are in the same proportions as the model's predictions.
        Accuracy on the fitted rows is too optimistic, so for them this is raised by a quarter.
        """
        chance = float(self._shares.sum(axis=1) @ self._shares.sum(axis=0))
        return chance if self.on_new_rows else IN_SAMPLE_FACTOR * chance

    @property
    def sensitivity(self) -> float:
        """The share of the last category, the successes, that is predicted correctly."""
        return self._share_correct(-1)

    @property
    def specificity(self) -> float:
        """The share of the first category, the failures, that is predicted correctly."""
        return self._share_correct(0)

    def _share_correct(self, k: int) -> float:
        observed = self._shares[k].sum()
        return float(self._shares[k, k] / observed) if observed else np.nan


def classification(
    fit: GeneralizedFit | CategoricalFit, threshold: float | None = None, new: Data | None = None
) -> Classification:
    """Observed against predicted outcomes. Predict the likeliest, or success above a `threshold`.

    Parameters
    ----------
    fit
        A binomial, multinomial or ordinal fit.
    threshold
        With two outcomes, the probability above which a success is predicted. The default is 0.5.
    new
        Other rows to classify, with the response too. Accuracy on the fitted rows is too high.

    Returns
    -------
    Classification
        With `table`, `accuracy`, `sensitivity`, `specificity`, `c_max` and `c_pro`.

    Examples
    --------
    >>> cl.classification(cl.glm("damaged ~ temperature", cl.load("shuttle"))).table.to_numpy().tolist()
    [[16, 0], [3, 4]]
    """
    observed, P, names = _outcomes_to_classify(fit, threshold, new)  # a column for each category
    P = P.round(PROBABILITY_DECIMALS)
    if len(names) == 2:
        threshold = 0.5 if threshold is None else arguments.real("threshold", threshold, 0, 1)
        predicted = np.where(P[:, 1] > threshold, 1, 0)
    else:
        predicted = P.argmax(axis=1)
    indicators = np.eye(len(names))[predicted]  # 1 in the column of the predicted category
    cells = observed.T @ indicators

    rows = [f"observed {name}" for name in names]
    columns = [f"predicted {name}" for name in names]
    event = fit.event if isinstance(fit, GeneralizedFit) else f"{fit.design.response} = {names[-1]}"
    table = Table(cells.round().astype(int), rows, columns)
    return Classification(table, threshold, event, on_new_rows=new is not None)


def _outcomes_to_classify(
    fit: GeneralizedFit | CategoricalFit, threshold: float | None, new: Data | None
) -> tuple[Matrix, Matrix, list[str]]:
    """The observed counts, fitted probabilities and category names, of the new rows if any."""
    observed, P, names = outcomes(fit, "classification")
    if threshold is not None and len(names) > 2:
        raise CourseError("A threshold needs two outcomes. With more, the likeliest is predicted.")
    if not observed.sum(axis=0).all():
        raise CourseError("classification needs both successes and failures.")
    if new is not None:
        observed, P, names = outcomes_in(fit, new, "classification")
        if not observed.any():
            raise CourseError("Every new row has a missing value, so none can be classified.")
    return observed, P, names
