"""Parse a formula's text into a syntax tree, and show where any syntax error is."""

import re
from typing import TYPE_CHECKING, TypeAlias

from ..core.errors import CourseError
from .expressions import QUOTED

if TYPE_CHECKING:  # formulaic is slow to import, so it is loaded on first use
    from formulaic.parser.types import ASTNode, Token

# An ASTNode is an operator with its `args`. A Token is a leaf, such as x, log(x) or 1.
Node: TypeAlias = "ASTNode | Token"

# The dashes, quotes and spaces that come with text pasted from a document.
_TYPOGRAPHY = str.maketrans("−–“”‘’\n\t\xa0", "--\"\"''   ")


def is_leaf(node: Node) -> bool:
    return not hasattr(node, "args")


def error_at(text: str, start: int, end: int, message: str) -> CourseError:
    """An error that points at its place in the formula."""
    pointer = " " * start + "^" * max(1, end - start)
    return CourseError(f"{message}\n    {text}\n    {pointer}")


def normalize_punctuation(text: str) -> str:
    """The text with plain dashes, quotes and spaces. Names between backticks stay as they are."""

    def normalize(found: re.Match[str]) -> str:
        part = found[0]
        return part if part.startswith("`") else part.translate(_TYPOGRAPHY)

    return re.sub(r"`[^`]*`|[^`]+", normalize, text).strip()


def _check_symbols(text: str, masked: str) -> None:
    """There must be one ~, no unknown symbols, and as many ( as )."""
    sides = masked.split("~")
    if len(sides) != 2 or not all(side.strip() for side in sides):
        raise CourseError(
            'A formula reads "response ~ predictors", with one ~, as in "y ~ x1 + x2" '
            f'(or "y ~ 1" for no predictors). This one is "{text}".'
        )
    unknown_symbol = re.search(r"[^\w\s.+\-*/^:~(),=<>!]", masked)
    if unknown_symbol:
        hint = "A column name with spaces or signs goes between backticks, like `cost in $`."
        raise error_at(
            text,
            unknown_symbol.start(),
            unknown_symbol.end(),
            f"{unknown_symbol[0]} has no meaning here. {hint}",
        )
    if masked.count("(") != masked.count(")"):
        raise CourseError(f'The brackets in "{text}" do not pair up.')


def _syntax_error(text: str, masked: str) -> CourseError:
    """The error for a formula that the grammar rejects, with the likeliest cause."""
    gap = re.search(r"[\w.]+ +[\w.]+", masked)
    if gap:
        hint = f"Join terms with +, or write a name with spaces between backticks: `{gap[0]}`."
        return error_at(text, gap.start(), gap.end(), f"An operator is missing. {hint}")
    return CourseError(
        f'The formula "{text}" cannot be read. Join terms with + - : or *, put arithmetic '
        "inside I(), and leave no space between a function and its bracket."
    )


def parse_sides(text: str) -> tuple[Node, Node]:
    """formulaic's trees for the left and the right of the ~."""
    from formulaic.errors import FormulaParsingError
    from formulaic.parser import DefaultOperatorResolver
    from formulaic.parser.algos import tokenize, tokens_to_ast

    # Quoted parts become underscores, so that they stay whole and every position stays the same.
    masked = re.sub(QUOTED, lambda found: "_" * len(found[0]), text)
    _check_symbols(text, masked)
    try:
        tree = tokens_to_ast(tokenize(masked), DefaultOperatorResolver())
        if tree.operator.symbol == "~":
            left, right = tree.args
            return left, right
    except (FormulaParsingError, AttributeError, IndexError, ValueError):
        pass
    raise _syntax_error(text, masked)
