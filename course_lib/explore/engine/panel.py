"""One panel of an explorer: a matplotlib Axes that is cheap to redraw, and that can be touched.

A view draws on it as on any Axes. Besides that, a panel

- keeps its limits from one setting to the next, unless the view sets them or relabels the axis;
- shows its title and legend as text outside the plot;
- has `hover`, `handle` and `surface` for the pointer, and `backdrop` for what seldom changes;
- thins a large cloud of points, and says so.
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
Changes = Mapping[str, object]  # new values for some of an explorer's controls


@dataclass
class Target:
    """Points that answer to the pointer and the keyboard. Each has a name and a position i."""

    names: Sequence[object]
    x: Vector
    y: Vector
    positions: Vector
    drag: Callable[[int, float, float], Changes] | None = None
    click: Callable[[int], Changes] | None = None
    along: str = "xy"  # the ways in which it can be dragged
    shape: str = "point"  # or "handle", "vertical", "horizontal" or "surface"


@cache
def _sample(n: int, size: int) -> Vector:
    """The same rows every time, so that the picture holds still."""
    return np.random.default_rng(0).choice(n, size, replace=False)


def _is_cloud(line: Line2D) -> bool:
    return line.get_linestyle() == "None"


def _fixed_ticks(ticks: ArrayLike, labels: Iterable[str] | None, look: dict[str, Any]) -> Hashable:
    names = None if labels is None else tuple(labels)
    return tuple(np.ravel(ticks)), names, tuple(look.items())


class Panel(Axes):
    """See the top of this file."""

    def prepare(self) -> None:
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
        self.forget_limits()
        self.wipe()
        for name in "xy":
            self._usual_ticks(name)

    def forget_limits(self) -> None:
        self._limits: dict[Hashable, tuple[float, float]] = {}

    def wipe(self) -> None:
        """Empty the panel for the next view. Unlike `clear` this keeps the ticks, which are slow."""
        for artist in self.marks():
            artist.remove()
        self.containers.clear()
        self.ignore_existing_data_limits = True
        self.dataLim.set_points(np.array([[np.inf, np.inf], [-np.inf, -np.inf]]))
        self.targets: list[Target] = []
        self.heading = ""
        self.key_title: str | None = None  # the legend's title, or None for no legend
        self.thinned = ""
        self.xaxis.label.set_text("")
        self.yaxis.label.set_text("")
        self._asked: dict[str, Any] = {}
        self._has_backdrop = False

    def marks(self) -> list[Artist]:
        """What the view drew, apart from the backdrop."""
        kept = set(self.backdrop_artists)
        drawn = [*self.images, *self.collections, *self.patches, *self.lines, *self.texts]
        return [artist for artist in drawn if artist not in kept]

    def plot(self, *data: Any, **look: Any) -> list[Line2D]:  # type: ignore[override]
        """The usual call, with x, y and a colour, skips matplotlib's slow reading of arguments."""
        is_usual = len(data) == 2 and "color" in look and max(map(np.ndim, data)) <= 1
        if not is_usual:
            return super().plot(*data, **look)
        x, y = (np.atleast_1d(np.asarray(values, dtype=float)) for values in data)
        line = Line2D(x, y, **look)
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
        cloud = next(line for line in reversed(self.lines) if _is_cloud(line))
        x, y = np.asarray(cloud.get_xydata()).T
        target = Target(names, x, y, np.arange(len(x)), drag=drag, click=click, along=along)
        self.targets.append(target)
        cloud.set_gid(f"target-{id(target)}")

    def handle(
        self,
        name: str,
        drag: Callable[[float, float], Changes],
        x: float | None = None,
        y: float | None = None,
        along: str = "xy",
    ) -> None:
        """A grip to drag. With only x it is a whole vertical line, and with only y a horizontal one."""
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
        """The whole panel answers. `drag` gets how far the pointer moved, as shares of the panel."""
        nowhere = np.array([np.nan])
        target = Target([name], nowhere, nowhere, np.zeros(1, int), shape="surface")
        if drag is not None:
            target.drag = lambda _, across, up: drag(across, up)
        if click is not None:
            target.click = lambda _: click()
        self.targets.append(target)

    def backdrop(self, draw: Callable[[], object], key: Hashable = "") -> None:
        """Call this first. What `draw` adds stays behind the marks, and is redrawn only for a new key."""
        self._has_backdrop = True
        if key != self.backdrop_key:
            self._drop_backdrop()
            draw()
            self._backdrop_counts = self._thin(self.marks())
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

    # These only take note of what is asked. `finish` acts on it, and only if it is new.

    def set_title(self, label: str, *_: Any, **__: Any) -> Any:
        self.heading = label

    def legend(self, *_: Any, title: str | None = None, **__: Any) -> Any:
        self.key_title = title or ""

    def _ask(self, what: str, value: object) -> None:
        if hasattr(self, "_asked"):  # Axes sets some of these while it is being made
            self._asked[what] = value

    def set_xlim(self, *limits: Any, **options: Any) -> Any:
        self._ask("xlim", True)
        return super().set_xlim(*limits, **options)

    def set_ylim(self, *limits: Any, **options: Any) -> Any:
        self._ask("ylim", True)
        return super().set_ylim(*limits, **options)

    def set_xscale(self, value: Any, **_: Any) -> None:
        self._ask("xscale", value)

    def set_yscale(self, value: Any, **_: Any) -> None:
        self._ask("yscale", value)

    def set_xticks(self, ticks: ArrayLike, labels: Iterable[str] | None = None, **look: Any) -> Any:
        self._ask("xticks", _fixed_ticks(ticks, labels, look))

    def set_yticks(self, ticks: ArrayLike, labels: Iterable[str] | None = None, **look: Any) -> Any:
        self._ask("yticks", _fixed_ticks(ticks, labels, look))

    def locator_params(self, axis: str = "both", *_: Any, **options: Any) -> None:
        for name in "xy" if axis == "both" else axis:
            self._ask(f"{name}locator", tuple(options.items()))

    def is_numeric(self, name: str) -> bool:
        """Whether a place on this axis is a number to show, and not a category or a position."""
        ticks, names, _ = self._asked.get(f"{name}ticks", ([0], None, None))
        return self.axison and len(ticks) > 0 and names is None

    def finish(self) -> None:
        """After the view has drawn: thin the points, and settle the scales, ticks and limits."""
        if not self._has_backdrop:
            self._drop_backdrop()
        shown, drawn = np.add(self._thin(self.marks()), self._backdrop_counts)
        if shown < drawn:
            self.thinned = f"{shown:,} of {drawn:,} points are drawn. The numbers use them all."
        self.set_visible(self.has_data() or bool(self.texts))
        for name in "xy":
            self._settle_ticks(name)
            if f"{name}lim" not in self._asked and self.get_visible():
                self._hold_limits(name)

    def _thin(self, artists: list[Artist]) -> tuple[int, int]:
        """Keep a sample of a large cloud, with its extremes. Count the points kept, and all."""
        clouds = [line for line in artists if isinstance(line, Line2D) and _is_cloud(line)]
        total = sum(np.size(line.get_xdata()) for line in clouds)
        if total <= MAX_POINTS:
            return total, total
        targets = {f"target-{id(target)}": target for target in self.targets}
        shown = 0
        for line in clouds:
            xy = np.asarray(line.get_xydata())
            kept = np.arange(len(xy))
            if len(xy) > 30:
                order = np.argsort(np.nan_to_num(xy), axis=0)
                sample = _sample(len(xy), max(1, len(xy) * MAX_POINTS // total))
                kept = np.unique(np.r_[sample, order[:3].ravel(), order[-3:].ravel()])
                line.set_data(xy[kept].T)
            shown += len(kept)
            target = targets.get(str(line.get_gid()))
            if target is not None:
                target.x, target.y = xy[kept].T
                target.positions = kept
        return shown, total

    def _usual_ticks(self, name: str, **options: Any) -> None:
        axis = self.xaxis if name == "x" else self.yaxis
        if axis.get_scale() == "log":
            axis.set_minor_locator(ticker.NullLocator())
        else:
            length = self.bbox.width / 36 if name == "x" else self.bbox.height / 22
            usual: dict[str, Any] = {"nbins": max(3, int(length)), "steps": [1, 2, 5, 10]}
            axis.set_major_locator(ticker.MaxNLocator(**usual | options))
        axis.set_major_formatter(lambda value, _: number(round(value, 12), 6).replace("-", "−"))
        axis.set_tick_params(labelrotation=0)

    def _settle_ticks(self, name: str) -> None:
        scale = self._asked.get(f"{name}scale", "linear")
        fixed = self._asked.get(f"{name}ticks")
        options = self._asked.get(f"{name}locator", ())
        if self.ticks.get(name) == (scale, fixed, options):
            return
        self.ticks[name] = (scale, fixed, options)
        axis = self.xaxis if name == "x" else self.yaxis
        low, high = axis.get_view_interval()
        getattr(super(), f"set_{name}scale")(scale)
        self._usual_ticks(name, **dict(options))
        if fixed is not None:
            axis.set_ticks(fixed[0], fixed[1], **dict(fixed[2]))
        axis.set_view_interval(low, high, ignore=True)

    def _hold_limits(self, name: str) -> None:
        """The first limits that fitted under this label. They widen only if a mark would be lost."""
        axis = self.xaxis if name == "x" else self.yaxis
        low, high = sorted(axis.get_data_interval())
        if not np.isfinite([low, high]).all():
            return
        key = (name, axis.label.get_text(), self.ticks[name])
        held = self._limits.get(key, (np.inf, -np.inf))
        if low < held[0] or high > held[1]:
            if axis.get_scale() == "log":
                wanted = (max(low, axis.get_minpos()) / 1.3, high * 1.3)
            else:
                margin = 0.06 * (high - low or abs(high) or 1)
                wanted = (low - margin, high + margin)
            held = (min(held[0], wanted[0]), max(held[1], wanted[1]))
            self._limits[key] = held
        getattr(super(), f"set_{name}lim")(held)

    def dress(self) -> None:
        """For a still: put the title and legend on the figure itself."""
        letters = int(self.bbox.width / self.figure.dpi * 72 / 5) + 3
        title = textwrap.fill(self.heading, letters)
        super().set_title(title, fontsize=9.5, color=style.INK, loc="left", y=1.0)
        old = self.get_legend()
        if old is not None:
            old.remove()
        names = self.get_legend_handles_labels()[1]
        if self.key_title is not None and names:
            across = max(1, (letters + 10) // (max(map(len, names)) + 4))
            below = -36 / (self.bbox.height / self.figure.dpi * 72)
            super().legend(
                loc="upper center",
                bbox_to_anchor=(0.45, below),
                ncols=across,
                fontsize=8,
                frameon=False,
                borderaxespad=0,
                handlelength=1.4,
                columnspacing=1,
                labelspacing=0.2,
            )
