"""The candidate models in `explore.subsets`: draw them, rank them and describe the best."""

import numpy as np

from ...core.arrays import Vector
from ...core.numbers import fixed
from ...core.tables import Table
from ...explain.selection import CRITERION_NAMES
from ...linear.ols import LinearFit
from ...plots import style
from ...selection.subsets import criteria
from ..engine.panel import Changes, Panel
from ..shared.axis_limits import padded_limits

MAX_PER_SIZE = 300
MAX_DRAWN = 300
NEGLIGIBLE_DIFFERENCE = 2  # a gap in AIC, AICc or BIC that is too small to choose by
INFORMATION_CRITERIA = ("aic", "aicc", "bic")
TIE_TOLERANCE = 1e-9  # scores this close are equal but for rounding


def score_text(measure: str, score: float) -> str:
    if not np.isfinite(score):
        return "undefined"
    return fixed(score, 4 if measure == "r2_adj" else 1)


def _loss(measure: str, scores: Vector | float) -> Vector:
    """The scores, negated if necessary so that lower is better."""
    return np.negative(scores) if measure == "r2_adj" else np.asarray(scores)


class Ranking:
    """The models of a table from `cl.best_subsets`. The counts use them all, drawn or not."""

    def __init__(self, full: LinearFit, table: Table) -> None:
        self.sizes = table["size"].to_numpy()
        self.terms = table["terms"].tolist()
        self.scores = {name: table[name].to_numpy() for name in ["r2", *CRITERION_NAMES]}
        self.ranks = table.groupby("size").cumcount().to_numpy()  # 0 is the best of its size
        self.complete = self.ranks.max() < MAX_PER_SIZE - 1

        up_to_rank = np.bincount(self.ranks).cumsum()
        depth = max(1, int(np.sum(up_to_rank <= MAX_DRAWN)))
        self.drawn = np.flatnonzero(self.ranks < depth)
        self.note = ""
        if len(self.drawn) < len(table):
            self.note = f"Only the best {depth} of each size are drawn."
        if not self.complete:
            self.note += f" The counts use the best {MAX_PER_SIZE} of each size."

        # No model is worse than one of its size that explains nothing.
        unlisted = [0] if self.complete else range(full.df_model)
        self.worst = [criteria(full, full.ssto, size) for size in unlisted]

    def _limits(self, measure: str) -> tuple[float, float]:
        """Limits that hold any model that can be ticked."""
        scores = np.r_[self.scores[measure], [worst[measure] for worst in self.worst]]
        scores = scores[np.isfinite(scores)]
        if len(scores) == 0:
            return 0, 1
        return padded_limits(scores, 0.06)

    def draw(self, panel: Panel, measure: str, show_terms: bool) -> None:
        """A grey dot for each model. Hovering names a model's terms only with `show_terms`."""

        def tick(i: int) -> Changes:
            return {"terms": self.terms[self.drawn[i]]}

        def draw_models() -> None:
            heights = self.scores[measure][self.drawn]
            style.dots(panel, self.sizes[self.drawn], heights, color=style.GREY, alpha=0.4)
            if show_terms:
                panel.hover([" + ".join(self.terms[i]) for i in self.drawn], click=tick)
            else:
                panel.hover([f"number {self.ranks[i] + 1} of its size" for i in self.drawn])

        panel.backdrop(draw_models, (measure, show_terms))
        panel.locator_params("x", integer=True)
        panel.set_xlim(-0.5, self.sizes.max() + 0.5)
        panel.set_ylim(self._limits(measure))

    def _best(self, measure: str) -> int:
        return int(np.argmin(_loss(measure, self.scores[measure])))

    def _close_to_best(self, measure: str) -> Vector:
        """The other models that come close to the best."""
        scores = self.scores[measure]
        close = np.flatnonzero(scores <= scores.min() + NEGLIGIBLE_DIFFERENCE)
        return close[close != self._best(measure)]

    def draw_best(self, panel: Panel, shown: str, measure: str) -> None:
        """On a panel of the measure `shown`, mark the models that do best by `measure`."""
        heights = self.scores[shown]
        best = self._best(measure)
        if not np.isfinite(self.scores[measure][best]):
            return
        if measure in INFORMATION_CRITERIA:
            close = self._close_to_best(measure)
            name = f"within {NEGLIGIBLE_DIFFERENCE} of the best"
            style.dots(
                panel, self.sizes[close], heights[close], name, color=style.GREEN, marker="s"
            )
            if shown == measure:
                low = heights[best]
                panel.axhspan(low, low + NEGLIGIBLE_DIFFERENCE, color=style.GREEN, alpha=0.18, lw=0)
        star = {"marker": "*", "ms": 15, "color": style.ORANGE}
        style.dots(
            panel, self.sizes[best], heights[best], f"best by {CRITERION_NAMES[measure]}", **star
        )

    def describe_rank(self, measure: str, yours: float) -> str:
        better = np.sum(
            _loss(measure, self.scores[measure]) < _loss(measure, yours) - TIE_TOLERANCE
        )
        among = "models" if self.complete else "models counted"
        return f"It is beaten by {better:,} of the {len(self.sizes):,} {among}."

    def describe_best(self, measure: str) -> str:
        best = self._best(measure)
        score = self.scores[measure][best]
        if not np.isfinite(score):
            return (
                f"There are too few rows for {CRITERION_NAMES[measure]}. Judge by another measure."
            )
        terms = ", ".join(self.terms[best])
        text = (
            f"The best has {terms}, and {CRITERION_NAMES[measure]} = {score_text(measure, score)}."
        )
        if measure in INFORMATION_CRITERIA:
            close = self._close_to_best(measure)
            is_truncated = np.any(self.ranks[close] == MAX_PER_SIZE - 1)
            count = f"at least {len(close):,}" if is_truncated else f"{len(close):,}"
            text += f" Other models within {NEGLIGIBLE_DIFFERENCE} of it: {count}."
        return text
