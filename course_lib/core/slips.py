"""Turn Python's own complaints about a mistyped call or name into ones that say what to do."""

import functools
import inspect
from collections.abc import Callable, Iterable
from typing import ParamSpec, TypeVar

from .errors import CourseError, unknown

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# What other packages call things.
ELSEWHERE = {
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
    "summary": "coefficients",
    "conf_int": "intervals",
    "lm": "ols",
    "logit": "glm",
    "read_csv": "read_table",
    "read_excel": "read_table",
}


class CallError(CourseError, TypeError):
    """A call with a misspelt, missing or extra argument."""


class NoSuchName(CourseError, AttributeError):
    """A function or member that does not exist."""


def no_such(kind: str, name: str, names: Iterable[str]) -> NoSuchName:
    """The error for a name that does not exist, with the name that was probably meant."""
    public = [known for known in names if not known.startswith("_")]
    if ELSEWHERE.get(name) in public:
        return NoSuchName(f"There is no {kind} {name!r}. Here it is called {ELSEWHERE[name]!r}.")
    # The everyday names come first: symbols such as X and classes such as Fit are for later.
    public.sort(key=lambda known: known[0].isupper())
    return NoSuchName(unknown(kind, name, public, limit=50))


def forgiving(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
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


def make_forgiving(namespace: dict[str, object]) -> list[str]:
    """Apply `forgiving` to the functions that a package's __init__ gathers, and list its public names."""
    public = []
    for name, value in list(namespace.items()):
        module = getattr(value, "__module__", "")
        ours = module.startswith("course_lib.") and module != __name__
        if ours and not name.startswith("_"):
            public.append(name)
            if inspect.isfunction(value):
                namespace[name] = forgiving(value)
    return sorted(public)
