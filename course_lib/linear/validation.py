"""Judge a model on rows that it has not seen, and see how stable a selection is (chapter 5)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core import arguments
from ..core.arrays import Vector
from ..core.errors import CourseError, count, listing
from ..core.explain import Step
from ..core.markup import tex
from ..core.numbers import number
from ..core.results import Report
from ..core.tables import Column
from ..design.design import Design
from .candidates import LinearCandidates
from .influence import influence
from .least_squares import least_squares
from .ols import LinearFit, linear_fit
from .point_fit import PointFit
from .stepwise import Selection


@dataclass(frozen=True, repr=False)
class Validation(Report):
    """Prediction errors on unseen rows: `errors`, their `sse`, and their root mean square `rmse`."""

    title: str
    errors: Column
    fit: LinearFit

    @property
    def sse(self) -> float:
        return float((self.errors**2).sum())

    @property
    def rmse(self) -> float:
        return float(np.sqrt(self.sse / len(self.errors)))

    @property
    def _training(self) -> float:
        return float(np.sqrt(self.fit.sse / self.fit.n))

    def _parts(self) -> list[Any]:
        line = f"{number(self.rmse)} on unseen rows, against {number(self._training)} on the fitted ones"
        return [self.title, f"Root mean squared error: {line}."]

    def _work(self) -> list[Step]:
        formula = r"\sqrt{\frac{\sum (y_i - \text{prediction}_i)^2}{\text{rows predicted}}}"
        numbers = rf"\sqrt{{\frac{{{tex(self.sse)}}}{{{len(self.errors)}}}}}"
        return [
            Step(
                "The typical error on unseen rows", r"\text{RMSE}", formula, numbers, tex(self.rmse)
            )
        ]

    def _meaning(self) -> Iterator[str]:
        name = self.fit.design.response
        yield f"Expect to miss the {name} of a new case by about {number(self.rmse)}."
        yield f"The model's own residuals, about {number(self._training)}, were made small by fitting."


def _design_and_fit(model: Any, caller: str) -> tuple[Design, LinearFit]:
    fit = linear_fit(model.fit if isinstance(model, Selection) else model, caller)
    return model.models.design if isinstance(model, Selection) else fit.design, fit


def _train(model: Any, part: Design) -> Vector:
    """Repeat the whole procedure, selection included, on some rows. Unchosen slopes are 0."""
    columns = list(range(len(part.names)))
    if isinstance(model, Selection):
        chosen = Selection(LinearCandidates(part), model.rules).model
        columns = part.columns(part.formula.terms[j] for j in sorted(chosen))
    coef = np.zeros(len(part.names))
    coef[columns] = least_squares(part.X[:, columns], part.y, part.extras.get("weights")).coef
    return coef


def _validate(
    title: str, model: Any, design: Design, fit: LinearFit, parts: list[Vector]
) -> Validation:
    errors = np.full(design.n, np.nan)
    for part in parts:
        try:
            coef = _train(model, design.take(np.delete(np.arange(design.n), part)))
        except CourseError:
            raise CourseError(
                "With some rows set aside the model cannot be fitted: too few are left, or a rare "
                "level is gone. Set fewer aside at a time, or merge rare levels."
            ) from None
        errors[part] = design.y[part] - design.X[part] @ coef
    errors *= np.sqrt(design.extras.get("weights", 1))
    what = "the whole search" if isinstance(model, Selection) else fit.formula
    return Validation(
        f"{title} of {what}", Column(errors, design.index, name="error").dropna(), fit
    )


def holdout(model: LinearFit | Selection, share: float = 0.3, seed: int = 0) -> Validation:
    """Set a random share of the rows aside, refit (or search again) on the rest, and predict them.

    >>> len(cl.holdout(cl.ols("bodyfat ~ thigh", cl.load("body_fat")), share=0.25).errors)
    5
    """
    design, fit = _design_and_fit(model, "holdout")
    order = np.random.default_rng(arguments.whole("seed", seed)).permutation(design.n)
    aside = order[: max(1, round(arguments.proportion("share", share) * design.n))]
    return _validate(f"Holdout test, on {count(len(aside), 'row')},", model, design, fit, [aside])


def cross_validate(model: LinearFit | Selection, folds: int = 10, seed: int = 0) -> Validation:
    """Predict each of several random folds from the others. A selection is redone in each.

    >>> round(cl.cross_validate(cl.ols("y ~ x1 + x2", cl.load("cement")), folds=13).sse, 2)
    93.88
    """
    design, fit = _design_and_fit(model, "cross_validate")
    order = np.random.default_rng(arguments.whole("seed", seed)).permutation(design.n)
    parts = np.array_split(order, arguments.whole("folds", folds, 2, design.n))
    return _validate(f"{folds}-fold cross-validation", model, design, fit, parts)


def press(fit: LinearFit) -> Validation:
    """Leave-one-out cross-validation without refitting. Its `sse` is the PRESS statistic.

    >>> round(cl.press(cl.ols("y ~ x1 + x2", cl.load("cement"))).sse, 2)
    93.88
    """
    deleted = influence(linear_fit(fit, "press"))["deleted"]
    if deleted.isna().any():
        rows = listing(deleted.index[deleted.isna()])
        raise CourseError(f"Row {rows} has leverage 1: the other rows cannot predict it at all.")
    errors = (deleted * np.sqrt(fit.design.extras.get("weights", 1))).rename("error")
    return Validation(f"PRESS = {number((errors**2).sum())} for {fit.formula}", errors, fit)


class Bagged(PointFit):
    """The average of the models chosen in resamples. `inclusion` is how often each term was chosen."""

    inclusion: Column


def bagging(selection: Selection, runs: int = 200, seed: int = 0) -> Bagged:
    """Repeat a stepwise search on bootstrap resamples, and average the models it chooses.

    >>> search = cl.stepwise("y ~ .", cl.load("cement"), force="x1")
    >>> float(cl.bagging(search, runs=20).inclusion["x1"])
    1.0
    """
    if not isinstance(selection, Selection):
        raise CourseError("bagging repeats a search, so give it the result of cl.stepwise.")
    design, fit = _design_and_fit(selection, "bagging")
    rng, found = np.random.default_rng(arguments.whole("seed", seed)), []
    for _ in range(arguments.whole("runs", runs, 1, 100_000)):
        try:
            found.append(_train(selection, design.take(rng.integers(design.n, size=design.n))))
        except CourseError:
            continue
    if not found:
        raise CourseError("No resample had enough different rows for this model. Use fewer terms.")
    coefs = np.array(found)
    share, mean = (coefs != 0).mean(axis=0), coefs.mean(axis=0)
    notes = [
        f"Averaged over {len(coefs)} resamples, with a slope of 0 wherever a term was not chosen."
    ]
    notes += [f"{runs - len(coefs)} more could not be fitted."] * (len(coefs) < runs)
    steps = [
        Step(
            f"The average for {name}",
            "b",
            "",
            rf"\frac{{{tex(total)}}}{{{len(coefs)}}}",
            tex(b),
            name,
        )
        for name, total, b in zip(design.names, coefs.sum(axis=0), mean)
    ]
    result = Bagged(design, mean, "Bagged selection", notes, steps, {"chosen": share})
    shares = {term.label: share[places[0]] for term, places in design.places.items()}
    result.inclusion = Column(shares, name="chosen")
    return result
