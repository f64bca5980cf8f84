"""Read one variable of a formula, such as `x`, `log(x)` or `I(z - x)`.

Python's parser makes a syntax tree, but Python never runs it. `evaluate.py` computes it, and
only the operators and functions listed here are allowed.
"""

import ast
import math
import re
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from ..core.errors import CourseError, listing, unknown

# Each function with its optional arguments, in order. The first argument is always the variable.
FUNCTIONS: dict[str, tuple[str, ...]] = {
    "I": (),
    "log": (),
    "log2": (),
    "log10": (),
    "log1p": (),
    "sin": (),
    "cos": (),
    "sqrt": (),
    "exp": (),
    "abs": (),
    "center": (),
    "scale": (),
    "lag": ("periods", "by"),
    "diff": ("periods", "by"),
    "poly": ("degree", "raw"),
    "spline": ("df",),
    "C": ("ref", "coding"),
}

# What to write here for the functions of R and statsmodels.
_HINTS_FOR_OTHER_FUNCTIONS = {
    ("factor", "as.factor", "ordered", "category"): "Write C(x) to treat x as groups.",
    ("relevel", "Treatment", "contr.treatment"): 'Write C(x, ref="a") to choose the reference.',
    ("Sum", "contr.sum"): 'Write C(x, coding="effect").',
    ("offset",): 'Give it to cl.glm as an argument, such as offset="log(n)".',
    ("cbind",): 'Put the successes on the left, and give cl.glm their total as trials="n".',
    ("ns", "bs", "cr", "s", "rcs"): "Write spline(x, 4) for a natural spline with 4 df.",
    ("ln",): "Write log(), which is the natural logarithm.",
    ("Q",): "Put a name with spaces between backticks, like `body mass`.",
    ("standardize",): "Write scale().",
}

_ARITHMETIC = (ast.BinOp, ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow)
_SIGNS = (ast.UnaryOp, ast.USub, ast.UAdd)
_COMPARISONS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq)
_NAMES = (ast.Name, ast.Load, ast.keyword)

QUOTED = r"""`[^`]*`|"[^"]*"|'[^']*'"""
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?![\w.])"
# Quoted text, a number or a word. A ( after a word makes it a function, and an = an argument.
_WORD = re.compile(rf"({QUOTED})|({_NUMBER})|([\w.]+)(\s*\(|\s*=(?!=))?")
_MAX_NUMBER = 1e308  # about the largest float
_CONSTANTS = {"True": "True", "TRUE": "True", "False": "False", "FALSE": "False"}


@dataclass(frozen=True)
class Variable:
    """A column, or something computed from columns. Spacing and `I()` do not make two differ."""

    key: str  # its syntax tree as text, by which two variables are compared
    code: str = field(compare=False)  # as it is written in a formula
    label: str = field(compare=False)  # as it is shown in a table
    tree: ast.expr = field(compare=False, repr=False)
    columns: tuple[str, ...] = field(compare=False)

    @property
    def is_column(self) -> bool:
        return isinstance(self.tree, ast.Name)

    @cached_property
    def has_lag(self) -> bool:
        """Whether it has a lag() or a diff()."""
        return any(function_name(node) in ("lag", "diff") for node in ast.walk(self.tree))

    @property
    def lagged_by(self) -> list[str | None]:
        """For each of its lags and differences, the column that `by` names, or None."""
        calls = [node for node in ast.walk(self.tree) if function_name(node) in ("lag", "diff")]
        return [lag_arguments(call)[1] for call in calls if isinstance(call, ast.Call)]

    @property
    def inputs(self) -> tuple[str, ...]:
        """The columns that it depends on. A lag is its own input, as x can change without lag(x)."""
        return (self.label,) if self.has_lag else self.columns

    @cached_property
    def power(self) -> tuple[str, int]:
        """x^3 is (x, 3), and anything that is not a whole power is (itself, 1)."""
        match self.tree:
            case ast.BinOp(base, ast.Pow(), ast.Constant(int(exponent))) if exponent > 0:
                return ast.dump(base), exponent
        return self.key, 1

    @property
    def function(self) -> str:
        """The outermost function's name, if there is one."""
        return function_name(self.tree)


def function_name(node: ast.AST) -> str:
    """The name of the function that a node calls, or "" if it is not a call."""
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
        return node.func.id
    return ""


def quote(column: str) -> str:
    """A column's name as a formula needs it."""
    if re.fullmatch(r"[^\W\d][\w.]*", column) and column not in _CONSTANTS:
        return column
    return f"`{column}`"


def column_variable(column: str) -> Variable:
    """The variable that is one column, unchanged."""
    tree = ast.Name(column, ast.Load())
    return Variable(
        key=ast.dump(tree), code=quote(column), label=column, tree=tree, columns=(column,)
    )


def optional_arguments(call: ast.Call) -> dict[str, object]:
    """A call's optional arguments by name. Each must be a plain value."""
    name = function_name(call)
    allowed = FUNCTIONS[name]
    if not 1 <= len(call.args) <= 1 + len(allowed):
        extra = f", then {listing(allowed)}" if allowed else " and nothing else"
        raise CourseError(f"{name}() takes one variable{extra}.")
    given = dict(zip(allowed, call.args[1:]))
    for keyword in call.keywords:
        given[str(keyword.arg)] = keyword.value
    values = {}
    for key, node in given.items():
        if key not in allowed:
            raise CourseError(unknown(f"{name}() argument", key, allowed))
        try:
            names_column = key == "by" and isinstance(node, ast.Name)
            values[key] = ast.unparse(node) if names_column else ast.literal_eval(node)
        except ValueError:
            raise CourseError(f"{key} in {name}() must be a number, or text in quotes.") from None
    return values


