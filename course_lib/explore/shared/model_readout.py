"""What an explorer says about a model: its equation, its coefficients and what has changed."""

from collections.abc import Mapping

import numpy as np

from ...core.arrays import Vector
from ...core.errors import listing
from ...core.markup import as_html
from ...core.numbers import fixed, number, p_value
from ...core.table_layout import text_table
from ...explain.ols import equation_text, summary_line
from ...generalized.glm import GeneralizedFit
from ...linear.base import is_slope
from ...linear.ols import LinearFit
from .residual_plots import AnyFit

MAX_ROWS = 60
HALF_WIDTH = 80  # pixels from zero to either end of an interval's scale
CELL_CSS = "padding:0 .55em;line-height:1.4;white-space:nowrap;text-align:right"
NAME_CSS = "padding:0 .55em 0 0;line-height:1.4;max-width:20em;text-align:left"


def equation(fit: AnyFit) -> str:
    """The fitted equation. A model of categories has several, so it gives none."""
    if isinstance(fit, LinearFit):
        return f"fitted {fit.design.response} = {equation_text(fit.names, fit.b)}"
    if not isinstance(fit, GeneralizedFit):
        return ""
    modelled = "P" if fit.family.is_binomial else "mean"
    right = equation_text(fit.names, fit.b)
    if "offset" in fit.design.extras:
        right += f" + {fit.design.given.get('offset', 'offset')}"
    return f"{fit.link.name} of {modelled}({fit.event}) = {right}"


def summary(fit: AnyFit) -> str:
    """How well the model fits, on one line."""
    return summary_line(fit) if isinstance(fit, LinearFit) else fit.headline()


def describe_change(old: AnyFit, new: AnyFit) -> str:
    """Which terms came and went, and what that did to the fit."""
    added = listing(term for term in new.terms if term not in old.terms)
    removed = listing(term for term in old.terms if term not in new.terms)
    sentences = []
    if added:
        sentences.append(f"Added {added}.")
    if removed:
        sentences.append(f"Removed {removed}.")
    if isinstance(old, LinearFit) and isinstance(new, LinearFit):
        if old.spans_intercept and new.spans_intercept:
            sentences.append(f"R² went from {fixed(old.r2, 4)} to {fixed(new.r2, 4)}.")
        sentences.append(f"s went from {number(old.sigma)} to {number(new.sigma)}.")
    elif not isinstance(old, LinearFit) and not isinstance(new, LinearFit):
        sentences.append(
            f"The deviance went from {fixed(old.deviance, 2)} to {fixed(new.deviance, 2)}."
        )
    return " ".join(sentences)


def _estimates(fit: AnyFit) -> dict[str, Vector]:
    """For each coefficient: the estimate, se, statistic, p, and the interval's two ends."""
    return dict(zip(fit.names, fit.wald_table(fit.se_b, 0.95).to_numpy()))


def interval_extents(fit: AnyFit) -> dict[str, float]:
    """How far from zero each coefficient's interval goes, if it has one."""
    ends = {name: float(np.abs(row[4:]).max()) for name, row in _estimates(fit).items()}
    return {name: end for name, end in ends.items() if np.isfinite(end)}


def _format_number(value: float, digits: int = 4) -> str:
    return "" if np.isnan(value) else number(value, digits)


def _bar(row: Vector, extent: float, height: int, colour: str) -> str:
    """One interval, with a dot at its estimate."""
    middle, low, high = HALF_WIDTH * row[[0, 4, 5]] / extent
    return (
        f'<path d="M{low:.1f} {height}H{high:.1f}" style="stroke:{colour};stroke-width:2"/>'
        f'<circle cx="{middle:.1f}" cy="{height}" r="2.5" style="fill:{colour}"/>'
    )


class Coefficients:
    """The table of coefficients, beside their values before the last change.

    Slopes have different units, so each one's interval is drawn on a scale of its own. `scales`
    says how far from zero those go at the least.
    """

    def __init__(self, fit: AnyFit, old: AnyFit | None, scales: Mapping[str, float]) -> None:
        self.now = _estimates(fit)
        self.before = {} if old is None else _estimates(old)
        self.scales = scales
        self.statistic = "z" if np.isinf(fit.df_wald) else "t"

    def _grid(self) -> tuple[list[str], list[list[str]]]:
        """The header and the rows, as text."""
        header = ["", "estimate", "was", "se", "was", self.statistic, "p", "95% interval"]
        rows = []
        for name, (b, se, t, p, low, high) in list(self.now.items())[:MAX_ROWS]:
            old_b, old_se = self.before.get(name, np.full(2, np.nan))[:2]
            interval = "" if np.isnan(low) else f"{number(low, 3)} to {number(high, 3)}"
            figures = [
                _format_number(b),
                _format_number(old_b),
                _format_number(se, 3),
                _format_number(old_se, 3),
            ]
            rows.append([name, *figures, _format_number(t, 3), p_value(p), interval])
        if len(self.now) > MAX_ROWS:
            rows.append([f"… {len(self.now) - MAX_ROWS:,} more", *["" for _ in header[1:]]])
        shown = [j for j, title in enumerate(header) if self.before or title != "was"]
        return [header[j] for j in shown], [[row[j] for j in shown] for row in rows]

    def _picture(self, name: str) -> str:
        """A slope's interval in blue, and under it in grey the one before."""
        layers = [(self.now, 6, "var(--course-blue)"), (self.before, 12, "var(--course-grey)")]
        drawn = [
            (rows[name], height, colour)
            for rows, height, colour in layers
            if name in rows and np.isfinite(rows[name][4:]).all()
        ]
        if not drawn or not is_slope(name):
            return ""
        ends = [np.abs(row[4:]).max() for row, _, _ in drawn]
        extent = max(self.scales.get(name, 0), *ends) or 1
        bars = "".join(_bar(row, extent, height, colour) for row, height, colour in drawn)
        width = 2 * HALF_WIDTH + 6
        return (
            f'<svg aria-hidden="true" width="{width}" height="17" style="display:block" '
            f'viewBox="{-width / 2} 0 {width} 17"><path d="M0 0V17" stroke="#888"/>{bars}</svg>'
        )

    def __repr__(self) -> str:
        return text_table(*self._grid())

    def _repr_html_(self) -> str:
        header, rows = self._grid()
        titles = "".join(f'<th style="{CELL_CSS}">{title}</th>' for title in header)
        about = "Each slope has a scale of its own, with 0 at the line. Grey is the model before."
        titles += f'<th title="{about}" style="font-weight:400">own scales, 0 at the line</th>'
        lines = [f'<tr style="border-bottom:1px solid #888">{titles}</tr>']
        for name, *figures in rows:
            cells = "".join(f'<td style="{CELL_CSS}">{as_html(figure)}</td>' for figure in figures)
            picture = f'<td style="padding:0">{self._picture(name)}</td>'
            lines.append(f'<tr><td style="{NAME_CSS}">{as_html(name)}</td>{cells}{picture}</tr>')
        css = "border-collapse:collapse;font-variant-numeric:tabular-nums"
        table = f'<table style="{css}">{"".join(lines)}</table>'
        return f'<div style="max-height:15em;overflow:auto">{table}</div>'
