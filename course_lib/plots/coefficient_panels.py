"""Group the slopes of `plots.coefficients` by their units, with a panel for each group."""

import math
import re
from collections.abc import Sequence

from matplotlib.axes import Axes

from ..linear.base import Fit
from ..linear.ols import LinearFit
from . import style
from .data import y_label
from .style import Picture

MAX_ROWS_OF_PANELS = 6  # more than this start another column of panels, up to three columns


def predictor_units(fits: Sequence[Fit]) -> dict[str, str]:
    """The unit of each numeric predictor that has a known one."""
    units = {}
    for fit in fits:
        for variable in fit.design.formula.predictors:
            unit = fit.design.unit(variable)
            if unit and variable not in fit.design.factors:
                units[variable.label] = unit
    return units


def group_by_unit(fits: Sequence[Fit], names: Sequence[str]) -> list[tuple[str, list[str]]]:
    """The slopes in groups that may share an axis, each with that axis's label."""
    units = predictor_units(fits)
    groups: dict[tuple[str, str], list[str]] = {}
    for name in names:
        term = re.sub(r"\[.*?\]", "", name)  # the same for every level of a factor
        term = term.rpartition(": ")[2]  # and for every equation of a multinomial model
        key = (units[term], "") if term in units else ("", term)
        groups.setdefault(key, []).append(name)

    first = fits[0].design
    one_response = all(
        isinstance(fit, LinearFit) and fit.design.response == first.response for fit in fits
    )
    quantity = f"difference in {y_label(first)}" if one_response else "coefficient"
    labelled = []
    for (unit, _), members in groups.items():
        label = f"{quantity} per {unit}" if unit else "coefficient"
        labelled.append((label, members))
    return labelled


def coefficient_figure(
    alt: str, slope_counts: list[int], n_fits: int
) -> tuple[Picture, list[Axes]]:
    """An empty figure with a panel for each group. A panel with more slopes is taller."""
    panels = len(slope_counts)
    across = min(3, math.ceil(panels / MAX_ROWS_OF_PANELS))
    row_heights = [max(slope_counts[i : i + across]) for i in range(0, panels, across)]
    width = max(6 if n_fits == 1 else 8.5, 3.8 * across)  # in inches
    slope_height = 0.2 + 0.12 * n_fits
    height = min(30, 0.5 + 0.6 * len(row_heights) + sum(row_heights) * slope_height)
    picture, axes = style.figure(alt, panels=panels, across=across, size=(width, height))
    grid = axes[0].get_gridspec()
    assert grid is not None
    grid.set_height_ratios(row_heights)
    return picture, axes
