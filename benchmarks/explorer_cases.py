"""The explorers as the chapters call them, and what one update costs Python.

With --against it also runs under another commit, so it uses only released names.
"""

import json
import sys
import time
import warnings
from statistics import median
from typing import Any

import ipywidgets as widgets
import pandas as pd

import course_lib as cl

CASES = {
    "variables": 'variables("bill_depth ~ bill_length + species + sex", rows("penguins"))',
    "variables, logistic": 'variables(cl.glm("low ~ .", rows("births")), start=["smoker"])',
    "workbench": 'workbench(rows("body_fat"))',
    "confounding": "confounding(n=120 * TIMES)",
    "shift": 'shift("personal ~ outdoor + home + time_out", rows("ozone"))',
    "ordering": 'ordering("bodyfat ~ triceps + thigh + midarm", rows("body_fat"))',
    "collinearity": "collinearity(samples=400 * TIMES)",
    "ridge": 'ridge("bodyfat ~ triceps + thigh + midarm", rows("body_fat"))',
    "stepwise": 'stepwise("y ~ .", rows("cement"))',
    "subsets": 'subsets("crime ~ . - south - labour - population - nonwhite", rows("crime"))',
    "influence": 'influence("light ~ temperature", rows("stars"))',
    "groups": 'groups("gas ~ temperature", rows("insulation"), by="insulation")',
    "transformations": 'transformations("brain ~ body", rows("mammals"))',
    "planner": "planner()",
    "autocorrelation": "autocorrelation()",
    "series": 'series("drivers ~ t + month + law + lag(drivers)", series("seatbelts"))',
    "variance": "variance()",
    "coding": 'coding("weight ~ feed", rows("chicks"))',
    "cells": "cells()",
    "irls": 'irls("distance ~ speed", rows("cars"))',
    "likelihood": 'likelihood(cl.glm("damaged ~ temperature", rows("shuttle")))',
    "threshold": 'threshold(cl.glm("low ~ weight + smoker + premature", rows("births")))',
    "cutpoints": "cutpoints()",
}


def make(case: str, times: int) -> Any:
    """An explorer on data whose rows are repeated this many times."""

    def rows(name: str) -> pd.DataFrame:
        return pd.concat([cl.load(name)] * times, ignore_index=True)

    def series(name: str) -> pd.DataFrame:
        table = rows(name).drop(columns="year", errors="ignore")
        return table.assign(t=range(1, len(table) + 1))

    names = {"cl": cl, "rows": rows, "series": series, "TIMES": times}
    return eval(f"cl.explore.{CASES[case]}", names)


def steps(control: Any) -> list[tuple[Any, Any]]:
    """Up to four small changes to one control, as (widget, value)."""
    if hasattr(control, "boxes"):
        return [(box, not box.value) for box in list(control.boxes.values())[-4:]]
    if hasattr(control, "places"):
        return [(control.places[0], option) for option in control.value[1:]]
    if isinstance(control, widgets.Dropdown):
        return [(control, value) for _, value in control.options if value != control.value][:4]
    if isinstance(control, widgets.Checkbox):
        return [(control, not control.value)]
    if isinstance(control, widgets.IntSlider | widgets.FloatSlider):
        values = [control.value + k * control.step for k in (1, 2, -1, -2)]
        return [(control, value) for value in values if control.min <= value <= control.max]
    return []


def update_time(explorer: Any) -> float:
    """The median processor time from a change of one control to the new picture, in ms."""
    controls = list(explorer.controls.values())
    if "predictors" in explorer.controls:  # the workbench's other controls mostly refuse a model
        controls = [explorer.controls["predictors"]]
    times = []
    for control in controls:
        for widget, value in steps(control):
            start = widget.value
            began = time.process_time()
            widget.value = value
            times.append(time.process_time() - began)
            widget.value = start
    return 1000 * median(times)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    repeats, *cases = sys.argv[1:]
    print(json.dumps({case: update_time(make(case, int(repeats))) for case in cases}))