def lag_arguments(call: ast.Call) -> tuple[object, str | None]:
    """The number of periods in a lag() or diff(), and its column of panel units, if any."""
    given = optional_arguments(call)
    by = given.get("by")
    if by is None or isinstance(by, str):
        return given.get("periods", 1), by
    if "periods" in given:
        raise CourseError("by names the column of units, as in lag(x, 2, by=firm).")
    return by, None  # lag(x, by=2) is lag(x, 2)


def _unknown_function_error(word: str) -> CourseError:
    without_prefix = word.removeprefix("np.")
    hint = f"Compute a new column first, or use one of {listing(FUNCTIONS, 30)}."
    if without_prefix in FUNCTIONS:
        hint = f"Write {without_prefix}() without np."
    for names, specific_hint in _HINTS_FOR_OTHER_FUNCTIONS.items():
        if word in names:
            hint = specific_hint
    return CourseError(f"A formula cannot call {word}(). {hint}")


def _to_python(code: str, knows_pi: bool) -> tuple[str, list[str]]:
    """The code with placeholders v0, v1, ... for its columns, and the names of those columns.

    Python could not parse a column name such as `yield` or `body.mass`.
    """
    columns: list[str] = []

    def replace_column(found: re.Match[str]) -> str:
        quoted, numeral, word, after = found.groups()
        if after and "(" in after and word not in FUNCTIONS:
            raise _unknown_function_error(word)
        is_text = quoted and not quoted.startswith("`")
        if numeral or after or is_text:
            return found[0]
        if word in _CONSTANTS:
            return _CONSTANTS[word]
        if word == "pi" and knows_pi:
            return repr(math.pi)
        columns.append(word or quoted.strip("`"))
        return f"v{len(columns) - 1}"

    def replace_power(found: re.Match[str]) -> str:
        return "**" if found[0] == "^" else found[0]  # a ^ inside quotes stays

    code = re.sub(r"""\bby\s*=\s*(["'])(.*?)\1""", r"by=`\2`", code)  # by="firm" is by=firm
    python = _WORD.sub(replace_column, code)
    python = re.sub(rf"{QUOTED}|\^", replace_power, python)
    return python.strip(), columns


def _is_allowed(node: ast.AST) -> bool:
    """Whether a formula may contain this kind of Python syntax."""
    if isinstance(node, ast.Compare):
        return len(node.ops) == 1  # not a < x < b
    if isinstance(node, ast.Call):
        return function_name(node) in FUNCTIONS
    if isinstance(node, ast.Constant):
        if isinstance(node.value, int | float):
            return abs(node.value) < _MAX_NUMBER
        return isinstance(node.value, str)
    return isinstance(node, _ARITHMETIC + _SIGNS + _COMPARISONS + _NAMES)


def _check_call(call: ast.Call) -> None:
    optional_arguments(call)  # this raises an error if they do not fit the function
    name = function_name(call)
    has_column = any(isinstance(node, ast.Name) for node in ast.walk(call.args[0]))
    if name in ("lag", "C", "poly", "spline") and not has_column:
        raise CourseError(f"{name}() takes a column first, without quotes.")


def _checked_tree(code: str, knows_pi: bool) -> tuple[ast.expr, list[str]]:
    """The tree of a variable's text, and the columns that it uses."""
    try:
        python, columns = _to_python(code, knows_pi)
        tree = ast.parse(python, mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        raise CourseError(f"{code} cannot be read. Check its brackets and operators.") from None
    functions = set()
    for node in ast.walk(tree):
        if not _is_allowed(node):
            raise CourseError(f"{code} uses more than + - * / ^, one comparison and the functions.")
        if isinstance(node, ast.Call):
            _check_call(node)
            functions.add(node.func)
        elif isinstance(node, ast.Name) and node not in functions:
            position = int(node.id[1:])  # the placeholder v3 is for columns[3]
            node.id = columns[position]
    if not columns:
        raise CourseError(f"{code} uses no column. Column names go without quotes in a formula.")
    return tree, columns


@lru_cache(maxsize=1024)
def read_variable(code: str, knows_pi: bool = False) -> Variable:
    """Check a variable's text and turn it into a tree. pi is 3.14... unless it names a column."""
    if re.fullmatch(r"`[^`]*`|[\w.]+", code):
        return column_variable(code.strip("`"))
    tree, columns = _checked_tree(code, knows_pi)
    while isinstance(tree, ast.Call) and function_name(tree) == "I":
        tree = tree.args[0]
    label = re.sub(r"\s+", " ", code).replace("`", "")
    if isinstance(tree, ast.Call) and function_name(tree) == "C":
        inner = tree.args[0]
        if isinstance(inner, ast.Name):
            label = inner.id  # C(g) is shown as g
    distinct = tuple(dict.fromkeys(columns))
    return Variable(key=ast.dump(tree), code=code, label=label, tree=tree, columns=distinct)
