"""--renew-keys: make an assignment's keys again, from its solution as it is now."""

from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from course_lib.core.errors import CourseError, listing

from ..assign.authoring import class_prompts
from ..assign.handouts import Handout, fingerprint
from ..notebook.content import Header
from ..notebook.editions import solution_for
from ..notebook.solutions import Solution, SolutionRun


def renew_keys(handout: Handout, solutions: Path | None) -> tuple[Handout, list[str]]:
    """The same assignment with corrected keys, and remarks. A changed question keeps its old key."""
    solution = _current_solution(handout, solutions)
    runs = solution.run_all([name for name in handout.keys if name])
    renewable = _unchanged_questions(handout, solution, runs[""])
    keys = {}
    corrected = set()
    for student, old in handout.keys.items():
        questions = dict(old.questions)
        for name in renewable:
            questions[name] = runs[student].key.questions[name]
            if not questions[name].marks_like(old.questions[name]):
                corrected.add(name)
        keys[student] = replace(old, questions=questions)
    renewed = replace(handout, keys=keys, renewed=datetime.now(UTC).isoformat())

    names = [name for name in handout.common.questions if name in corrected]
    remarks = [f"Renewed the keys of {handout.assignment}. Changed: {listing(names) or 'none'}."]
    not_renewed = [name for name in handout.common.questions if name not in renewable]
    if not_renewed:
        remarks.append(
            f"Not renewed: {listing(not_renewed)}. The solution's numbers, options, data or given "
            "code are not what the students had. Put them back, and renew again."
        )
        return renewed, remarks
    return replace(renewed, fingerprint=fingerprint(solution)), remarks


def compare_with_solution(handout: Handout, solutions: Path | None) -> list[str]:
    """A remark, if the solution no longer gives the answers that are in the keys."""
    try:
        solution = _current_solution(handout, solutions)
    except CourseError:
        return []
    if fingerprint(solution) == handout.fingerprint:
        return []
    try:
        new = solution.run(handout.common.student).key.questions
    except CourseError as error:
        return [f"The keys could not be compared with their solution. {error}"]
    old = handout.common.questions
    differing = [name for name in old if name in new and not new[name].marks_like(old[name])]
    if not differing:
        return []
    return [
        f"The solution and the keys of {handout.assignment} disagree on {listing(differing)}. The "
        "keys were used. If you corrected the solution, grade again with --renew-keys."
    ]


def _current_solution(handout: Handout, solutions: Path | None) -> Solution:
    """From the place that the handout records, or from --solutions if that is given."""
    recipe = handout.recipe
    if solutions is not None:
        is_own_notebook = not recipe.chapter and recipe.source.suffix == ".ipynb"
        if is_own_notebook and solutions.is_dir():
            solutions = solutions / recipe.source.name
        recipe = replace(recipe, source=solutions)
    if not recipe.source.exists():
        raise CourseError(f"{recipe.source} is gone. Give its place with --solutions.")
    if handout.edition or not recipe.source.is_dir():
        return recipe.solution()
    header = Header(handout.common.chapter, questions=list(handout.common.questions))
    return solution_for(header, recipe.source)


def _unchanged_questions(handout: Handout, solution: Solution, class_run: SolutionRun) -> list[str]:
    """The questions that the solution still asks as they were handed out."""
    names = list(handout.common.questions)
    if not handout.prompts:  # format 1 did not record them
        return names if set(names) <= set(class_run.key.questions) else []
    prompts = class_prompts(solution, class_run)
    return [name for name in names if prompts.get(name) == handout.prompts.get(name)]
