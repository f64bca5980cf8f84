"""Turn a formula such as "y ~ x + g + x:g" into a response and a list of terms."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

from ..core.arguments import describe_value
from ..core.errors import CourseError, unknown, warn
from .expressions import QUOTED, Variable, column_variable, read_variable
from .grammar import Node, error_at, is_leaf, normalize_punctuation, parse_sides
from .random_effects import refuse_random_effects

MAX_TERMS = 2000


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
        """Like `contains`, but also true of x^2 and x. A hierarchical model keeps the other term."""
        return _powers(other) < _powers(self)

    @property
    def label(self) -> str:
        return ":".join(variable.label for variable in self.variables)

    @property
    def code(self) -> str:
        return ":".join(variable.code for variable in self.variables)


def _powers(term: Term) -> Counter[str]:
    """The power to which a term raises each of its variables."""
    powers: Counter[str] = Counter()
    for variable in term.variables:
        base, exponent = variable.power
        powers[base] = exponent
    return powers


@dataclass(frozen=True)
class Formula:
    """A formula with every `*`, `^` and `.` expanded into terms."""

    response: Variable
    terms: tuple[Term, ...]
    intercept: bool = True

    def __str__(self) -> str:
        parts = [term.code for term in self.terms]
        if not self.intercept:
            parts.insert(0, "0")
        right = " + ".join(parts) or "1"
        return f"{self.response.code} ~ {right}"

    @property
    def predictors(self) -> list[Variable]:
        """The variables on the right of the ~, each once."""
        variables: list[Variable] = []
        for term in self.terms:
            variables.extend(term.variables)
        return list(dict.fromkeys(variables))

    @property
    def predictor_columns(self) -> list[str]:
        """The columns of the data that the predictors are computed from, each once."""
        columns: list[str] = []
        for variable in self.predictors:
            columns.extend(variable.columns)
        return list(dict.fromkeys(columns))

    def with_terms(self, terms: Iterable[Term]) -> "Formula":
        return replace(self, terms=tuple(terms))

    def term(self, name: str) -> Term:
        """The term that a user means by this name."""
        for term in self.terms:
            if name in (term.label, term.code):
                return term
        # It may be spelt another way, such as b:a for a:b.
        columns = [*self.response.columns, *self.predictor_columns]
        try:
            parsed = parse(f"{self.response.code} ~ {name}", columns).terms
        except CourseError:
            parsed = ()
        for term in self.terms:
            if parsed == (term,):
                return term
        raise CourseError(unknown("term", name, [term.label for term in self.terms]))


def _unique(terms: Iterable[Term]) -> list[Term]:
    """The terms without repeats. It stops as soon as there are too many."""
    found: dict[Term, None] = {}
    for term in terms:
        found.setdefault(term)
        if len(found) > MAX_TERMS:
            raise CourseError(
                f"This formula expands to more than {MAX_TERMS:,} terms, which is the limit. "
                "Use a lower power, or name the interactions you want."
            )
    return list(found)


def _interaction(a: Term, b: Term) -> Term:
    variables = dict.fromkeys(a.variables + b.variables)
    return Term(tuple(variables))


def _cross(left: list[Term], right: list[Term]) -> list[Term]:
    """The interaction of each term on the left with each on the right."""
    return _unique(_interaction(a, b) for a, b in product(left, right))


def _is_sum(node: Node) -> bool:
    return not is_leaf(node) and node.operator.symbol in ("+", "-")


class _TermExpander:
    """Expands formulaic's syntax tree into terms.

    Its methods pass on a `sign`: 1 for a part that is added, -1 for one that is removed, and 0
    for one inside a product. Only an added or removed 0 or 1 can set the intercept.
    """

    def __init__(self, text: str, columns: tuple[str, ...]) -> None:
        self.text = text
        self.columns = columns
        self.intercept = True
        self.dot_terms: list[Term] = []  # what . stands for

    def error(self, node: Node, message: str) -> CourseError:
        """An error that points at the last word of this part."""
        while not is_leaf(node):
            node = node.args[-1]
        return error_at(self.text, node.source_start, node.source_end + 1, message)

    def source(self, leaf: Node) -> str:
        """A leaf as it was written."""
        return self.text[leaf.source_start : leaf.source_end + 1]

    def variable(self, leaf: Node, suffix: str = "") -> Variable:
        """The variable that a leaf stands for. Its columns must exist."""
        try:
            variable = read_variable(self.source(leaf) + suffix, knows_pi="pi" not in self.columns)
        except CourseError as error:
            raise self.error(leaf, str(error)) from None
        for column in variable.columns:
            if column not in self.columns:
                start = self.text.find(column, leaf.source_start)
                message = unknown("column", column, self.columns)
                raise error_at(self.text, start, start + len(column), message)
        return variable

    def response(self, node: Node) -> Variable:
        if is_leaf(node):
            return self.variable(node)
        written = self.text.split("~")[0].strip()
        raise CourseError(
            f"The response must be one variable. For arithmetic on the left, write I({written})."
        )

    def terms(self, node: Node, sign: int) -> list[Term]:
        """The terms that any part of the right side stands for."""
        if is_leaf(node):
            return self.leaf(node, sign)
        if _is_sum(node):
            return self.sum(node, sign)
        symbol = node.operator.symbol
        if symbol in ("^", "**"):
            base, exponent = node.args
            return self.power(base, exponent)
        if symbol not in ("*", ":"):
            raise self.division_error(node)
        left = self.terms(node.args[0], sign=0)
        right = self.terms(node.args[1], sign=0)
        interactions = _cross(left, right)
        if symbol == ":":
            return interactions
        return _unique(left + right + interactions)

    def division_error(self, node: Node) -> CourseError:
        """R's a/b nests b within a. Here it could also be meant as arithmetic."""
        is_simple = len(node.args) == 2 and all(map(is_leaf, node.args))
        a, b = map(self.source, node.args) if is_simple else ("a", "b")
        return self.error(
            node,
            f"{node.operator.symbol} does not join terms. For {b} nested within {a}, write "
            f"{a} + {a}:{b}, with C() around groups that are numbered. For arithmetic, write "
            "I(a / b).",
        )

    def sum(self, node: Node, sign: int) -> list[Term]:
        """Add and remove terms, from left to right."""
        parts = []  # a loop and not recursion, since a sum can have hundreds of parts
        while _is_sum(node) and len(node.args) == 2:
            parts.append((node.operator.symbol, node.args[1]))
            node = node.args[0]
        if _is_sum(node):  # it opens with a sign, as in -1 + x
            parts.append((node.operator.symbol, node.args[0]))
        else:
            parts.append(("+", node))
        terms: list[Term] = []
        for symbol, part in reversed(parts):
            if symbol == "+":
                terms += self.terms(part, sign)
            else:
                removed = set(self.terms(part, -sign))
                terms = [term for term in terms if term not in removed]
        return _unique(terms)

    def leaf(self, leaf: Node, sign: int) -> list[Term]:
        """One word: a variable, the dot, or the 0 or 1 that sets the intercept."""
        source = self.source(leaf)
        if source == ".":
            return list(self.dot_terms)
        if source in ("0", "1") and sign != 0:
            added = sign > 0
            self.intercept = added if source == "1" else not added
            return []
        if leaf.kind.value == "value":
            hint = f"For arithmetic write I({source} * x); for a column of that name, `{source}`."
            raise self.error(leaf, f"A number cannot be a term. {hint}")
        variable = self.variable(leaf)
        return [Term((variable,))]

    def power(self, base: Node, exponent: Node) -> list[Term]:
        """`x^2` is the square of x, while `(a + b)^2` is a, b and their interaction."""
        if not is_leaf(exponent) or not re.fullmatch(r"\d*\.?\d+", exponent.token):
            raise self.error(exponent, "A power must be a number. Otherwise write I(x^z).")
        if is_leaf(base) and self.source(base) != ".":
            variable = self.variable(base, suffix=f"^{exponent.token}")
            return [Term((variable,))]
        if not exponent.token.isdigit() or int(exponent.token) < 1:
            raise self.error(exponent, "Interactions go up to a whole power. Did you mean I(...)?")
        main_terms = self.terms(base, sign=0)
        order = min(int(exponent.token), len(main_terms))
        terms = main_terms
        for _ in range(order - 1):
            terms = _unique(terms + _cross(terms, main_terms))
        return terms


