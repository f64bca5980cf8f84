"""Turn Python's own complaints about a mistyped call or name into ones that say what to do."""

import functools
import inspect
from collections.abc import Callable, Iterable
from typing import Any

from .errors import CourseError, unknown

# What other packages call things.
ELSEWHERE = {
    **{"params": "coef", "coef_": "coef", "bse": "se", "rsquared": "r2", "rsquared_adj": "r2_adj"},
    **{"resid": "residuals", "fittedvalues": "fitted", "nobs": "n", "llf": "loglik", "pvalue": "p"},
    **{
        "pvalues": "coefficients",
        "conf_int": "intervals",
        "summary": "coefficients",
        "p_value": "p",
    },
    **{"lm": "ols", "logit": "glm", "read_csv": "read_table", "read_excel": "read_table"},
}


class CallError(CourseError, TypeError):
    """A call with a misspelt, missing or extra argument."""


class NoSuchName(CourseError, AttributeError):
    """A function or member that does not exist."""


def no_such(kind: str, name: str, names: Iterable[str]) -> NoSuchName:
    public = [known for known in names if not known.startswith("_")]
    if ELSEWHERE.get(name) in public:
        return NoSuchName(f"There is no {kind} {name!r}. Here it is called {ELSEWHERE[name]!r}.")
    return NoSuchName(unknown(kind, name, public))


def forgiving(function: Callable[..., Any]) -> Any:
    """The same function, but a call that does not fit its arguments raises a CourseError."""

    @functools.wraps(function)
    def call(*args: Any, **named: Any) -> Any:
        try:
            return function(*args, **named)
        except TypeError as error:
            if error.__traceback__ and error.__traceback__.tb_next:
                raise  # the call was fine, and the error came from inside
            known = [name for name in inspect.signature(function).parameters if name != "self"]
            odd = [name for name in named if name not in known and name in str(error)]
            problem = unknown("argument", odd[0], known) if odd else f"{error}."
            usage = f"{function.__name__}({', '.join(known)})"
            raise CallError(f"{problem} The call is {usage}.") from None

    return call


def make_forgiving(namespace: dict[str, Any]) -> list[str]:
    """Apply `forgiving` to the functions that a package's __init__ gathers, and list its public names."""
    ours = [
        n for n, v in namespace.items() if getattr(v, "__module__", "").startswith("course_lib.")
    ]
    ours = [
        name for name in ours if not name.startswith("_") and namespace[name].__module__ != __name__
    ]
    namespace |= {
        name: forgiving(namespace[name]) for name in ours if inspect.isfunction(namespace[name])
    }
    return sorted(ours)
