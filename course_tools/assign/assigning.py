"""`course assign`: write the students' notebooks, and the keys to grade them by."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import nbformat

from course_lib.checks.notebooks import chapter_from, class_key, notebook_of
from course_lib.core.errors import CourseError, count, listing
from course_lib.data.locations import COURSE

from .. import storage
from ..notebook.data_files import is_named
from ..notebook.editions import course_prompts
from ..notebook.sections import edition_of
from ..notebook.solutions import Solution, SolutionRun
from ..notebook.written import is_checklist, line_digests
from ..platforms.names import safe_name
from ..platforms.persons import Person, same_people
from ..platforms.rosters import read_roster, students_of
from .authoring import as_text, class_prompts, student_copy, without_key
from .handouts import Handout, Recipe, fingerprint, read_handout

Notebooks = dict[str, nbformat.NotebookNode]  # by student, or "" for the whole class


def recipe_for(
    chapter: str, solutions: Path, questions: list[str], name: str, exam: bool, out: Path
) -> Recipe:
    """The assignment that the options describe. An exam or a quiz is named after `out` by default."""
    if not chapter and not questions:
        raise CourseError("Name a chapter or a notebook of your own, or give --questions.")
    path = Path(chapter)
    is_own_notebook = path.is_file() and b"cl.expect" in path.read_bytes()
    if path.suffix == ".ipynb" and not is_own_notebook and chapter_from(path.name) is None:
        what = "calls cl.expect nowhere" if path.is_file() else "does not exist"
        raise CourseError(f"{path} {what}. docs/questions.md shows how to write a notebook.")
    if questions or exam:
        name = name or out.resolve().name
    elif is_own_notebook and chapter_from(path.name) is None:
        name = name or path.stem
    name = safe_name(name)
    if name and str(chapter_from(name)) == name:
        name = f"assignment {name}"  # a bare number is a chapter
    if is_own_notebook:
        return Recipe(path, questions=questions, name=name, exam=exam)
    return Recipe(solutions, chapter=chapter, questions=questions, name=name, exam=exam)


def _by_name_in_notebook(people: list[Person], earlier: dict[str, Person]) -> dict[str, Person]:
    """Students with the same name get their IDs added. An earlier student's name does not change."""
    known = same_people(people, list(earlier.values()))
    newcomers = [person for person, place in zip(people, known) if place is None]
    names = Counter(safe_name(person.name).casefold() for person in [*newcomers, *earlier.values()])
    found = {}
    for person, place in zip(people, known):
        if place is not None:
            found[list(earlier)[place]] = person
        elif names[safe_name(person.name).casefold()] > 1:
            found[str(person)] = person
        else:
            found[person.name] = person
    return found


def _folder_name(student: str, person: Person) -> str:
    if student == person.name:
        return safe_name(student)
    return f"{safe_name(person.name)} ({safe_name(person.id)})"


def _files_to_hand_out(
    solution: Solution, common: SolutionRun, students_text: str
) -> dict[str, bytes]:
    """The data files that the solution reads, and the modules that the students' cells name."""
    files = {}
    for name, content in solution.files.items():
        is_private_module = name.endswith(".py") and not is_named(name, students_text)
        if name not in common.made and not is_private_module:
            files[name] = content
    return files


def _from_solution(recipe: Recipe, students: dict[str, Person]) -> tuple[Handout, Notebooks, str]:
    solution = recipe.solution()
    try:
        worked = solution.run_all(list(students))
    except CourseError as error:
        if recipe.questions and isinstance(error.__cause__, NameError):
            raise CourseError(
                f"{error}. A picked question comes with its own section only. Pick the one that "
                "defines that name too."
            ) from None
        raise
    prompts = class_prompts(solution, worked[""])
    edition = edition_of(prompts)
    notebooks = {
        name: student_copy(solution, own, edition, recipe.exam) for name, own in worked.items()
    }
    cells = notebooks[""].cells
    handout = Handout(
        keys={name: own.key for name, own in worked.items()},
        recipe=recipe,
        students=students,
        edition=edition,
        prompts=prompts,
        lines=line_digests(cells),
        files=_files_to_hand_out(solution, worked[""], "\n".join(cell.source for cell in cells)),
        fingerprint=fingerprint(solution),
    )
    if students:
        del notebooks[""]
    return handout, notebooks, solution.name


