"""Each chapter's run time: python -m benchmarks.chapters"""

import time

import nbformat
from nbclient import NotebookClient

from tests.support import NOTEBOOKS

from .measure import header, row


def main() -> None:
    header("Chapter", "Run time with kernel start (s)")
    for path in NOTEBOOKS:
        notebook = nbformat.read(path, 4)
        began = time.perf_counter()
        NotebookClient(notebook).execute()
        row([path.stem, f"{time.perf_counter() - began:.1f}"])


if __name__ == "__main__":
    main()
