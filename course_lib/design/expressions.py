"""Read one variable of a formula, such as `x`, `log(x)` or `I(z - x)`.

Python's parser reads the text, but Python never runs it: `evaluate.py` walks the tree, and only
the operators and functions listed here get that far.
"""

import ast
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
    "sqrt": (),
    "exp": (),
    "abs": (),
    "center": (),
    "scale": (),
    "lag": ("by",),
    "diff": ("by",),
    "poly": ("degree", "raw"),
    "C": ("ref", "coding"),
}
_ALLOWED = (
    *(ast.BinOp, ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.UnaryOp, ast.USub, ast.UAdd),
    *(ast.Compare, ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq),
    *(ast.Call, ast.keyword, ast.Name, ast.Constant, ast.Load),
)
QUOTED = r"""`[^`]*`|"[^"]*"|'[^']*'"""
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?![\w.])"
_WORD = re.compile(rf"({QUOTED})|({_NUMBER})|([\w.]+)(\s*\(|\s*=(?!=))?")
_CONSTANTS = {"True": "True", "TRUE": "True", "False": "False", "FALSE": "False"}


@dataclass(frozen=True)
class Variable:
    """A column, or something computed from columns. Spacing and `I()` do not make two differ."""

    key: str
    code: str = field(compare=False)  # as it is written in a formula
    label: str = field(compare=False)  # as it is shown in a table
    tree: ast.expr = field(compare=False, repr=False)
    columns: tuple[str, ...] = field(compare=False)

    @property
    def is_column(self) -> bool:
        return isinstance(self.tree, ast.Name)

    @cached_property
    def looks_back(self) -> bool:
        """Whether it uses earlier rows."""
        return any(function_name(node) in ("lag", "diff") for node in ast.walk(self.tree))

    @property
    def inputs(self) -> tuple[str, ...]:
        """What must change for this to change. Last month's x is not this month's x."""
        return (self.label,) if self.looks_back else self.columns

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
    return node.func.id if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) else ""


def quote(column: str) -> str:
    """A column's name as a formula needs it."""
    simple = re.fullmatch(r"[^\W\d][\w.]*", column) and column not in _CONSTANTS
    return column if simple else f"`{column}`"


def column_variable(column: str) -> Variable:
    node = ast.Name(column, ast.Load())
    return Variable(ast.dump(node), quote(column), column, node, (column,))


def options(call: ast.Call) -> dict[str, object]:
    """A call's optional arguments by name. Each must be a plain value."""
    name = function_name(call)
    allowed = FUNCTIONS[name]
    if not 1 <= len(call.args) <= 1 + len(allowed):
        extra = f", then {listing(allowed)}" if allowed else " and nothing else"
        raise CourseError(f"{name}() takes one variable{extra}.")
    given = dict(zip(allowed, call.args[1:])) | {str(k.arg): k.value for k in call.keywords}
    values = {}
    for key, node in given.items():
        if key not in allowed:
            raise CourseError(unknown(f"{name}() argument", key, allowed))
        try:
            values[key] = ast.literal_eval(node)
        except ValueError:
            raise CourseError(f"{key} in {name}() must be a number, or text in quotes.") from None
    return values


def _to_python(code: str, columns: list[str]) -> str:
    """Swap column names for stand-ins, so that `yield` or `body.mass` cannot upset the parser."""

    def swap(found: re.Match[str]) -> str:
        quoted, numeral, word, after = found.groups()
        if after and "(" in after and word not in FUNCTIONS:
            bare = word.removeprefix("np.")
            hint = f"Write {bare}() without np." if bare in FUNCTIONS else ""
            raise CourseError(
                f"A formula cannot call {word}(). {hint or 'Compute a new column first, or use'}"
                + ("" if hint else f" one of {listing(FUNCTIONS, 30)}.")
            )
        if numeral or after or (quoted and quoted[0] != "`"):
            return found[0]
        if word in _CONSTANTS:
            return _CONSTANTS[word]
        columns.append(word or quoted[1:-1])
        return f"v{len(columns) - 1}"

    swapped = _WORD.sub(swap, code)
    return re.sub(rf"({QUOTED})|\^", lambda found: found[1] or "**", swapped)


@lru_cache(maxsize=1024)
def read_variable(code: str) -> Variable:
    """Check a variable's text and turn it into a tree."""
    if re.fullmatch(r"`[^`]*`|[\w.]+", code):
        return column_variable(code.strip("`"))
    columns: list[str] = []
    try:
        tree = ast.parse(_to_python(code, columns).strip(), mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        raise CourseError(f"{code} cannot be read. Check its brackets and operators.") from None
    called = set()
    for node in ast.walk(tree):
        chained = isinstance(node, ast.Compare) and len(node.ops) > 1
        odd_call = isinstance(node, ast.Call) and function_name(node) not in FUNCTIONS
        odd_value = isinstance(node, ast.Constant) and not isinstance(node.value, int | float | str)
        if not isinstance(node, _ALLOWED) or chained or odd_call or odd_value:
            raise CourseError(f"{code} uses more than + - * / ^, one comparison and the functions.")
        if isinstance(node, ast.Call):
            called.add(node.func)
            options(node)
            if isinstance(node.args[0], ast.Constant) and function_name(node) in (
                "lag",
                "C",
                "poly",
            ):
                raise CourseError(f"{function_name(node)}() takes a column first, without quotes.")
        elif isinstance(node, ast.Name) and node not in called:
            node.id = columns[int(node.id[1:])]
    if not columns:
        raise CourseError(f"{code} uses no column. Column names go without quotes in a formula.")
    label = re.sub(r"\s+", " ", code).replace("`", "")
    while isinstance(tree, ast.Call) and function_name(tree) == "I":
        tree = tree.args[0]
    if isinstance(tree, ast.Call) and function_name(tree) == "C":
        label = tree.args[0].id if isinstance(tree.args[0], ast.Name) else label
    return Variable(ast.dump(tree), code, label, tree, tuple(dict.fromkeys(columns)))
