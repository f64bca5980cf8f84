"""Other libraries' private parts still work, and an explorer works without them."""

import io
import re
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.transforms import Bbox

import course_lib as cl
from course_lib import _compat
from course_lib._compat import failed_lookup
from tests.explore.sweep import scene
from tests.support import close


def test_matplotlib_still_gives_a_shapes_style():
    renderer = RendererSVG(100, 100, io.StringIO())
    gc = renderer.new_gc()
    gc.set_linewidth(0)
    assert _compat.svg_style(renderer, gc, (1, 0, 0, 0.5)) == {
        "fill": "#ff0000",
        "fill-opacity": "0.5",
    }


def test_matplotlib_still_writes_clipped_paths():
    file = io.StringIO()
    renderer = RendererSVG(100, 100, file)
    gc = renderer.new_gc()
    gc.set_clip_rectangle(Bbox.from_bounds(10, 20, 30, 40))
    assert _compat.write_svg_paths(renderer, gc, "points", [{"d": "M1 2h0"}])
    renderer.finalize()
    svg = ElementTree.fromstring(file.getvalue())
    group = svg.find("{*}g[@class='points']")
    clip = svg.find(".//{*}clipPath")
    assert [path.get("d") for path in group] == ["M1 2h0"]
    assert group.get("clip-path") == f"url(#{clip.get('id')})"
    assert clip[0].get("width") == "30"


class Changed:
    """A renderer as our code would see it after matplotlib has removed or changed one member."""

    def __init__(self, renderer, member, replacement):
        self.renderer = renderer
        self.member = member
        self.replacement = replacement

    def __getattr__(self, name):
        if name != self.member:
            return getattr(self.renderer, name)
        if self.replacement is None:
            raise AttributeError(name)
        return self.replacement


def change_matplotlib(monkeypatch, member, replacement=None):
    for function in (_compat.svg_style, _compat.write_svg_paths):

        def with_changed_renderer(renderer, *rest, function=function):
            return function(Changed(renderer, member, replacement), *rest)

        monkeypatch.setattr(_compat, function.__name__, with_changed_renderer)


@pytest.mark.parametrize("replacement", [None, lambda: {}], ids=["removed", "changed"])
@pytest.mark.parametrize("member", ["_get_style_dict", "_get_clip_attrs", "writer"])
def test_without_a_private_part_each_point_is_still_drawn_in_place(
    monkeypatch, member, replacement
):
    change_matplotlib(monkeypatch, member, replacement)
    explorer = cl.explore.collinearity(samples=10)
    explorer.change(n=15)
    panel = scene(explorer)["panels"][0]
    assert "course-cloud" not in panel["marks"]
    drawn = re.findall(r'<use [^>]* x="([\d.]+)" y="([\d.]+)"', panel["marks"])
    left, top, width, height = panel["box"]
    x, y = (np.array(panel["targets"][0][axis]) for axis in "xy")
    expected = np.column_stack([left + width * (x + 4) / 8, top + height * (4 - y) / 8])
    assert len(drawn) == 15
    close(np.array(drawn, float), expected, atol=1e-4)


def test_importing_it_loads_neither_matplotlib_nor_ipywidgets():
    code = "import sys, course_lib._compat; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "course_lib._compat" in loaded
    assert {"matplotlib", "ipywidgets"}.isdisjoint(loaded)


@pytest.mark.parametrize("table", [pd.DataFrame({"x": [1]}), pd.Series({"x": 1})])
def test_pandas_still_names_the_table_and_the_key_of_a_lookup(table):
    with pytest.raises(KeyError) as error:
        table["absent"]
    container, key = failed_lookup(error.tb)
    assert container is table and key == "absent"


def test_a_lookup_with_other_names_is_left_to_python():
    class Renamed:
        def __getitem__(self, label):
            raise KeyError(label)

    with pytest.raises(KeyError) as error:
        Renamed()["absent"]
    assert failed_lookup(error.tb) == (None, None)
