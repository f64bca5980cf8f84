"""Turn a formula such as "y ~ x + g + x:g" into a response and a list of terms."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from ..core.arguments import kind_of
from ..core.errors import CourseError, unknown
from .expressions import QUOTED, Variable, column_variable, read_variable

MOST_TERMS = 2000
_TYPOGRAPHY = str.maketrans("−–“”‘’\n\t\xa0", "--\"\"''   ")


@dataclass(frozen=True, eq=False)
class Term:
    """One variable, or an interaction of several. `a:b` and `b:a` are the same term."""

    variables: tuple[Variable, ...]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Term) and set(self.variables) == set(other.variables)

    def __hash__(self) -> int:
        return hash(frozenset(self.variables))

    def contains(self, other: "Term") -> bool:
        """Whether this is an interaction that involves all of the other term."""
        return set(other.variables) < set(self.variables)

    def builds_on(self, other: "Term") -> bool:
        """Like `contains`, but x^2 also builds on x. A hierarchical model keeps such parts."""
        ours, theirs = (Counter(dict(v.power for v in term.variables)) for term in (self, other))
        return theirs < ours

    @property
    def label(self) -> str:
        return ":".join(variable.label for variable in self.variables)

    @property
    def code(self) -> str:
        return ":".join(variable.code for variable in self.variables)


@dataclass(frozen=True)
class Formula:
    """A formula with every `*`, `^` and `.` worked out."""

    response: Variable
    terms: tuple[Term, ...]
    intercept: bool = True

    def __str__(self) -> str:
        parts = ["0"] * (not self.intercept) + [term.code for term in self.terms]
        return f"{self.response.code} ~ {' + '.join(parts) or '1'}"

    @property
    def predictors(self) -> list[Variable]:
        return list(dict.fromkeys(v for term in self.terms for v in term.variables))

    def with_terms(self, terms: Iterable[Term]) -> "Formula":
        return replace(self, terms=tuple(terms))

    def term(self, name: str) -> Term:
        """The term that a user means by this name."""
        for term in self.terms:
            if name in (term.label, term.code):
                return term
        columns = tuple(column for v in self.predictors for column in v.columns)
        try:
            meant = parse(
                f"{self.response.code} ~ {name}", (*self.response.columns, *columns)
            ).terms
        except CourseError:
            meant = ()
        if len(meant) == 1 and meant[0] in self.terms:
            return self.terms[self.terms.index(meant[0])]
        raise CourseError(unknown("term", name, [term.label for term in self.terms]))


def _at(text: str, start: int, end: int, message: str) -> CourseError:
    """An error that points at its place in the formula."""
    return CourseError(f"{message}\n    {text}\n    {' ' * start}{'^' * max(1, end - start)}")


def _unique(terms: Iterable[Term]) -> list[Term]:
    found: dict[Term, None] = {}
    for term in terms:
        found.setdefault(term)
        if len(found) > MOST_TERMS:
            raise CourseError(
                f"This formula expands to more than {MOST_TERMS:,} terms, which is the limit. "
                "Use a lower power, or name the interactions you want."
            )
    return list(found)


def _cross(left: list[Term], right: list[Term]) -> list[Term]:
    return _unique(
        Term(tuple(dict.fromkeys(a.variables + b.variables))) for a in left for b in right
    )


class _Reader:
    """Works out the terms from the tree that formulaic's grammar makes."""

    def __init__(self, text: str, columns: tuple[str, ...]) -> None:
        self.text, self.columns = text, columns
        self.intercept = True
        self.dot: list[Term] = []

    def error(self, node: Any, message: str) -> CourseError:
        while hasattr(node, "args"):
            node = node.args[-1]
        return _at(self.text, node.source_start, node.source_end + 1, message)

    def source(self, token: Any) -> str:
        return self.text[token.source_start : token.source_end + 1]

    def variable(self, token: Any, suffix: str = "") -> Variable:
        try:
            variable = read_variable(self.source(token) + suffix)
        except CourseError as error:
            raise self.error(token, str(error)) from None
        for column in variable.columns:
            if column not in self.columns:
                start = self.text.find(column, token.source_start)
                raise _at(
                    self.text, start, start + len(column), unknown("column", column, self.columns)
                )
        return variable

    def response(self, node: Any, written: str) -> Variable:
        if not hasattr(node, "args"):
            return self.variable(node)
        raise CourseError(
            f"The response must be one variable. For arithmetic on the left, write I({written})."
        )

    def terms(self, node: Any, sign: int | None = 1) -> list[Term]:
        """`sign` says whether this part is added or removed. None means it is inside a product."""
        if not hasattr(node, "args"):
            return self.leaf(node, sign)
        symbol, flipped = node.operator.symbol, sign and -sign
        if symbol in "+-":
            return self.sum(node, sign, flipped)
        if symbol in ("^", "**"):
            return self.power(*node.args)
        if symbol not in ("*", ":"):
            raise self.error(node, f"{symbol} does not join terms. For arithmetic, write I(a / b).")
        left, right = (self.terms(side, None) for side in node.args)
        return _unique((left + right if symbol == "*" else []) + _cross(left, right))

    def sum(self, node: Any, sign: int | None, flipped: int | None) -> list[Term]:
        parts = []  # a loop and not recursion, since a sum can have hundreds of parts
        while hasattr(node, "args") and node.operator.symbol in "+-":
            parts.append((node.operator.symbol, node.args[-1]))
            node = node.args[0] if len(node.args) == 2 else None
        terms = [] if node is None else self.terms(node, sign)
        for symbol, part in reversed(parts):
            if symbol == "+":
                terms += self.terms(part, sign)
            else:
                removed = set(self.terms(part, flipped))
                terms = [term for term in terms if term not in removed]
        return _unique(terms)

    def leaf(self, token: Any, sign: int | None) -> list[Term]:
        source = self.source(token)
        if source == ".":
            return list(self.dot)
        if source in ("0", "1") and sign:
            self.intercept = (source == "1") == (sign > 0)
            return []
        if token.kind.value == "value":
            hint = f"For arithmetic write I({source} * x); for a column of that name, `{source}`."
            raise self.error(token, f"A number cannot be a term. {hint}")
        return [Term((self.variable(token),))]

    def power(self, base: Any, exponent: Any) -> list[Term]:
        """`x^2` is the square of x, while `(a + b)^2` is a, b and their interaction."""
        if hasattr(exponent, "args") or not re.fullmatch(r"\d*\.?\d+", exponent.token):
            raise self.error(exponent, "A power must be a number. Otherwise write I(x^z).")
        if not hasattr(base, "args") and self.source(base) != ".":
            return [Term((self.variable(base, f"^{exponent.token}"),))]
        if not exponent.token.isdigit() or int(exponent.token) < 1:
            raise self.error(exponent, "Interactions go up to a whole power. Did you mean I(...)?")
        singles = terms = self.terms(base, None)
        for _ in range(min(int(exponent.token), len(singles)) - 1):
            terms = _unique(terms + _cross(terms, singles))
        return terms