def _from_exercises(recipe: Recipe) -> tuple[Handout, Notebooks, str]:
    """An installed course has no solutions, but it can hand out a chapter as it is."""
    path = notebook_of(recipe.chapter, COURSE / "exercises")
    key = class_key(recipe.chapter)
    prompts = course_prompts(key.chapter)
    handout = Handout({"": key}, recipe, edition=edition_of(prompts), prompts=prompts)
    return handout, {"": nbformat.read(path, as_version=4)}, path.name


def _with_earlier_students(earlier: Handout, handout: Handout, keys_file: Path) -> Handout:
    """More students may join an assignment, but its questions and keys stay as they are."""
    old = earlier.common.questions
    new = handout.common.questions
    if set(old) != set(new) or earlier.edition not in ("", handout.edition):
        raise CourseError(
            f"{keys_file} is for other questions, so nothing was written. Choose another --out."
        )
    differing = [name for name in old if not old[name].marks_like(new[name])]
    if differing:
        raise CourseError(
            f"The solution disagrees with {keys_file} on {listing(differing)}, so nothing was written. "
            "To correct the keys, add --renew-keys to course grade. To start afresh, choose "
            "another --out."
        )
    keys = earlier.keys | handout.keys
    return replace(
        handout, keys=keys, students=earlier.students | handout.students, renewed=earlier.renewed
    )


def _earlier_students(recipe: Recipe, out: Path) -> dict[str, Person]:
    name = recipe.name or str(chapter_from(Path(recipe.chapter or recipe.source).name))
    handouts = [read_handout(path) for path in out.glob("keys-*.json")]
    for handout in handouts:
        if handout.assignment == name:
            return handout.students
    return {}


def _remarks(handout: Handout, notebooks: Notebooks) -> list[str]:
    questions = handout.common.questions
    remarks = []
    if handout.recipe.name:
        remarks.append(f"{handout.assignment} has questions {listing(questions, 40)}.")
    if handout.files:
        remarks.append(f"Hand out {listing(handout.files)} too. A copy is beside each notebook.")
    if handout.students:
        keys = handout.keys.values()
        personal = [name for name in questions if any(key.questions[name].personal for key in keys)]
        automatic = sum(q.points for q in questions.values() if q.kind != "written")
        points = sum(questions[name].points for name in personal)
        remarks.append(
            f"Answers that differ by student: {listing(personal, 30) or 'none'} "
            f"({points:g} of {automatic:g} automatic points)."
        )
    if any(is_checklist(cell) for notebook in notebooks.values() for cell in notebook.cells):
        remarks.append(
            "Students can unfold what a good written answer covers. --no-checklists leaves that out."
        )
    return remarks


def _refuse_to_overwrite(files: dict[Path, bytes]) -> None:
    for path, content in files.items():
        if not path.exists():
            continue
        old = path.read_bytes().decode(errors="replace")
        new = content.decode(errors="replace")
        if without_key(old) != without_key(new):
            raise CourseError(
                f"{path} exists and differs, so nothing was written. Choose another --out."
            )


def assign(
    recipe: Recipe, out: Path, roster: Path | None = None, checklists: bool = True
) -> tuple[Handout, list[str]]:
    """Write the notebooks and their keys. Returns the assignment, and remarks for the instructor."""
    people = students_of(read_roster(roster)) if roster else []
    students = _by_name_in_notebook(people, _earlier_students(recipe, out))
    if recipe.source.exists():
        handout, notebooks, file_name = _from_solution(recipe, students)
    elif students or recipe.name:
        raise CourseError("This needs the worked solutions. Point --solutions at their folder.")
    else:
        handout, notebooks, file_name = _from_exercises(recipe)

    files = {}
    for student, notebook in notebooks.items():
        if not checklists:
            notebook.cells = [cell for cell in notebook.cells if not is_checklist(cell)]
        folder = out / _folder_name(student, students[student]) if student else out
        files[folder / file_name] = as_text(notebook).encode()
        files |= {folder / name: content for name, content in handout.files.items()}
    keys_file = out / handout.file_name
    if keys_file.exists():
        handout = _with_earlier_students(read_handout(keys_file), handout, keys_file)
    _refuse_to_overwrite(files)

    storage.atomic_write(keys_file, handout.as_bytes(out))
    for path, content in files.items():
        if not path.exists():
            storage.atomic_write(path, content)
    wrote = f"Wrote {count(len(notebooks), 'notebook')} to {out}."
    return handout, [wrote, *_remarks(handout, notebooks)]
