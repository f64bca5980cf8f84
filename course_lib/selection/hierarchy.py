"""A search never holds an interaction or a power without its parts (chapter 5)."""

from ..core.arguments import Names
from ..design.design import Design
from ..design.formula import Term
from ..inference.candidates import TermSet


def parents(terms: tuple[Term, ...]) -> list[TermSet]:
    """For each term, those it builds on: x and z for x:z, and x for x^2."""
    found = []
    for term in terms:
        _, power = term.variables[0].power
        others = terms if len(term.variables) > 1 or power > 1 else ()
        found.append(frozenset(j for j, other in enumerate(others) if term.builds_on(other)))
    return found


def with_parents(design: Design, argument: str, names: Names | None) -> TermSet:
    """The terms that a user names, and those that they build on."""
    terms = design.formula.terms
    needs = parents(terms)
    named = [terms.index(term) for term in design.terms(argument, names)]
    return frozenset(named).union(*(needs[j] for j in named))
