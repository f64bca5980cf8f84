import runpy

import pandas as pd
import pytest

import course_lib as cl
from course_lib.data.catalogue import catalogue
from tests.support import ROOT, close, shared


def test_catalogue_and_folder_agree():
    files = {path.stem for path in (ROOT / "datasets").glob("*.csv")} - {"published"}
    assert files == set(catalogue())


@pytest.mark.parametrize("name", catalogue())
def test_each_set_is_described_and_loads_whole(name):
    about, data = catalogue()[name], cl.load(name)
    assert about["kind"] in ("real", "constructed", "synthetic")
    assert all(about[key] for key in ("story", "origin", "copy", "terms"))
    assert list(data) == list(about["columns"]) == list(cl.datasets(name).index)
    raw = pd.read_csv(ROOT / "datasets" / f"{name}.csv", dtype=str, keep_default_na=False)
    assert data.isna().sum().tolist() == (raw[list(data)] == "").sum().tolist()


def test_a_converted_column_loses_its_unit():
    body = cl.load("body_fat")
    assert "1 cm higher" in cl.interpret(cl.ols("bodyfat ~ thigh", body.head(9)))
    assert "1 unit higher" in cl.interpret(
        cl.ols("bodyfat ~ thigh", body.assign(thigh=body.thigh * 10))
    )


def test_ozone_comes_from_its_generator_and_keeps_the_lectures_ranges():
    ozone = cl.load("ozone")
    close(ozone, runpy.run_path(str(ROOT / "scripts/make_ozone.py"))["make"](), atol=1e-9)
    assert (ozone.min() >= [0, 11.6, 0.8, 0]).all() and (
        ozone.max()[1:] <= [104.1, 46.04, 0.9]
    ).all()


def test_ozone_shares_only_its_moments_with_the_original():
    ozone, original = cl.load("ozone"), pd.read_csv(shared("data/ozone_original.csv"))
    close(ozone.mean(), original.mean())
    close(ozone.cov(), original.cov())
    assert not set(ozone["outdoor"].round(6)) & set(original["outdoor"].round(6))
