"""One panel of an explorer: a matplotlib Axes that is cheap to redraw, and takes drags and clicks.

A view draws on it as on any Axes. Besides that, a panel

- keeps its limits from one setting to the next, unless the view sets them or relabels the axis;
- shows its title and legend as text outside the plot;
- has `hover`, `handle` and `surface` for the pointer, and `backdrop` for what seldom changes;
- draws a subsample of a large scatter plot, and says so.
"""

import textwrap
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from ...core.arrays import Vector
from ...core.numbers import number
from ...plots import style

MAX_POINTS = 600  # in one panel
ALWAYS_DRAWN = 30  # a set of this many points or fewer is never subsampled
EXTREMES = 3  # points that are always kept, at each end of each axis
Changes = Mapping[str, object]  # new values for some of an explorer's controls


@dataclass
class Target:
    """Points that can be hovered over, dragged or clicked. Each has a name and a position i."""

    names: Sequence[object]
    x: Vector
    y: Vector
    positions: Vector
    drag: Callable[[int, float, float], Changes] | None = None
    click: Callable[[int], Changes] | None = None
    along: str = "xy"  # the axes along which it can be dragged
    shape: str = "point"  # or "handle", "vertical", "horizontal" or "surface"


@cache
def _fixed_sample(n: int, size: int) -> Vector:
    """The same rows every time, so that the picture does not flicker."""
    return np.random.default_rng(0).choice(n, size, replace=False)


def _is_scatter(line: Line2D) -> bool:
    return line.get_linestyle() == "None"


def _fixed_ticks(
    ticks: ArrayLike, labels: Iterable[str] | None, properties: dict[str, Any]
) -> Hashable:
    names = None if labels is None else tuple(labels)
    return tuple(np.ravel(ticks)), names, tuple(properties.items())


