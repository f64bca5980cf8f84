"""Settings for every test, docstring examples included."""

import gc
import os

import pandas as pd
import pytest

import course_lib
from tests.support import ROOT

collect_ignore_glob = ["tests/promises/make_*.py"]  # these run against a released checkout

# The default, a collection after every 700 new objects, would take an eighth of the tests' time.
gc.set_threshold(100_000)
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(variable, "1")  # test workers and their kernels share the cores
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each of a hundred kernels compiles the course

SLOW_FILES = [
    "test_browser.py",
    "tests/book",
    "test_grading.py",
    "test_workflow.py",
    "test_install.py",
]


@pytest.fixture(autouse=True)
def _text_as_students_have_it(request):
    """They have no pyarrow, which slows small tables. The notebooks and tests/data do use it."""
    is_about_reading = request.path.is_relative_to(ROOT / "tests/data")
    with pd.option_context("mode.string_storage", "pyarrow" if is_about_reading else "python"):
        yield


@pytest.fixture(autouse=True)
def _course_lib_in_examples(doctest_namespace):
    doctest_namespace["cl"] = course_lib


def pytest_configure(config):
    """With -n, the cells of one notebook must go to one worker, in order."""
    if getattr(config.option, "dist", "no") == "load":
        config.option.dist = "loadscope"
        config.option.loadscopereorder = False


def pytest_collection_modifyitems(items):
    """The slowest files go first, so that no worker is left with one at the end."""

    def position(item):
        for i, name in enumerate(SLOW_FILES):
            if name in item.nodeid:
                return i
        return len(SLOW_FILES)

    items.sort(key=position)
