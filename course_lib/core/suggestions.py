"""Errors for a misspelt name or a wrong call, which suggest what was meant."""

import functools
import inspect
from collections.abc import Callable, Iterable
from typing import ParamSpec, TypeVar

from .errors import CourseError, unknown

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# What other packages call things.
NAMES_IN_OTHER_PACKAGES = {
    "params": "coef",
    "coef_": "coef",
    "bse": "se",
    "rsquared": "r2",
    "rsquared_adj": "r2_adj",
    "resid": "residuals",
    "fittedvalues": "fitted",
    "nobs": "n",
    "llf": "loglik",
    "pvalue": "p",
    "p_value": "p",
    "pvalues": "coefficients",
    "conf_int": "intervals",
    "lm": "ols",
    "logit": "glm",
    "read_csv": "read_table",
    "read_excel": "read_table",
    "confint": "intervals",
    "vcov": "cov",
    "cov_params": "cov",
    "coefs": "coef",
    "score": "r2",
    "anova_lm": "anova",
    "aov": "anova",
    "tukey_hsd": "pairwise",
    "TukeyHSD": "pairwise",
    "pairwise_tukeyhsd": "pairwise",
    "emmeans": "adjusted_means",
    "nls": "nonlinear",
    "polr": "ordinal",
    "multinom": "multinomial",
    "step": "stepwise",
    "regsubsets": "best_subsets",
    "dwtest": "durbin_watson",
    "bptest": "breusch_pagan",
    "bgtest": "breusch_godfrey",
    "glmnet": "lasso",
    "margins": "marginal_effects",
    "get_margeff": "marginal_effects",
    "get_influence": "influence",
    "cooks_distance": "influence",
    "hatvalues": "influence",
    "stargazer": "side_by_side",
    "oneway_test": "welch",
    "anova_oneway": "welch",
    "welch_anova": "welch",
    "risk_ratios": "rate_ratios",
    "relative_risk": "rate_ratios",
    "irr": "rate_ratios",
    "tableone": "describe",
    "tbl_summary": "describe",
    "vcovHC": "robust_se",
    "vcovCL": "robust_se",
    "get_robustcov_results": "robust_se",
}

# What to do instead, where no name corresponds.
ADVICE = {
    "fit": "A model is fitted as it is made, so leave out .fit().",
    "summary": "End the cell with the fit, or use print(fit). Its table is fit.coefficients.",
}

FIT_MEMBERS = ("coef", "se", "cov", "residuals", "fitted", "intervals", "predict")

_FUNCTIONS: set[str] = set()  # those of cl itself


class CallError(CourseError, TypeError):
    """A call with a misspelt, missing or extra argument."""


class NoSuchName(CourseError, AttributeError):
    """A function or member that does not exist."""


class NoSuchLabel(CourseError, KeyError):
    """A row or column that a table does not have."""

    __str__ = CourseError.__str__  # a KeyError would put its message in quotes


class TabCompletion:
    """Tab offers only the members that the manual lists. The others work all the same."""

    _offered = ""  # their names, separated by spaces. A subclass lists only those that it adds

    def __dir__(self) -> list[str]:
        return [name for kind in type(self).__mro__ for name in offered_by(kind)]


def offered_by(kind: type) -> list[str]:
    """The members that a class offers beyond those of its parents."""
    return vars(kind).get("_offered", "").split()


def no_such(kind: str, name: str, names: Iterable[str]) -> NoSuchName:
    """The error for a name that does not exist, with the name that was probably meant."""
    public = [known for known in names if not known.startswith("_")]
    problem = f"There is no {kind} {name!r}."
    ours = NAMES_IN_OTHER_PACKAGES.get(name, name)
    if ours in public:
        return NoSuchName(f"{problem} Here it is called {ours!r}.")
    if name in ADVICE:
        return NoSuchName(f"{problem} {ADVICE[name]}")
    if kind == "member" and ours in _FUNCTIONS:
        return NoSuchName(f"{problem} Use the function cl.{ours}.")
    if kind != "member" and ours in FIT_MEMBERS:
        return NoSuchName(f"{problem} It belongs to a fit: write fit.{ours}.")
    # The everyday names come first: symbols such as X and classes such as Fit are for later.
    public.sort(key=lambda known: known[0].isupper())
    return NoSuchName(unknown(kind, name, public, limit=50))


def with_call_errors(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """The same function, but a call that does not fit its arguments raises a CourseError."""

    @functools.wraps(function)
    def call(*args: Arguments.args, **named: Arguments.kwargs) -> Result:
        try:
            return function(*args, **named)
        except TypeError as error:
            if error.__traceback__ and error.__traceback__.tb_next:
                raise  # the call was fine, and the error came from inside
            raise _call_error(function, named, error) from None

    return call


def _call_error(
    function: Callable[..., object], keywords: Iterable[str], error: TypeError
) -> CallError:
    """Say what was wrong with a call, and which arguments the function takes."""
    known = [name for name in inspect.signature(function).parameters if name != "self"]
    misspelt = [name for name in keywords if name not in known and name in str(error)]
    problem = unknown("argument", misspelt[0], known) if misspelt else f"{error}."
    usage = f"{function.__name__}({', '.join(known)})"
    return CallError(f"{problem} The call is {usage}.")


def wrap_public_functions(namespace: dict[str, object]) -> list[str]:
    """Wrap a package's functions in `with_call_errors`, and list its public names."""
    public = []
    for name, value in list(namespace.items()):
        module = getattr(value, "__module__", "")
        ours = module.startswith("course_lib.") and module != __name__
        if ours and not name.startswith("_"):
            public.append(name)
            if inspect.isfunction(value):
                namespace[name] = with_call_errors(value)
    if namespace["__name__"] == "course_lib":
        _FUNCTIONS.update(public)
    return sorted(public)