class Panel(Axes):
    """An Axes with pointer targets, a cached backdrop and stable limits."""

    def set_up(self) -> None:
        """Set up a new panel."""
        self.spines[["top", "right"]].set_visible(False)
        self.spines[["left", "bottom"]].set_color(style.GREY)
        self.tick_params(labelsize=9, color=style.GREY, labelcolor=style.INK)
        self.set_autoscale_on(False)
        self.backdrop_key: Hashable = None
        self.backdrop_artists: list[Artist] = []
        self._backdrop_targets: list[Target] = []
        self._backdrop_counts = (0, 0)
        self.ticks: dict[str, Hashable] = {}  # what the view asked of each axis
        self.reset_limits()
        self.clear_marks()
        for name in "xy":
            self._set_default_ticks(name)

    def reset_limits(self) -> None:
        self._limits: dict[Hashable, tuple[float, float]] = {}

    def clear_marks(self) -> None:
        """Empty the panel for the next view. Unlike `clear` this keeps the ticks, which are slow."""
        for artist in self.marks():
            artist.remove()
        self.containers.clear()
        self.ignore_existing_data_limits = True
        self.dataLim.set_points(np.array([[np.inf, np.inf], [-np.inf, -np.inf]]))
        self.targets: list[Target] = []
        self.title_text = ""
        self.legend_title: str | None = None  # the legend's title, or None for no legend
        self.subsample_note = ""
        self.xaxis.label.set_text("")
        self.yaxis.label.set_text("")
        self._requests: dict[str, Any] = {}
        self._has_backdrop = False

    def marks(self) -> list[Artist]:
        """What the view drew, apart from the backdrop."""
        kept = set(self.backdrop_artists)
        drawn = [*self.images, *self.collections, *self.patches, *self.lines, *self.texts]
        return [artist for artist in drawn if artist not in kept]

    def plot(self, *data: Any, **properties: Any) -> list[Line2D]:  # type: ignore[override]
        """A fast path: a call with x, y and a colour skips matplotlib's slow argument parsing."""
        is_simple = len(data) == 2 and "color" in properties and max(map(np.ndim, data)) <= 1
        if not is_simple:
            return super().plot(*data, **properties)
        x, y = (np.atleast_1d(np.asarray(values, dtype=float)) for values in data)
        line = Line2D(x, y, **properties)
        self.add_line(line)
        return [line]

    # The pointer and the keyboard. Each callback returns new values for some controls.

    def hover(
        self,
        names: Sequence[object],
        drag: Callable[[int, float, float], Changes] | None = None,
        click: Callable[[int], Changes] | None = None,
        along: str = "xy",
    ) -> None:
        """Name the points that were drawn last, with a table's index or a list of any text.

        `drag(i, x, y)` and `click(i)` are told which of those points it was.
        """
        scatter = next(line for line in reversed(self.lines) if _is_scatter(line))
        x, y = np.asarray(scatter.get_xydata()).T
        target = Target(names, x, y, np.arange(len(x)), drag=drag, click=click, along=along)
        self.targets.append(target)
        scatter.set_gid(f"target-{id(target)}")

    def handle(
        self,
        name: str,
        drag: Callable[[float, float], Changes],
        x: float | None = None,
        y: float | None = None,
        along: str = "xy",
    ) -> None:
        """A drag handle. With only x it is a whole vertical line, and with only y a horizontal one."""
        shape = "handle"
        if y is None:
            shape = "vertical"
            along = "x"
        elif x is None:
            shape = "horizontal"
            along = "y"
        at = np.array([[np.nan if x is None else x], [np.nan if y is None else y]])
        self.targets.append(
            Target(
                [name],
                at[0],
                at[1],
                np.zeros(1, int),
                drag=lambda _, x, y: drag(x, y),
                along=along,
                shape=shape,
            )
        )

    def surface(
        self,
        name: str,
        drag: Callable[[float, float], Changes] | None = None,
        click: Callable[[], Changes] | None = None,
    ) -> None:
        """Make the whole panel a target. `drag` gets the distance moved, as fractions of the panel."""
        no_position = np.array([np.nan])
        target = Target([name], no_position, no_position, np.zeros(1, int), shape="surface")
        if drag is not None:
            target.drag = lambda _, dx, dy: drag(dx, dy)
        if click is not None:
            target.click = lambda _: click()
        self.targets.append(target)

    def backdrop(self, draw: Callable[[], object], key: Hashable = "") -> None:
        """Call this first. What `draw` adds stays behind the marks, and is redrawn only for a new key."""
        self._has_backdrop = True
        if key != self.backdrop_key:
            self._drop_backdrop()
            draw()
            self._backdrop_counts = self._subsample(self.marks())
            self.backdrop_artists = self.marks()
            self.backdrop_key = key
            self._backdrop_targets = list(self.targets)
            self._backdrop_extent = self.dataLim.get_points().copy()
        else:
            self.targets = list(self._backdrop_targets)
            if np.isfinite(self._backdrop_extent).any():
                self.dataLim.set_points(self._backdrop_extent.copy())
                self.ignore_existing_data_limits = False

    def _drop_backdrop(self) -> None:
        for artist in self.backdrop_artists:
            artist.remove()
        self.backdrop_artists = []
        self.backdrop_key = None
        self._backdrop_counts = (0, 0)

    # These only record a request. `finish` applies it, and only if it has changed.

    def set_title(self, label: str, *_: Any, **__: Any) -> Any:
        self.title_text = label

    def legend(self, *_: Any, title: str | None = None, **__: Any) -> Any:
        self.legend_title = title or ""

    def _request(self, what: str, value: object) -> None:
        if hasattr(self, "_requests"):  # Axes sets some of these while it is being made
            self._requests[what] = value

    def set_xlim(self, *limits: Any, **options: Any) -> Any:
        self._request("xlim", True)
        return super().set_xlim(*limits, **options)

    def set_ylim(self, *limits: Any, **options: Any) -> Any:
        self._request("ylim", True)
        return super().set_ylim(*limits, **options)

    def set_xscale(self, value: Any, **_: Any) -> None:
        self._request("xscale", value)

    def set_yscale(self, value: Any, **_: Any) -> None:
        self._request("yscale", value)

    def set_xticks(
        self, ticks: ArrayLike, labels: Iterable[str] | None = None, **properties: Any
    ) -> Any:
        self._request("xticks", _fixed_ticks(ticks, labels, properties))

    def set_yticks(
        self, ticks: ArrayLike, labels: Iterable[str] | None = None, **properties: Any
    ) -> Any:
        self._request("yticks", _fixed_ticks(ticks, labels, properties))

    def locator_params(self, axis: str = "both", *_: Any, **options: Any) -> None:
        for name in "xy" if axis == "both" else axis:
            self._request(f"{name}locator", tuple(options.items()))

    def is_numeric(self, name: str) -> bool:
        """Whether a place on this axis is a number to show, and not a category or a position."""
        ticks, names, _ = self._requests.get(f"{name}ticks", ([0], None, None))
        return self.axison and len(ticks) > 0 and names is None

    def finish(self) -> None:
        """After the view has drawn: subsample the points, and apply the scales, ticks and limits."""
        if not self._has_backdrop:
            self._drop_backdrop()
        shown, drawn = np.add(self._subsample(self.marks()), self._backdrop_counts)
        if shown < drawn:
            self.subsample_note = (
                f"{shown:,} of {drawn:,} points are drawn. The numbers use them all."
            )
        self.set_visible(self.has_data() or bool(self.texts))
        for name in "xy":
            self._apply_ticks(name)
            if f"{name}lim" not in self._requests and self.get_visible():
                self._apply_stable_limits(name)

    def _subsample(self, artists: list[Artist]) -> tuple[int, int]:
        """Keep a sample of the points, with the extremes. Return the numbers kept and in all."""
        scatters = [line for line in artists if isinstance(line, Line2D) and _is_scatter(line)]
        total = sum(np.size(line.get_xdata()) for line in scatters)
        if total <= MAX_POINTS:
            return total, total
        targets = {f"target-{id(target)}": target for target in self.targets}
        shown = 0
        for line in scatters:
            xy = np.asarray(line.get_xydata())
            kept = np.arange(len(xy))
            if len(xy) > ALWAYS_DRAWN:
                order = np.argsort(np.nan_to_num(xy), axis=0)
                sample = _fixed_sample(len(xy), max(1, len(xy) * MAX_POINTS // total))
                kept = np.unique(np.r_[sample, order[:EXTREMES].ravel(), order[-EXTREMES:].ravel()])
                line.set_data(xy[kept].T)
            shown += len(kept)
            target = targets.get(str(line.get_gid()))
            if target is not None:
                target.x, target.y = xy[kept].T
                target.positions = kept
        return shown, total

    def _set_default_ticks(self, name: str, **options: Any) -> None:
        axis = self.xaxis if name == "x" else self.yaxis
        if axis.get_scale() == "log":
            axis.set_minor_locator(ticker.NullLocator())
        else:
            length = self.bbox.width / 36 if name == "x" else self.bbox.height / 22
            defaults: dict[str, Any] = {"nbins": max(3, int(length)), "steps": [1, 2, 5, 10]}
            axis.set_major_locator(ticker.MaxNLocator(**defaults | options))
        axis.set_major_formatter(lambda value, _: number(round(value, 12), 6).replace("-", "−"))
        axis.set_tick_params(labelrotation=0)

    def _apply_ticks(self, name: str) -> None:
        scale = self._requests.get(f"{name}scale", "linear")
        fixed = self._requests.get(f"{name}ticks")
        options = self._requests.get(f"{name}locator", ())
        if self.ticks.get(name) == (scale, fixed, options):
            return
        self.ticks[name] = (scale, fixed, options)
        axis = self.xaxis if name == "x" else self.yaxis
        low, high = axis.get_view_interval()
        getattr(super(), f"set_{name}scale")(scale)
        self._set_default_ticks(name, **dict(options))
        if fixed is not None:
            axis.set_ticks(fixed[0], fixed[1], **dict(fixed[2]))
        axis.set_view_interval(low, high, ignore=True)

    def _apply_stable_limits(self, name: str) -> None:
        """Keep the first limits used with this axis label. Widen them only to include a mark."""
        axis = self.xaxis if name == "x" else self.yaxis
        low, high = sorted(axis.get_data_interval())
        if not np.isfinite([low, high]).all():
            return
        key = (name, axis.label.get_text(), self.ticks[name])
        limits = self._limits.get(key, (np.inf, -np.inf))
        if low < limits[0] or high > limits[1]:
            if axis.get_scale() == "log":
                wanted = (max(low, axis.get_minpos()) / 1.3, high * 1.3)
            else:
                margin = 0.06 * (high - low or abs(high) or 1)
                wanted = (low - margin, high + margin)
            limits = (min(limits[0], wanted[0]), max(limits[1], wanted[1]))
            self._limits[key] = limits
        getattr(super(), f"set_{name}lim")(limits)

    def add_title_and_legend(self) -> None:
        """For a static image: put the title and legend on the figure itself."""
        characters = int(self.bbox.width / self.figure.dpi * 72 / 5) + 3
        title = textwrap.fill(self.title_text, characters)
        super().set_title(title, fontsize=9.5, color=style.INK, loc="left", y=1.0)
        old = self.get_legend()
        if old is not None:
            old.remove()
        names = self.get_legend_handles_labels()[1]
        if self.legend_title is not None and names:
            columns = max(1, (characters + 10) // (max(map(len, names)) + 4))
            below = -36 / (self.bbox.height / self.figure.dpi * 72)
            super().legend(
                loc="upper center",
                bbox_to_anchor=(0.45, below),
                ncols=columns,
                fontsize=8,
                frameon=False,
                borderaxespad=0,
                handlelength=1.4,
                columnspacing=1,
                labelspacing=0.2,
            )
