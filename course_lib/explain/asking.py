"""`show_work` and `interpret`: every result can show its arithmetic and say what it means."""

from dataclasses import dataclass

from ..core.arguments import describe_value
from ..core.errors import CourseError, unknown
from ..core.explanation import Step, explanation_of
from ..core.markup import as_html, as_markdown, latex_to_text

MAX_TOPICS = 8


@dataclass(frozen=True, repr=False)
class Work:
    """The steps that lead to a result, typeset in a notebook."""

    steps: tuple[Step, ...]
    note: str = ""

    def __repr__(self) -> str:
        lines = [
            f"{step.label}\n    {latex_to_text(' = '.join(step.parts))}" for step in self.steps
        ]
        return "\n".join([*lines, self.note]).strip()

    def _repr_markdown_(self) -> str:
        blocks = [f"{as_markdown(step.label)}:\n\n$${step.latex()}$$" for step in self.steps]
        return "\n\n".join([*blocks, as_markdown(self.note)]).strip()


class Sentences(str):
    """Text that displays as paragraphs."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        style = "border-left:3px solid #0072b2;padding-left:.8em;max-width:50em"
        body = "".join(f'<p style="margin:.4em 0">{as_html(s)}</p>' for s in self.splitlines())
        return f'<div style="{style}">{body}</div>'


def _no_explanation_error(result: object, caller: str) -> CourseError:
    return CourseError(
        f"{caller} takes a whole result, such as a fit, a test or cl.anova(fit), "
        f"and this is {describe_value(result)} with no record of how it was computed."
    )


def show_work(result: object, part: object = None) -> Work:
    """The formula, the same formula with this data's numbers in it, and the answer.

    Parameters
    ----------
    result
        A whole fit, test or table of results, and not a slice of one.
    part
        One row of a table, or one statistic of a fit, such as "r2". The default is the first eight.

    Returns
    -------
    Work
        The steps, which a notebook typesets.

    Examples
    --------
    >>> fit = cl.ols("y ~ x1 + x2", cl.load("cement"))
    >>> cl.show_work(fit, "r2")
    Share of the variation explained
        R^2 = 1 - SSE / SSTO = 1 - 57.9045 / 2715.76 = 0.978678
    """
    steps = explanation_of(result).work
    if steps is None:
        raise _no_explanation_error(result, "show_work")
    chosen: list[Step] = []
    topics: dict[str, None] = {}  # a set that keeps its order
    for step in steps:
        topics[step.topic] = None
        if part is None and len(topics) > MAX_TOPICS:
            hint = f"For the rest, name one: cl.show_work(result, {step.topic!r})."
            return Work(tuple(chosen), hint)
        if part is None or step.topic == str(part):
            chosen.append(step)
    if not chosen:
        raise CourseError(unknown("part", part, filter(None, topics)))
    return Work(tuple(chosen))


def interpret(result: object) -> Sentences:
    """What a result means, in sentences that use your variables' names.

    Parameters
    ----------
    result
        A whole fit, test or table of results, and not a slice of one.

    Returns
    -------
    Sentences
        Text, with one statement to a line.

    Examples
    --------
    >>> cl.interpret(cl.ols("bodyfat ~ thigh", cl.load("body_fat")))
    Where thigh is 1 cm higher, bodyfat is on average 0.8565 percentage points higher ...
    """
    sentences = explanation_of(result).meaning
    if sentences is None:
        raise _no_explanation_error(result, "interpret")
    return Sentences("\n".join(filter(None, sentences)))
