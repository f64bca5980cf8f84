"""A checkbox for each term of a model, and the sub-model of the ticked terms."""

from ...core.arguments import Names
from ...core.errors import CourseError
from ...design.design import Design
from ...linear.submodels import submodel
from ..engine.controls import Checkboxes

MAX_BOXES = 40


def term_checkboxes(design: Design, start: Names | None) -> Checkboxes:
    """A checkbox for each term. Unless told otherwise, only the first is ticked."""
    labels = [term.label for term in design.formula.terms]
    if not 1 <= len(labels) <= MAX_BOXES:
        raise CourseError(
            f"The formula must have 1 to {MAX_BOXES} terms to tick, not {len(labels)}."
        )
    ticked = labels[:1] if start is None else [term.label for term in design.terms("start", start)]
    return Checkboxes("In the model:", labels, ticked)


def ticked_design(design: Design, ticked: tuple[str, ...]) -> Design:
    return submodel(design, [term for term in design.formula.terms if term.label in ticked])
