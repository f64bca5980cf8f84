"""NIST's Statistical Reference Datasets: read each problem, and count our correct digits."""

import re

import numpy as np
import pandas as pd

import course_lib as cl
from tests.support import shared

HEADER_LINES = 60  # in each file, the description and the certified values
DEGREES = {"Norris": 1, "Pontius": 2, "Filip": 10} | {f"Wampler{i}": 5 for i in range(1, 6)}
LINEAR = {
    name: "y ~ " + " + ".join(["x", *(f"x^{k}" for k in range(2, top + 1))])
    for name, top in DEGREES.items()
}
LINEAR |= {"NoInt1": "y ~ 0 + x", "NoInt2": "y ~ 0 + x", "Longley": "y ~ ."}
ANOVA = ["SiRstv", "AtmWtAg", "SmLs01", "SmLs04", "SmLs07"]
NONLINEAR = {
    "Misra1a": "y ~ b1 * (1 - exp(-b2 * x))",
    "Rat42": "y ~ b1 / (1 + exp(b2 - b3 * x))",
    "Thurber": "y ~ (b1 + b2*x + b3*x^2 + b4*x^3) / (1 + b5*x + b6*x^2 + b7*x^3)",
}


def problem(name, columns=("y", "x")):
    lines = shared(f"nist/{name}.dat").read_text().splitlines()
    header = "\n".join(lines[:HEADER_LINES])
    rows = [[float(x) for x in line.split()] for line in lines[HEADER_LINES:] if line.strip()]
    more_columns = [f"x{j}" for j in range(len(columns), len(rows[0]))]
    return header, pd.DataFrame(rows, columns=[*columns, *more_columns])


def digits(ours, certified):
    """The fewest correct significant digits in any entry, up to the 15 that NIST certifies."""
    ours, certified = np.asarray(ours, float), np.asarray(certified, float)
    error = np.abs(ours - certified) / np.where(certified == 0, 1, np.abs(certified))
    return float(-np.log10(max(error.max(), 1e-15)))


def ours(formula, data):
    fit = cl.ols(formula, data)
    return fit.coef, fit.se


def linear(name, fit=ours):
    """Digits in the coefficients, and in their standard errors."""
    text, data = problem(name)
    certified = np.array(re.findall(r"(?m)^\s*B\d+\s+(\S+)\s+(\S+)", text), float).T
    return [digits(ours, theirs) for ours, theirs in zip(fit(LINEAR[name], data), certified)]


def certified_f(text):
    return re.search(r"(?m)^Between.*\s(\S+)\s*$", text)[1]


def anova(name):
    text, data = problem(name, ("g", "y"))
    return digits(cl.ols("y ~ C(g)", data).f, certified_f(text))


def nonlinear(name):
    """Digits in the parameters, from each of NIST's two starting points."""
    text, data = problem(name)
    rows = re.findall(r"(?m)^\s*(b\d) =\s+(\S+)\s+(\S+)\s+(\S+)", text)
    fits = [
        cl.nonlinear(NONLINEAR[name], data, {row[0]: float(row[i]) for row in rows}) for i in (1, 2)
    ]
    return [digits(fit.coef, [row[3] for row in rows]) for fit in fits]
