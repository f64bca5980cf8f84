"""Refuse R's `(1 | g)` and `Error(g)`, and show the three analyses that can replace them."""

import re
from collections.abc import Collection, Iterable

from ..core.errors import CourseError
from .expressions import QUOTED

_NAME = r"`[^`]*`|[\w.]+"
_RANDOM_EFFECT = r"\((?P<slopes>(?:[^()|]|\([^()|]*\))*)\|\|?(?P<group>(?:[^()]|\([^()]*\))*)\)"
_ERROR_STRATUM = r"(?<![\w.])Error\s*\((?P<stratum>(?:[^()]|\([^()]*\))*)\)"
_PART = re.compile(rf"\+?\s*(?:{_RANDOM_EFFECT}|{_ERROR_STRATUM})")
_NUMPY_FUNCTION = r"(?<![\w.])(log|log2|log10|log1p|sqrt|exp|sin|cos)\("


def refuse_random_effects(
    text: str, columns: Collection[str], text_columns: Iterable[str] = ()
) -> None:
    """Raise an error if the formula has either. A group that is not known to be text gets C()."""
    masked = re.sub(QUOTED, lambda found: "_" * len(found[0]), text)
    parts = list(_PART.finditer(masked))
    if not parts or masked.count("~") != 1:
        return
    first = parts[0]
    grouping = text[slice(*first.span("stratum" if first["group"] is None else "group"))]
    named = re.search(_NAME, re.sub(r"[\w.]+\(", "", grouping))
    group = named[0] if named else "g"
    column = group.strip("`")
    slopes = text[slice(*first.span("slopes"))].strip()
    names = dict.fromkeys(name.strip("`") for name in re.findall(_NAME, text))
    used = [name for name in names if name in columns]

    for part in reversed(parts):
        text = text[: part.start()] + text[part.end() :]
    response, _, right = (side.strip(" +") for side in text.partition("~"))
    fixed = f"{response} ~ {right or 1}"
    block = group if column in text_columns else f"C({group})"
    blocked = f"{response} ~ {block} + {right}" if right else f"{response} ~ {block}"
    random = "" if slopes in ("", "1") else f", re_formula={_for_statsmodels(slopes)!r}"
    raise CourseError(
        "Random effects, such as (1 | g), and error strata, such as Error(g), are not supported. "
        "For a numeric response there are three other ways.\n"
        f"If every predictor varies within each {column}, make {column} a factor (a block):\n"
        f"    cl.ols({blocked!r}, data)\n"
        f"With many groups, keep least squares and use clustered standard errors:\n"
        f"    cl.robust_se(cl.ols({fixed!r}, data), cluster={column!r})\n"
        f"Or fit a mixed model, with random effects for {column}, in statsmodels:\n"
        "    import numpy as np, statsmodels.formula.api as smf\n"
        f"    complete = data.dropna(subset={used})\n"
        f"    smf.mixedlm({_for_statsmodels(fixed)!r}, complete, groups={column!r}{random})"
        ".fit().summary()\n"
        "For counts or a yes-or-no response, use the first two ways, with cl.glm and your family "
        "in place of cl.ols."
    )


def _for_statsmodels(text: str) -> str:
    """The same terms, with powers, NumPy's functions and odd names as statsmodels writes them."""
    text = re.sub(rf"({_NAME})\s*(?:\^|\*\*)\s*([\d.]+)", r"I(\1**\2)", text)
    text = re.sub(_NUMPY_FUNCTION, r"np.\1(", text)
    odd_name = r"`([^`]*)`|(?<![\w.])(?!np\.)([^\W\d]\w*\.[\w.]+|yield|class)(?![\w.])"
    return re.sub(odd_name, lambda found: f'Q("{found[1] or found[2]}")', text)
