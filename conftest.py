"""Settings for every test, docstring examples included."""

import os

import pytest

import course_lib

for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(variable, "1")  # test workers and their kernels share the cores


@pytest.fixture(autouse=True)
def _course_lib_in_examples(doctest_namespace):
    doctest_namespace["cl"] = course_lib
