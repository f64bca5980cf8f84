import numpy as np
import pytest

import course_lib as cl
from tests.support import check_explained, close, r_values, refused

R = r_values("building")["shapes"]


def test_back_transform_against_r():
    table = cl.back_transform(cl.ols("log(brain) ~ log(body)", cl.load("mammals")), {"body": 62})
    close(table.iloc[0, :3], R["back"])


@pytest.mark.parametrize(
    ("response", "forward"),
    [
        ("log10(y)", np.log10),
        ("log(y)", np.log),
        ("sqrt(y)", np.sqrt),
        ("I(1/y)", np.reciprocal),
        ("I(y^-0.5)", lambda y: y**-0.5),
    ],
)
def test_back_transform_undoes_the_response(d, response, forward):
    fit, new = cl.ols(f"{response} ~ x", d), {"x": 5}
    table = cl.back_transform(fit, new)
    assert table.loc[0, "lower"] < table.loc[0, "fit"] < table.loc[0, "upper"]
    close(
        np.sort(forward(table.iloc[0, :3].to_numpy())),
        np.sort(fit.predict(new, "prediction").iloc[0]),
    )
    assert check_explained(table)


def test_nonlinear_against_r():
    treated = cl.load("enzyme").query("state == 'treated'")
    fit = cl.nonlinear("rate ~ top * conc / (half + conc)", treated, {"top": 50, "half": 1})
    for name in ("coef", "se", "aic"):
        close(getattr(fit, name), R["nonlinear"][name], 1e-7)
    assert check_explained(fit)


def test_nonlinear_refusals(d):
    with refused("'b'"):
        cl.nonlinear("y ~ a + b * x", d, {"a": 1})
    with refused("cannot separate"):
        cl.nonlinear("y ~ a * b * x", d, {"a": 1, "b": 1})
    with refused("starting values"):
        cl.nonlinear("y ~ log(a * x)", d, {"a": -1})
