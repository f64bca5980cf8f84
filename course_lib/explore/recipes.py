"""The model on the workbench, and the code that fits it in course_lib, statsmodels or R."""

import json
import keyword
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from ..design.expressions import quote
from ..generalized.glm import glm
from ..generalized.multinomial import multinomial
from ..generalized.ordinal import ordinal
from ..linear.ols import ols


class Family(NamedTuple):
    """One kind of generalized model, as each program spells it."""

    family: str
    link: str
    statsmodels: str
    r: str


FAMILIES = {
    "logistic": Family("binomial", "logit", "sm.families.Binomial()", "binomial"),
    "poisson": Family("poisson", "log", "sm.families.Poisson()", "poisson"),
    "gamma": Family("gamma", "log", "sm.families.Gamma(sm.families.links.Log())", 'Gamma("log")'),
}
KINDS = ("linear", *FAMILIES, "multinomial", "ordinal")


def _python_name(name: str) -> str:
    simple = name.isidentifier() and name.isascii() and not keyword.iskeyword(name)
    return name if simple else f"Q({name!r})"


def _r_text(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _r_name(name: str) -> str:
    simple = name.isidentifier() and name.isascii() and name.islower() and name[0] != "_"
    reserved = name in ("if", "else", "for", "in", "while", "repeat", "next", "break", "function")
    return name if simple and not reserved else "`" + name.replace("\\", "\\\\") + "`"


@dataclass(frozen=True)
class Recipe:
    """Everything that was chosen. `loading` is the line of Python that sets `data`."""

    loading: str
    response: str
    kind: str
    scale: str  # "", "log" or "sqrt", applied to the response
    predictors: tuple[str, ...]
    logged: tuple[str, ...]
    squared: tuple[str, ...]
    grouped: tuple[str, ...]
    interactions: tuple[tuple[str, str], ...]
    counts: str
    order: tuple[str, ...]

    def formula(
        self,
        name: Callable[[str], str] = quote,
        np: str = "",
        square: str = "{}^2",
        group: str = "C({})",
    ) -> str:
        def term(column: str) -> str:
            if column in self.grouped:
                return group.format(name(column))
            return f"{np}log({name(column)})" if column in self.logged else name(column)

        terms = [
            *map(term, self.predictors),
            *(square.format(term(c)) for c in self.squared if c not in self.grouped),
        ]
        terms += [f"{term(a)}:{term(b)}" for a, b in self.interactions]
        left = f"{np}{self.scale}({name(self.response)})" if self.scale else name(self.response)
        return f"{left} ~ {' + '.join(terms) or '1'}"

    def _call(self) -> tuple[Callable[..., Any], dict[str, Any]]:
        options: dict[str, Any] = {"counts": self.counts} if self.counts else {}
        if self.kind in FAMILIES:
            chosen = FAMILIES[self.kind]
            return glm, {"family": chosen.family, "link": chosen.link} | options
        if self.kind == "ordinal":
            return ordinal, options | ({"order": list(self.order)} if self.order else {})
        return (multinomial, options) if self.kind == "multinomial" else (ols, {})

    def fit(self, data: pd.DataFrame) -> Any:
        function, options = self._call()
        return function(self.formula(), data, **options)

    def _columns(self) -> list[str]:
        return [self.response, *self.predictors, *[self.counts] * bool(self.counts)]

    def _levels(self, fit: Any) -> dict[str, list[str]]:
        """Each categorical column's levels, in the order that this fit used."""
        levels = {
            variable.columns[0]: list(factor.levels)
            for variable, factor in fit.design.factors.items()
        }
        outcomes = getattr(fit, "categories", None) or getattr(fit, "levels", None)
        return levels | ({self.response: outcomes} if outcomes else {})

    def course_lib(self, fit: Any) -> str:
        function, options = self._call()
        more = "".join(f", {key}={value!r}" for key, value in options.items())
        call = f"fit = cl.{function.__name__}({self.formula()!r}, data{more})"
        return "\n".join(["import course_lib as cl", "", self.loading, call, "fit"])

    def statsmodels(self, fit: Any) -> str:
        lines = ["import numpy as np", "import pandas as pd", "import statsmodels.api as sm"]
        lines += ["from statsmodels.miscmodels.ordinal_model import OrderedModel"] * (
            self.kind == "ordinal"
        )
        lines += [
            "import course_lib as cl",
            "",
            self.loading,
            f"rows = data[{self._columns()!r}].dropna()",
        ]
        lines += [
            f"rows = rows.iloc[np.repeat(range(len(rows)), rows[{self.counts!r}].astype(int))]"
        ] * bool(self.counts)
        lines.append("rows = rows.reset_index(drop=True)")
        levels = self._levels(fit)
        for name in (self.response, *self.predictors):
            column, numeric = (
                f"rows[{name!r}]",
                pd.api.types.is_numeric_dtype(fit.design.source[name]),
            )
            if name not in levels:
                lines += [f"{column} = {column}.astype(float)"] * (
                    fit.design.source[name].dtype not in (int, float)
                )
                continue
            listed = "" if numeric else f".astype(str), {levels[name]!r}"
            end = (
                ""
                if name != self.response
                else ".as_ordered()"
                if self.kind == "ordinal"
                else ".codes"
            )
            lines.append(f"{column} = pd.Categorical({column}{listed}){end}")
        formula = repr(self.formula(_python_name, "np.", "I({}**2)", "{}"))
        call = {
            "linear": f"sm.OLS.from_formula({formula}, rows).fit()",
            "multinomial": f"sm.MNLogit.from_formula({formula}, rows).fit()",
            "ordinal": f"OrderedModel.from_formula({formula}, rows, distr='logit').fit(method='newton')",
        }.get(
            self.kind
        ) or f"sm.GLM.from_formula({formula}, rows, family={FAMILIES[self.kind].statsmodels}).fit()"
        signs = ["# The slopes here have the opposite sign to the course's."] * (
            self.kind == "ordinal"
        )
        return "\n".join([*lines, *signs, f"fit = {call}", "print(fit.summary())"])

    def r(self, fit: Any) -> str:
        lines = [
            "# data.csv is the clean copy that the workbench offers for download.",
            'data <- read.csv("data.csv", check.names = FALSE, na.strings = "",',
            '                 colClasses = "character", encoding = "UTF-8")',
            f"data <- na.omit(data[c({', '.join(map(_r_text, self._columns()))})])",
        ]
        levels = self._levels(fit)
        for name in self._columns():
            column = f"data${_r_name(name)}"
            if name in levels and not pd.api.types.is_bool_dtype(fit.design.source[name]):
                lines.append(
                    f"{column} <- factor({column}, c({', '.join(map(_r_text, levels[name]))}))"
                )
            else:
                lines.append(
                    f"{column} <- {'factor' if name in levels else 'as.numeric'}({column})"
                )
        lines += [f"data <- data[rep(seq_len(nrow(data)), data${_r_name(self.counts)}), ]"] * bool(
            self.counts
        )
        formula = self.formula(_r_name, "", "I({}^2)", "{}")
        call = {
            "linear": f"lm({formula}, data)",
            "multinomial": f"nnet::multinom({formula}, data, reltol = 1e-12, maxit = 1000)",
            "ordinal": f"MASS::polr({formula}, data, Hess = TRUE)  # its slopes have the opposite sign",
        }.get(self.kind) or f"glm({formula}, {FAMILIES[self.kind].r}, data)"
        return "\n".join([*lines, f"fit <- {call}", "summary(fit)"])


def clean_csv(data: pd.DataFrame) -> str:
    """The table as the R code expects it: True and False as 1 and 0, and blanks for missing."""
    truths = {name: float for name, column in data.items() if pd.api.types.is_bool_dtype(column)}
    return data.astype(truths).to_csv(index=False, float_format="%.15g", lineterminator="\n")
