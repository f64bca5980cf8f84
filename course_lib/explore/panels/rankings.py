"""The field of rival models in the subsets explorer: how it is drawn, counted and described."""

import numpy as np

from ...core.arrays import Vector
from ...core.numbers import fixed
from ...core.tables import Table
from ...explain.searches import BEST
from ...linear.ols import LinearFit
from ...plots import style
from ...selection.subsets import criteria
from ..engine.panel import Changes, Panel

MAX_OF_A_SIZE = 300
MAX_DRAWN = 300
CLOSE = 2  # a gap in AIC, AICc or BIC that is too small to choose by
INFORMATION = ("aic", "aicc", "bic")


def score_text(measure: str, score: float) -> str:
    if not np.isfinite(score):
        return "undefined"
    return fixed(score, 4 if measure == "r2_adj" else 1)


def _loss(measure: str, scores: Vector | float) -> Vector:
    """Scores turned, if need be, so that lower is better."""
    return np.negative(scores) if measure == "r2_adj" else np.asarray(scores)


class Field:
    """The models of a table from `cl.best_subsets`. The counts use them all, drawn or not."""

    def __init__(self, full: LinearFit, table: Table) -> None:
        self.sizes = table["size"].to_numpy()
        self.terms = table["terms"].tolist()
        self.scores = {name: table[name].to_numpy() for name in ["r2", *BEST]}
        self.places = table.groupby("size").cumcount().to_numpy()  # 0 is the best of its size
        self.complete = self.places.max() < MAX_OF_A_SIZE - 1

        up_to_place = np.bincount(self.places).cumsum()
        depth = max(1, int(np.sum(up_to_place <= MAX_DRAWN)))
        self.drawn = np.flatnonzero(self.places < depth)
        self.note = ""
        if len(self.drawn) < len(table):
            self.note = f"Only the best {depth} of each size are drawn."
        if not self.complete:
            self.note += f" The counts use the best {MAX_OF_A_SIZE} of each size."

        # No model is worse than one of its size that explains nothing.
        unlisted = [0] if self.complete else range(full.df_model)
        self.worst = [criteria(full, full.ssto, size) for size in unlisted]

    def _room(self, measure: str) -> tuple[float, float]:
        """Limits that hold any model that can be ticked."""
        scores = np.r_[self.scores[measure], [worst[measure] for worst in self.worst]]
        scores = scores[np.isfinite(scores)]
        if len(scores) == 0:
            return 0, 1
        margin = 0.06 * (np.ptp(scores) or 1)
        return scores.min() - margin, scores.max() + margin

    def draw(self, panel: Panel, measure: str, named: bool) -> None:
        """A grey dot for each model. Until they are `named`, hovering gives no model away."""

        def tick(i: int) -> Changes:
            return {"terms": self.terms[self.drawn[i]]}

        def cloud() -> None:
            heights = self.scores[measure][self.drawn]
            style.dots(panel, self.sizes[self.drawn], heights, color=style.GREY, alpha=0.4)
            if named:
                panel.hover([" + ".join(self.terms[i]) for i in self.drawn], click=tick)
            else:
                panel.hover([f"number {self.places[i] + 1} of its size" for i in self.drawn])

        panel.backdrop(cloud, (measure, named))
        panel.locator_params("x", integer=True)
        panel.set_xlim(-0.5, self.sizes.max() + 0.5)
        panel.set_ylim(self._room(measure))

    def _best(self, measure: str) -> int:
        return int(np.argmin(_loss(measure, self.scores[measure])))

    def _rivals(self, measure: str) -> Vector:
        """The other models that come close to the best."""
        scores = self.scores[measure]
        close = np.flatnonzero(scores <= scores.min() + CLOSE)
        return close[close != self._best(measure)]

    def draw_winners(self, panel: Panel, shown: str, measure: str) -> None:
        """On a panel of the measure `shown`, mark the models that do best by `measure`."""
        heights = self.scores[shown]
        best = self._best(measure)
        if not np.isfinite(self.scores[measure][best]):
            return
        if measure in INFORMATION:
            rivals = self._rivals(measure)
            name = f"within {CLOSE} of the best"
            style.dots(
                panel, self.sizes[rivals], heights[rivals], name, color=style.GREEN, marker="s"
            )
            if shown == measure:
                low = heights[best]
                panel.axhspan(low, low + CLOSE, color=style.GREEN, alpha=0.18, lw=0)
        star = {"marker": "*", "ms": 15, "color": style.ORANGE}
        style.dots(panel, self.sizes[best], heights[best], f"best by {BEST[measure]}", **star)

    def standing(self, measure: str, yours: float) -> str:
        ahead = np.sum(_loss(measure, self.scores[measure]) < _loss(measure, yours) - 1e-9)
        among = "models" if self.complete else "models counted"
        return f"It is beaten by {ahead:,} of the {len(self.sizes):,} {among}."

    def verdict(self, measure: str) -> str:
        best = self._best(measure)
        score = self.scores[measure][best]
        if not np.isfinite(score):
            return f"There are too few rows for {BEST[measure]}. Judge by another measure."
        terms = ", ".join(self.terms[best])
        text = f"The best has {terms}, and {BEST[measure]} = {score_text(measure, score)}."
        if measure in INFORMATION:
            rivals = self._rivals(measure)
            cut_short = np.any(self.places[rivals] == MAX_OF_A_SIZE - 1)
            count = f"at least {len(rivals):,}" if cut_short else f"{len(rivals):,}"
            text += f" Other models within {CLOSE} of it: {count}."
        return text
