"""What several test files share."""

import json
import math
import os
import re
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

import course_lib as cl
from course_lib.core.markup import latex_to_text

ROOT = Path(__file__).resolve().parents[1]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))  # in the order of reading
CHAPTERS = [path for path in NOTEBOOKS if path.name[2] == "_"]  # by number, without the primers

# Python looks for garbage after every 700 new objects, which would take an eighth of the tests' time.
SWEEP_AFTER = 100_000

# Readies a kernel for another notebook. What outlives `reset` is frozen, and never swept again.
EMPTY_KERNEL = f"""__import__("ipywidgets").Widget.close_all()
get_ipython().reset()
__import__("gc").freeze()
__import__("gc").set_threshold({SWEEP_AFTER})"""


def needs(available, reason):
    """Skip when something is absent, except in CI, which must have everything."""
    if not available:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


def shared(name):
    """A file of the reference material that may not be shipped."""
    path = ROOT.parent / "shared" / name
    needs(path.exists(), f"needs ../shared/{name}, which is not part of the course")
    return path


def r_values(name):
    return json.loads((ROOT / "datasets/reference" / f"{name}.json").read_text(encoding="utf-8"))


def close(ours, theirs, rtol=1e-8, atol=0):
    np.testing.assert_allclose(np.asarray(ours, float), np.asarray(theirs, float), rtol, atol)


def printed(text):
    """A value known only to the digits written."""
    mantissa, _, exponent = text.partition("e")
    return pytest.approx(
        float(text), abs=0.5 * 10 ** (int(exponent or 0) - len(mantissa.partition(".")[2]))
    )


def refused(*words):
    """A CourseError whose message has all these words."""
    return pytest.raises(
        cl.CourseError, match="(?s)" + "".join(f"(?=.*{re.escape(w)})" for w in words)
    )


def small():
    """Twelve constructed rows."""
    return pd.DataFrame(
        {
            "y": [5.1, 7.4, 9.9, 6.8, 10.3, 11.2, 9.1, 13.6, 14.9, 11.7, 15.2, 19.4],
            "x": range(1, 13),
            "z": [52.0, 49, 55, 51, 58, 50, 54, 57, 53, 59, 52, 60],
            "g": list("abc") * 4,
        }
    )


def unbalanced():
    """A constructed two-way layout with unequal cells."""
    y = [10, 12, 15, 14, 17, 20, 23, 11, 13, 12, 15, 22, 25, 19, 18.0]
    return pd.DataFrame({"A": list("pppppppqqqqqqqq"), "B": list("rrsssttrrrrsstt"), "y": y})


def random_table(seed, n=30, k=4):
    """Simulated, correlated predictors x0, x1, ... on very different scales, and a response."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, k)) + rng.normal(size=(n, 1))
    y = X @ (rng.normal(size=k) * rng.integers(0, 2, k)) + rng.normal(size=n) + 5
    X = (X + rng.normal(size=k)) * 10.0 ** rng.integers(-3, 4, k)
    return pd.DataFrame(X, columns=[f"x{j}" for j in range(k)]).assign(y=y)


def _arithmetic(latex):
    text = latex_to_text(latex).replace("×", "*").replace("^", "**")
    if not re.fullmatch(r"(sqrt|exp|ln|Phi|[-+*/(). \d])+", text):
        return None
    return eval(text, {"sqrt": math.sqrt, "exp": math.exp, "ln": math.log, "Phi": NormalDist().cdf})


def check_explained(result):
    """The result displays and interprets itself, and the arithmetic it shows gives its answers."""
    sentences, work = cl.interpret(result), cl.show_work(result)
    assert sentences.rstrip().endswith((".", "?"))
    for text in (sentences, repr(work), repr(result), result._repr_html_()):
        assert not re.search(r"\bnan\b", text), text
    redone = 0
    for step in work.steps:
        latex = re.sub(r"\\[{}]", "", step.latex())
        assert latex.count("{") == latex.count("}"), latex
        value, answer = _arithmetic(step.numbers), _arithmetic(step.answer)
        if value is not None and answer is not None:
            assert value == pytest.approx(answer, rel=2e-3, abs=2e-5), step
            redone += 1
    return redone
