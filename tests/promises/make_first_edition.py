"""Keep the questions of commit 28d5854, so that notebooks handed out then can still be marked.

PYTHONPATH=<a checkout of 28d5854> python tests/promises/make_first_edition.py
"""

import json
from pathlib import Path

from course_lib.classroom import authoring
from course_lib.classroom.content import class_key, code_cells

from course_lib.data.locations import COURSE

ROOT = Path(__file__).resolve().parents[2]
STUDENT = "Student One"


def write(name, content):
    (ROOT / name).write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8", newline="\n")


def main():
    code, keys, personal = {}, {}, {}
    for path in sorted((COURSE / "solutions").glob("*.ipynb")):
        chapter = int(path.name[:2])
        code[chapter] = code_cells(path.read_bytes())
        keys[chapter] = class_key(chapter).pack()
        personal[chapter] = authoring.keys_for(path, [STUDENT])[STUDENT].pack()
    write("solutions/first-edition.json", code)
    write("course_tools/notebook/first-edition.json", keys)
    write("tests/promises/stored/personal-keys.json", personal)


if __name__ == "__main__":
    main()
