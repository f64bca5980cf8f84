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


def needs(available, reason):
    """Skip when a program is absent. .ci/run installs them all, so there the test fails."""
    if available:
        return
    if os.environ.get("COURSE_TEST_STRICT"):
        pytest.fail(reason)
    pytest.skip(reason)


def shared(name, folder=ROOT.parent / "shared"):
    """A file of the reference material that may not be shipped. A public clone has none of it."""
    if not folder.is_dir():
        pytest.skip(f"needs ../shared/{name}, which is not part of the course")
    if not (folder / name).exists():
        pytest.fail(f"../shared is present, but lacks {name}")
    return folder / name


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


FUNCTIONS = {"sqrt": math.sqrt, "exp": math.exp, "ln": math.log, "Phi": NormalDist().cdf}


def _evaluate(latex):
    """The value of some arithmetic, or the two ends of an interval. Anything else fails the test."""
    text = latex_to_text(latex).replace("×", "*").replace("^", "**")
    if "±" in text:
        text = f"[{text.replace('±', '-')}, {text.replace('±', '+')}]"
    is_arithmetic = re.fullmatch(r"(sqrt|exp|ln|Phi|[-+*/().,\[\] \d∞])+", text)
    assert is_arithmetic, f"This arithmetic cannot be checked: {text}"
    return eval(text.replace("∞", "inf"), FUNCTIONS | {"inf": math.inf})


def _shows_all_its_numbers(step):
    """A long sum shows only its first terms, and matrix algebra shows a vector as its answer."""
    return step.numbers and r"\ldots" not in step.numbers and not step.answer.endswith(")'")


def check_explained(result, arithmetic=True):
    """The result displays and interprets itself, and the arithmetic it shows gives its answers.

    At least one step must be recomputed. Say `arithmetic=False` for a result that shows none.
    """
    sentences = cl.interpret(result)
    work = cl.show_work(result)
    assert sentences.rstrip().endswith((".", "?"))
    for text in (sentences, repr(work), repr(result), result._repr_html_()):
        assert not re.search(r"\bnan\b", text), text
    for step in work.steps:
        latex = re.sub(r"\\[{}]", "", step.latex())
        assert latex.count("{") == latex.count("}"), latex
    complete = [step for step in work.steps if _shows_all_its_numbers(step)]
    assert bool(complete) == arithmetic, f"{len(complete)} steps show their arithmetic."
    for step in complete:
        answer = _evaluate(step.answer)
        assert _evaluate(step.numbers) == pytest.approx(answer, rel=2e-3, abs=2e-5), step
    return len(complete)
