"""The files of keys that a gradebook uses: those from --keys, and its own copies in keys/."""

from contextlib import suppress
from pathlib import Path

from course_lib.checks.keys import digest
from course_lib.core.errors import CourseError, listing

from .. import storage
from ..assign.handouts import Handout, file_label, read_handout
from ..notebook.content import Header
from .gradebook import Gradebook
from .key_renewal import compare_with_solution, renew_keys
from .key_selection import handouts_for

MAX_NAMED = 4  # assignments in one remark
Handouts = dict[Path, Handout]  # by their files


def with_remembered_keys(book: Gradebook, given: Handouts, out: Path) -> Handouts:
    """Those given now and those given before, which are read again as students may have joined."""
    found = {}
    for name in book.key_files:
        with suppress(CourseError, OSError):
            found[(out / name).resolve()] = read_handout(out / name)
    found |= {path.resolve(): handout for path, handout in given.items()}
    book.key_files = [storage.relative_path(out, path) for path in found]
    return found


def update_key_copies(
    originals: Handouts, headers: list[Header], out: Path, solutions: Path | None, renew: bool
) -> tuple[list[Handout], list[Handout], list[str]]:
    """Copy the keys for these notebooks into the gradebook's folder, after renewing them if asked.

    Returns every handout that the gradebook knows, those of these notebooks, and remarks.
    """
    known = {_path_of_copy(handout, out): handout for handout in originals.values()}
    for path in sorted(out.glob("keys/keys-*.json")):
        copy = read_handout(path)
        if path not in known or copy.renewed > known[path].renewed:
            known[path] = copy
    handouts = list(known.values())
    used = {id(handout) for header in headers for handout in handouts_for(header, handouts)}
    current = [path for path, handout in known.items() if id(handout) in used]

    remarks = []
    for path in current:
        if renew:
            known[path], on_renewal = renew_keys(known[path], solutions)
            remarks += on_renewal
            for original, handout in originals.items():
                if _path_of_copy(handout, out) == path:
                    known[path].save(original)
        else:
            remarks += compare_with_solution(known[path], solutions)
        storage.atomic_write(path, known[path].as_bytes(path.parent))
    return list(known.values()), [known[path] for path in current], list(dict.fromkeys(remarks))


def remark_on_unused_keys(given: list[Handout], headers: list[Header]) -> list[str]:
    if not given or not headers or any(handouts_for(header, given) for header in headers):
        return []
    of_keys = listing(dict.fromkeys(handout.assignment for handout in given), MAX_NAMED)
    of_work = listing(dict.fromkeys(header.assignment for header in headers), MAX_NAMED)
    return [
        f"--keys is for {of_keys}, and does not fit these notebooks of {of_work}. It was not used."
    ]


def _path_of_copy(handout: Handout, out: Path) -> Path:
    suffix = digest(handout.edition, sorted(handout.keys), sorted(handout.common.questions))[:8]
    return out / "keys" / f"keys-{file_label(handout.assignment)}-{suffix}.json"
