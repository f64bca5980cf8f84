"""Keep digests of the lines of text in the first release's exercises, to tell a student's own from them.

python -m tests.promises.make_first_edition_text <a checkout of 28d5854>
"""

import json
import sys
from pathlib import Path

import nbformat

from course_tools.notebook.written import line_digests
from tests.support import ROOT

if __name__ == "__main__":
    lines = {
        int(path.name[:2]): " ".join(line_digests(nbformat.read(path, 4).cells))
        for path in sorted(Path(sys.argv[1]).glob("exercises/*.ipynb"))
    }
    target = ROOT / "course_tools/notebook/first-edition-text.json"
    target.write_text(json.dumps(lines, indent=1) + "\n", encoding="utf-8", newline="\n")
