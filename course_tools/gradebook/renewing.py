"""Compare the keys that were handed out with their solution as it is now, and make them again."""

from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from course_lib.core.errors import CourseError, listing

from ..assign.authoring import class_prompts
from ..assign.handouts import Handout, fingerprint
from ..notebook.content import Header
from ..notebook.editions import solution_for
from ..notebook.solutions import Solution, Worked


def _solution(handout: Handout, solutions: Path | None) -> Solution:
    recipe = handout.recipe
    if solutions is not None and (recipe.chapter or recipe.source.suffix != ".ipynb"):
        recipe = replace(recipe, source=solutions)
    elif solutions is not None:
        recipe = replace(
            recipe, source=solutions / recipe.source.name if solutions.is_dir() else solutions
        )
    if not recipe.source.exists():
        raise CourseError(f"{recipe.source} is gone. Give its place with --solutions.")
    if handout.edition or not recipe.source.is_dir():
        return recipe.solution()
    header = Header(handout.common.chapter, questions=list(handout.common.questions))
    return solution_for(header, recipe.source)


def _still_asked(handout: Handout, solution: Solution, common: Worked) -> list[str]:
    """The questions that the solution still asks as they were handed out."""
    handed = handout.common.questions
    if not handout.prompts:  # format 1 did not record them
        return list(handed) if set(handed) <= set(common.key.questions) else []
    prompts = class_prompts(solution, common)
    return [name for name in handed if prompts.get(name) == handout.prompts.get(name)]


def disagreement(handout: Handout, solutions: Path | None) -> list[str]:
    """A remark, if the solution no longer gives what the keys do."""
    try:
        solution = _solution(handout, solutions)
    except CourseError:
        return []
    if fingerprint(solution) == handout.fingerprint:
        return []
    try:
        now = solution.run(handout.common.student).key.questions
    except CourseError as error:
        return [f"The keys could not be compared with their solution. {error}"]
    handed = handout.common.questions
    differing = [name for name in handed if name in now and not now[name].marks_like(handed[name])]
    if not differing:
        return []
    return [
        f"The solution and the keys of {handout.assignment} disagree on {listing(differing)}. The "
        "keys were used. If you corrected the solution, grade again with --renew-keys."
    ]


def renewed(handout: Handout, solutions: Path | None) -> tuple[Handout, list[str]]:
    """The same assignment with corrected keys, and remarks. A changed question keeps its old key."""
    solution = _solution(handout, solutions)
    worked = solution.run_all([name for name in handout.keys if name])
    asked = _still_asked(handout, solution, worked[""])
    keys = {}
    changed = set()
    for student, old in handout.keys.items():
        new = worked[student].key.questions
        changed |= {name for name in asked if not new[name].marks_like(old.questions[name])}
        keys[student] = replace(old, questions=old.questions | {name: new[name] for name in asked})

    names = [name for name in handout.common.questions if name in changed]
    remarks = [f"Renewed the keys of {handout.assignment}. Changed: {listing(names) or 'none'}."]
    kept = [name for name in handout.common.questions if name not in asked]
    if kept:
        remarks.append(
            f"Not renewed: {listing(kept)}. The solution's numbers, options, data or given code are "
            "not what the students had. Put them back, and renew again."
        )
    stamp = handout.fingerprint if kept else fingerprint(solution)
    return replace(
        handout, keys=keys, fingerprint=stamp, renewed=datetime.now(UTC).isoformat()
    ), remarks
