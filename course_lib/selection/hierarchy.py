"""The hierarchy principle: an interaction or power needs its lower-order terms (chapter 5)."""

from ..core.arguments import Names
from ..design.design import Design
from ..design.formula import Term
from ..inference.candidates import TermSet


def parents(terms: tuple[Term, ...]) -> list[TermSet]:
    """For each term, its parents, the lower-order terms that it needs: x and z for x:z, and x for x^2."""
    found = []
    for term in terms:
        _, power = term.variables[0].power
        if len(term.variables) > 1 or power > 1:
            found.append(frozenset(j for j, other in enumerate(terms) if term.builds_on(other)))
        else:
            found.append(frozenset())
    return found


def with_parents(design: Design, argument: str, names: Names | None) -> TermSet:
    """The terms that a user names, and their parents."""
    terms = design.formula.terms
    parents_of = parents(terms)
    named = [terms.index(term) for term in design.terms(argument, names)]
    return frozenset(named).union(*(parents_of[j] for j in named))
