"""The code that fits the workbench's model in course_lib, statsmodels or R."""

import json
import keyword

import pandas as pd

from ..shared.residual_plots import AnyFit
from .model_spec import FAMILIES, ModelSpec


def model_code(spec: ModelSpec, fit: AnyFit, language: str) -> str:
    """A script that repeats this fit. The language is "course_lib", "statsmodels" or "r"."""
    if language == "statsmodels":
        return _statsmodels_code(spec, fit)
    if language == "r":
        return _r_code(spec, fit)
    return _course_lib_code(spec)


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


def _python_loading(spec: ModelSpec) -> list[str]:
    lines = ["import course_lib as cl", "", spec.loading]
    if spec.exposure:
        lines.append(f"data = data[data[{spec.exposure!r}] != 0]")
    return lines


def _course_lib_code(spec: ModelSpec) -> str:
    function, options = spec.function_and_options()
    more = "".join(f", {key}={value!r}" for key, value in options.items())
    call = f"fit = cl.{function.__name__}({spec.formula()!r}, data{more})"
    return "\n".join([*_python_loading(spec), call, "fit"])


def _pandas_types(spec: ModelSpec, fit: AnyFit) -> list[str]:
    """Lines that give each column the type that statsmodels needs."""
    levels = _levels(fit)
    lines = []
    for name in (spec.response, *spec.predictors):
        column = f"rows[{name!r}]"
        dtype = fit.design.source[name].dtype
        if name not in levels:
            if dtype not in (int, float):
                lines.append(f"{column} = {column}.astype(float)")
            continue
        converted = f"pd.Categorical({column}.astype(str), {levels[name]!r})"
        if pd.api.types.is_numeric_dtype(dtype):
            converted = f"pd.Categorical({column})"
        if name == spec.response:
            converted += ".as_ordered()" if spec.kind == "ordinal" else ".codes"
        lines.append(f"{column} = {converted}")
    return lines


def _statsmodels_call(spec: ModelSpec) -> str:
    formula = repr(spec.formula(_python_name, "np.", "I({}**2)", "{}"))
    if spec.kind == "linear":
        return f"sm.OLS.from_formula({formula}, rows).fit()"
    if spec.kind == "multinomial":
        return f"sm.MNLogit.from_formula({formula}, rows).fit()"
    if spec.kind == "ordinal":
        return f"OrderedModel.from_formula({formula}, rows, distr='logit').fit(method='newton')"
    options = f"family={FAMILIES[spec.kind].statsmodels}"
    if spec.trials:
        options += f", var_weights=rows[{spec.trials!r}]"
    if spec.exposure:
        options += f", exposure=rows[{spec.exposure!r}]"
    return f"sm.GLM.from_formula({formula}, rows, {options}).fit()"


def _statsmodels_code(spec: ModelSpec, fit: AnyFit) -> str:
    lines = ["import numpy as np", "import pandas as pd", "import statsmodels.api as sm"]
    if spec.kind == "ordinal":
        lines.append("from statsmodels.miscmodels.ordinal_model import OrderedModel")
    lines += _python_loading(spec)
    lines.append(f"rows = data[{spec.columns()!r}].dropna()")
    if spec.counts:
        times = f"rows[{spec.counts!r}].astype(int)"
        lines.append(f"rows = rows.iloc[np.repeat(range(len(rows)), {times})]")
    lines.append("rows = rows.reset_index(drop=True)")
    lines += _pandas_types(spec, fit)
    if spec.trials:
        response = f"rows[{spec.response!r}]"
        lines.append(f"{response} = {response} / rows[{spec.trials!r}]")
    if spec.kind == "ordinal":
        lines.append("# The slopes here have the opposite sign to the course's.")
    return "\n".join([*lines, f"fit = {_statsmodels_call(spec)}", "print(fit.summary())"])


def _r_types(spec: ModelSpec, fit: AnyFit) -> list[str]:
    """Lines that turn each column from text into numbers or a factor."""
    levels = _levels(fit)
    lines = []
    for name in spec.columns():
        column = f"data${_r_name(name)}"
        if name not in levels:
            lines.append(f"{column} <- as.numeric({column})")
        elif pd.api.types.is_bool_dtype(fit.design.source[name]):
            lines.append(f"{column} <- factor({column})")
        else:
            listed = ", ".join(map(_r_text, levels[name]))
            lines.append(f"{column} <- factor({column}, c({listed}))")
    return lines


def _r_call(spec: ModelSpec) -> str:
    formula = spec.formula(_r_name, "", "I({}^2)", "{}")
    if spec.kind == "linear":
        return f"lm({formula}, data)"
    if spec.kind == "multinomial":
        return f"nnet::multinom({formula}, data, reltol = 1e-12, maxit = 1000)"
    if spec.kind == "ordinal":
        return f"MASS::polr({formula}, data, Hess = TRUE)  # its slopes have the opposite sign"
    options = ""
    if spec.trials:
        options += f", weights = {_r_name(spec.trials)}"
    if spec.exposure:
        options += f", offset = log({_r_name(spec.exposure)})"
    return f"glm({formula}, {FAMILIES[spec.kind].r}, data{options})"


def _r_code(spec: ModelSpec, fit: AnyFit) -> str:
    lines = [
        "# data.csv is the clean copy that the workbench offers for download.",
        'data <- read.csv("data.csv", check.names = FALSE, na.strings = "",',
        '                 colClasses = "character", encoding = "UTF-8")',
        f"data <- na.omit(data[c({', '.join(map(_r_text, spec.columns()))})])",
        *_r_types(spec, fit),
    ]
    if spec.counts:
        lines.append(f"data <- data[rep(seq_len(nrow(data)), data${_r_name(spec.counts)}), ]")
    if spec.trials:
        response = f"data${_r_name(spec.response)}"
        lines.append(f"{response} <- {response} / data${_r_name(spec.trials)}")
    if spec.exposure:
        lines.append(f"data <- data[data${_r_name(spec.exposure)} != 0, ]")
    return "\n".join([*lines, f"fit <- {_r_call(spec)}", "summary(fit)"])


def clean_csv(data: pd.DataFrame) -> str:
    """The table as the R code expects it: True and False as 1 and 0, and blanks for missing."""
    truths = {name: float for name, column in data.items() if pd.api.types.is_bool_dtype(column)}
    return data.astype(truths).to_csv(index=False, float_format="%.15g", lineterminator="\n")