def _tree(text: str) -> Any:
    """formulaic's tree for the text, with quoted parts masked so that they stay whole."""
    from formulaic.errors import FormulaParsingError
    from formulaic.parser import DefaultOperatorResolver
    from formulaic.parser.algos import tokenize, tokens_to_ast

    masked = re.sub(QUOTED, lambda found: "_" * len(found[0]), text)
    if masked.count("~") != 1 or not all(side.strip() for side in masked.split("~")):
        raise CourseError(
            f'A formula reads "response ~ predictors", with one ~, as in "y ~ x1 + x2" '
            f'(or "y ~ 1" for no predictors). This one is "{text}".'
        )
    if odd := re.search(r"[^\w\s.+\-*/^:~(),=<>!]", masked):
        hint = "A column name with spaces or signs goes between backticks, like `cost in $`."
        raise _at(text, odd.start(), odd.end(), f"{odd[0]} has no meaning here. {hint}")
    if masked.count("(") != masked.count(")"):
        raise CourseError(f'The brackets in "{text}" do not pair up.')
    try:
        tree: Any = tokens_to_ast(tokenize(masked), DefaultOperatorResolver())
        if tree.operator.symbol == "~" and len(tree.args) == 2:
            return tree
    except (FormulaParsingError, AttributeError, IndexError, ValueError):
        pass
    if gap := re.search(r"[\w.]+ +[\w.]+", masked):
        hint = f"Join terms with +, or write a name with spaces between backticks: `{gap[0]}`."
        raise _at(text, gap.start(), gap.end(), f"An operator is missing. {hint}")
    raise CourseError(
        f'The formula "{text}" cannot be read. Join terms with + - : or *, put arithmetic '
        "inside I(), and leave no space between a function and its bracket."
    )


@lru_cache(maxsize=256)
def _parse(text: str, columns: tuple[str, ...], reserved: tuple[str, ...]) -> Formula:
    text = re.sub(r"(`[^`]*`)|[^`]+", lambda m: m[1] or m[0].translate(_TYPOGRAPHY), text).strip()
    left, right = _tree(text).args
    reader = _Reader(text, columns)
    response = reader.response(left, text.split("~")[0].strip())
    taken = {*response.columns, *reserved}
    reader.dot = [Term((column_variable(name),)) for name in columns if name not in taken]
    terms = reader.terms(right)
    if any(response in term.variables for term in terms):
        raise CourseError(f"{response.label} is the response, so it cannot also be a predictor.")
    return Formula(response, tuple(terms), reader.intercept)


def parse(text: Any, columns: Iterable[str], reserved: Iterable[str] = ()) -> Formula:
    """Read a formula. `.` stands for every column but the response and those reserved."""
    if not isinstance(text, str):
        raise CourseError(
            f'The formula comes first, in quotes, then the data: cl.ols("y ~ x", data). '
            f"In the formula's place is {kind_of(text)}."
        )
    return _parse(text, tuple(columns), tuple(reserved))
