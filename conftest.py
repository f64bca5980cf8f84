"""Settings for every test, docstring examples included."""

import gc
import os

import nbval.plugin
import pandas as pd
import pytest
from nbval.kernel import RunningKernel

import course_lib
from tests.support import EMPTY_KERNEL, ROOT, SWEEP_AFTER

collect_ignore_glob = ["tests/promises/make_*.py"]  # these run against a released checkout

gc.set_threshold(SWEEP_AFTER)
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(variable, "1")  # test workers and their kernels share the cores
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each of a hundred kernels compiles the course


@pytest.fixture(autouse=True)
def _text_as_students_have_it(request):
    """They have no pyarrow, which slows small tables. The notebooks and tests/data do use it."""
    is_about_reading = request.path.parent == ROOT / "tests/data"
    with pd.option_context("mode.string_storage", "pyarrow" if is_about_reading else "python"):
        yield


@pytest.fixture(autouse=True)
def _course_lib_in_examples(doctest_namespace):
    doctest_namespace["cl"] = course_lib


class SharedKernel(RunningKernel):
    """One kernel for all of a worker's notebooks. Each still starts with no names, in its own folder."""

    running = None

    @classmethod
    def for_notebook(cls, name, cwd, **options):
        if cls.running is None or not cls.running.is_alive():
            cls.running = cls(name, cwd=cwd, **options)
        reset = f"{EMPTY_KERNEL}\n__import__('os').chdir({cwd!r})"
        reply = cls.running.kc.execute_interactive(reset, store_history=False, timeout=60)
        assert reply["content"]["status"] == "ok"
        return cls.running

    def stop(self):
        """It is stopped when the tests end."""


def pytest_configure():
    nbval.plugin.RunningKernel = SharedKernel.for_notebook


def pytest_collection_finish():
    gc.freeze()  # the libraries need no sweeping, and pytest sweeps several times as it ends


def pytest_unconfigure():
    if SharedKernel.running is not None and SharedKernel.running.is_alive():
        RunningKernel.stop(SharedKernel.running)


SLOW = ["test_browser.py", "tests/book", "test_grading.py", "test_workflow.py", "test_install.py"]


def pytest_collection_modifyitems(items):
    """The slowest files go first, so that no worker is left with one at the end."""

    def place(item):
        return next((i for i, name in enumerate(SLOW) if name in item.nodeid), len(SLOW))

    items.sort(key=place)