@lru_cache(maxsize=256)
def _parse(text: str, columns: tuple[str, ...], reserved: tuple[str, ...]) -> Formula:
    """`parse`, with tuples as arguments so that its results can be cached."""
    text = normalize_punctuation(text)
    refuse_random_effects(text, columns)
    try:
        return _expand(text, columns, reserved)
    except CourseError:
        quoted = _with_backticks(text, columns)
        if quoted == text:
            raise
    _expand(quoted, columns, reserved)  # if backticks are not enough, this shows the other mistake
    raise CourseError(
        f"A column name with spaces or signs goes between backticks. Write:\n    {quoted}"
    )


def _with_backticks(text: str, columns: tuple[str, ...]) -> str:
    """The text, with backticks around each column's name that needs them."""
    names = [
        n for n in map(str, columns) if re.search(r"[^\W\d]", n) and re.search(r"^\d|[^\w.]", n)
    ]
    names.sort(key=len, reverse=True)  # one name may be a part of another
    pattern = "|".join([QUOTED, *(rf"(?<![\w.]){re.escape(name)}(?![\w.])" for name in names)])
    return re.sub(pattern, lambda found: f"`{found[0]}`" if found[0] in names else found[0], text)


def _expand(text: str, columns: tuple[str, ...], reserved: tuple[str, ...]) -> Formula:
    left, right = parse_sides(text)
    expander = _TermExpander(text, columns)
    response = expander.response(left)
    excluded = set(response.columns + reserved)
    others = [column_variable(name) for name in columns if name not in excluded]
    expander.dot_terms = [Term((variable,)) for variable in others]
    terms = expander.terms(right, sign=1)
    if any(response in term.variables for term in terms):
        raise CourseError(f"{response.label} is the response, so it cannot also be a predictor.")
    return Formula(response, tuple(terms), expander.intercept)


def warn_of_unquoted_names(text: str, columns: Iterable[object]) -> None:
    """Without backticks, a column called x1-x2 is read as the term x1 with x2 removed."""
    unquoted = re.sub(QUOTED, "``", text)
    for name in map(str, columns):
        if name not in unquoted or not re.search(r"[\w)] *[-+*:^]+ *[\w(]", name):
            continue
        if re.search(rf"(?<![\w.])(?<!\w\(){re.escape(name)}(?![\w.])", unquoted):
            warn(
                f"The data has a column called {name}, but the formula reads the signs in {name} as "
                f"operators. To use that column, put it between backticks: `{name}`."
            )


def not_a_formula_error(value: object) -> CourseError:
    """The error for a formula argument that is not text."""
    return CourseError(
        'The formula comes first, in quotes, then the data: cl.ols("y ~ x", data). '
        f"In the formula's place is {describe_value(value)}."
    )


def parse(text: object, columns: Iterable[str], reserved: Iterable[str] = ()) -> Formula:
    """Read a formula. `.` stands for every column but the response and those reserved."""
    if not isinstance(text, str):
        raise not_a_formula_error(text)
    return _parse(text, tuple(columns), tuple(reserved))
