import numpy as np
import pandas as pd

import course_lib as cl
from tests.support import check_explained, close, refused


def simulated():
    rng = np.random.default_rng(5)
    data = pd.DataFrame(rng.normal(50, 5, (60, 3)), columns=["a", "b", "c d"]).assign(
        g=list("pqr") * 20
    )
    return data.assign(
        y=(data.a - 50) * (data.b - 50) / 5 + 4 * (data.g == "q") + rng.normal(size=60)
    )


def test_an_interaction_brings_its_parts_in_and_ends_in_original_units():
    data = simulated()
    result = cl.assistant(data, "y", ["a", "b", "c d", "g"], model="quadratic")
    assert result.steps.loc[1, "action"] == "add a:b (with a and b)"
    close(result.fit.coef, cl.ols(result.fit.formula, data).coef)
    close(result.fit.fitted, result.selection.fit.fitted, atol=1e-9)
    assert check_explained(result)
    pd.testing.assert_frame_equal(data, simulated())


def test_report_card():
    card = cl.assistant(cl.load("cement"), "y", ["x1", "x2"]).report_card["status"]
    assert card.tolist() == ["caution", "no flag", "caution"]
    card = cl.assistant(cl.load("penguins"), "body_mass", ["flipper_length", "sex"]).report_card[
        "status"
    ]
    assert card.tolist() == ["no flag", "caution", "no flag"]


def test_limits():
    with refused("1 to 5"):
        cl.assistant(cl.load("crime"), "crime", list(cl.load("crime"))[:6])
    with refused("Only one", "species and sex"):
        cl.assistant(cl.load("penguins"), "body_mass", ["species", "sex"])
