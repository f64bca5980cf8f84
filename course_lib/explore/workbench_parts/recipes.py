"""The model on the workbench, and the code that fits it in course_lib, statsmodels or R."""

import json
import keyword
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from ...design.expressions import quote
from ...generalized.glm import glm
from ...generalized.multinomial import multinomial
from ...generalized.ordinal import ordinal
from ...linear.ols import ols
from ..panels.model_checks import AnyFit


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


def _levels(fit: AnyFit) -> dict[str, list[str]]:
    """Each categorical column's levels, in the order that this fit used."""
    design = fit.design
    levels = {name.columns[0]: list(factor.levels) for name, factor in design.factors.items()}
    outcomes = getattr(fit, "categories", None) or getattr(fit, "levels", None)
    if outcomes:
        levels[design.formula.response.columns[0]] = outcomes
    return levels


@dataclass(frozen=True)
class Recipe:
    """Everything that was chosen. `loading` is the line of Python that sets `data`."""

    loading: str
    response: str
    kind: str
    scale: str = ""  # or "log" or "sqrt", applied to the response
    predictors: tuple[str, ...] = ()
    logged: tuple[str, ...] = ()
    squared: tuple[str, ...] = ()
    grouped: tuple[str, ...] = ()
    interactions: tuple[tuple[str, str], ...] = ()
    counts: str = ""
    order: tuple[str, ...] = ()
    trials: str = ""  # the column that a number of successes is out of
    exposure: str = ""  # the column that a count is in proportion to

    def formula(
        self,
        name: Callable[[str], str] = quote,
        np: str = "",
        square: str = "{}^2",
        group: str = "C({})",
    ) -> str:
        """The formula. The arguments say how a program spells its parts."""

        def term(column: str) -> str:
            if column in self.grouped:
                return group.format(name(column))
            return f"{np}log({name(column)})" if column in self.logged else name(column)

        terms = [term(column) for column in self.predictors]
        terms += [square.format(term(c)) for c in self.squared if c not in self.grouped]
        terms += [f"{term(a)}:{term(b)}" for a, b in self.interactions]
        left = f"{np}{self.scale}({name(self.response)})" if self.scale else name(self.response)
        return f"{left} ~ {' + '.join(terms) or '1'}"

    def _call(self) -> tuple[Callable[..., AnyFit], dict[str, object]]:
        """The function that fits the model, and its options."""
        if self.kind == "linear":
            return ols, {}
        function: Callable[..., AnyFit] = ordinal if self.kind == "ordinal" else multinomial
        options: dict[str, object] = {}
        if self.kind in FAMILIES:
            function = glm
            options["family"] = FAMILIES[self.kind].family
            options["link"] = FAMILIES[self.kind].link
        if self.counts:
            options["counts"] = self.counts
        if self.order:
            options["order"] = list(self.order)
        if self.trials:
            options["trials"] = self.trials
        if self.exposure:
            options["offset"] = f"log({quote(self.exposure)})"
        return function, options

    def fit(self, data: pd.DataFrame) -> AnyFit:
        """Fit the model. A row with no exposure says nothing about a rate, so it is left out."""
        if self.exposure:
            data = data[data[self.exposure] != 0]
        function, options = self._call()
        return function(self.formula(), data, **options)

    def _columns(self) -> list[str]:
        used = [self.response, *self.predictors, self.counts, self.trials, self.exposure]
        return list(dict.fromkeys(filter(None, used)))

    def _python_loading(self) -> list[str]:
        lines = ["import course_lib as cl", "", self.loading]
        if self.exposure:
            lines.append(f"data = data[data[{self.exposure!r}] != 0]")
        return lines

    def course_lib(self, fit: AnyFit) -> str:
        function, options = self._call()
        more = "".join(f", {key}={value!r}" for key, value in options.items())
        call = f"fit = cl.{function.__name__}({self.formula()!r}, data{more})"
        return "\n".join([*self._python_loading(), call, "fit"])

    def _pandas_types(self, fit: AnyFit) -> list[str]:
        """Lines that give each column the type that statsmodels needs."""
        levels = _levels(fit)
        lines = []
        for name in (self.response, *self.predictors):
            column = f"rows[{name!r}]"
            dtype = fit.design.source[name].dtype
            if name not in levels:
                if dtype not in (int, float):
                    lines.append(f"{column} = {column}.astype(float)")
                continue
            converted = f"pd.Categorical({column}.astype(str), {levels[name]!r})"
            if pd.api.types.is_numeric_dtype(dtype):
                converted = f"pd.Categorical({column})"
            if name == self.response:
                converted += ".as_ordered()" if self.kind == "ordinal" else ".codes"
            lines.append(f"{column} = {converted}")
        return lines

    def _statsmodels_call(self) -> str:
        formula = repr(self.formula(_python_name, "np.", "I({}**2)", "{}"))
        if self.kind == "linear":
            return f"sm.OLS.from_formula({formula}, rows).fit()"
        if self.kind == "multinomial":
            return f"sm.MNLogit.from_formula({formula}, rows).fit()"
        if self.kind == "ordinal":
            return f"OrderedModel.from_formula({formula}, rows, distr='logit').fit(method='newton')"
        options = f"family={FAMILIES[self.kind].statsmodels}"
        if self.trials:
            options += f", var_weights=rows[{self.trials!r}]"
        if self.exposure:
            options += f", exposure=rows[{self.exposure!r}]"
        return f"sm.GLM.from_formula({formula}, rows, {options}).fit()"

    def statsmodels(self, fit: AnyFit) -> str:
        lines = ["import numpy as np", "import pandas as pd", "import statsmodels.api as sm"]
        if self.kind == "ordinal":
            lines.append("from statsmodels.miscmodels.ordinal_model import OrderedModel")
        lines += self._python_loading()
        lines.append(f"rows = data[{self._columns()!r}].dropna()")
        if self.counts:
            times = f"rows[{self.counts!r}].astype(int)"
            lines.append(f"rows = rows.iloc[np.repeat(range(len(rows)), {times})]")
        lines.append("rows = rows.reset_index(drop=True)")
        lines += self._pandas_types(fit)
        if self.trials:
            response = f"rows[{self.response!r}]"
            lines.append(f"{response} = {response} / rows[{self.trials!r}]")
        if self.kind == "ordinal":
            lines.append("# The slopes here have the opposite sign to the course's.")
        return "\n".join([*lines, f"fit = {self._statsmodels_call()}", "print(fit.summary())"])

    def _r_types(self, fit: AnyFit) -> list[str]:
        """Lines that turn each column from text into numbers or a factor."""
        levels = _levels(fit)
        lines = []
        for name in self._columns():
            column = f"data${_r_name(name)}"
            if name not in levels:
                lines.append(f"{column} <- as.numeric({column})")
            elif pd.api.types.is_bool_dtype(fit.design.source[name]):
                lines.append(f"{column} <- factor({column})")
            else:
                listed = ", ".join(map(_r_text, levels[name]))
                lines.append(f"{column} <- factor({column}, c({listed}))")
        return lines

    def _r_call(self) -> str:
        formula = self.formula(_r_name, "", "I({}^2)", "{}")
        if self.kind == "linear":
            return f"lm({formula}, data)"
        if self.kind == "multinomial":
            return f"nnet::multinom({formula}, data, reltol = 1e-12, maxit = 1000)"
        if self.kind == "ordinal":
            return f"MASS::polr({formula}, data, Hess = TRUE)  # its slopes have the opposite sign"
        options = ""
        if self.trials:
            options += f", weights = {_r_name(self.trials)}"
        if self.exposure:
            options += f", offset = log({_r_name(self.exposure)})"
        return f"glm({formula}, {FAMILIES[self.kind].r}, data{options})"

    def r(self, fit: AnyFit) -> str:
        lines = [
            "# data.csv is the clean copy that the workbench offers for download.",
            'data <- read.csv("data.csv", check.names = FALSE, na.strings = "",',
            '                 colClasses = "character", encoding = "UTF-8")',
            f"data <- na.omit(data[c({', '.join(map(_r_text, self._columns()))})])",
            *self._r_types(fit),
        ]
        if self.counts:
            lines.append(f"data <- data[rep(seq_len(nrow(data)), data${_r_name(self.counts)}), ]")
        if self.trials:
            response = f"data${_r_name(self.response)}"
            lines.append(f"{response} <- {response} / data${_r_name(self.trials)}")
        if self.exposure:
            lines.append(f"data <- data[data${_r_name(self.exposure)} != 0, ]")
        return "\n".join([*lines, f"fit <- {self._r_call()}", "summary(fit)"])


def clean_csv(data: pd.DataFrame) -> str:
    """The table as the R code expects it: True and False as 1 and 0, and blanks for missing."""
    truths = {name: float for name, column in data.items() if pd.api.types.is_bool_dtype(column)}
    return data.astype(truths).to_csv(index=False, float_format="%.15g", lineterminator="\n")
