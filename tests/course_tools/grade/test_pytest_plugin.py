"""`pytest --nbval-lax` on submissions, and the undocumented parts of nbval that the plugin uses."""

import subprocess
import sys

import nbformat

from tests.course_tools.students import CHECKED, answering, blank, lean, place, save, solved

USES_NBVAL = """
from jupyter_client import BlockingKernelClient
from nbval.kernel import CURRENT_ENV_KERNEL_NAME
from nbval.plugin import IPyNbFile

def pytest_itemcollected(item):
    assert isinstance(item.parent, IPyNbFile)
    item.parent.nb.metadata["kernelspec"] = {"name": CURRENT_ENV_KERNEL_NAME}

def pytest_runtest_call(item):
    assert isinstance(item.parent.kernel.kc, BlockingKernelClient)
    assert item.parent.kernel.kc.is_alive()
"""


def nbval_lax(folder, *flags):
    command = [sys.executable, "-m", "pytest", "--nbval-lax", *flags]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout


def test_nbval_still_has_the_parts_that_the_plugin_uses(tmp_path):
    cell = nbformat.v4.new_code_cell(f"import sys; assert sys.prefix == {sys.prefix!r}")
    kernelspec = {"name": "not-installed", "display_name": "Not installed"}
    notebook = nbformat.v4.new_notebook(cells=[cell], metadata={"kernelspec": kernelspec})
    save(notebook, tmp_path / "one.ipynb")
    (tmp_path / "conftest.py").write_text(USES_NBVAL)
    assert " 1 passed" in nbval_lax(tmp_path, "-p", "no:course")


def test_plain_nbval_passes_only_a_correct_submission(tmp_path):
    good = solved(blank())
    good.metadata.kernelspec.name = "conda-base-py"
    wrong = answering(lean(good), answer_3_2="answer_3_2 = 5")
    del wrong.cells[place(wrong, 'cl.check("3.2"')]
    for name, notebook in {"good": good, "wrong": wrong, "blank": blank()}.items():
        save(notebook, tmp_path / f"{name}.ipynb")
    lines = nbval_lax(tmp_path).splitlines()
    failed = [line.split(" - ")[0] for line in lines if line.startswith("FAILED")]
    assert failed == [
        *(f"FAILED blank.ipynb::Question {name}" for name in CHECKED),
        "FAILED wrong.ipynb::Question 3.2",
    ]


def test_a_progress_bar_cannot_change_a_notebooks_output(tmp_path):
    source = """from course_lib.core import progress_bar
progress_bar.DELAY = 0
for _ in progress_bar.with_progress_bar([1], "Slow"):
    pass"""
    cell = nbformat.v4.new_code_cell(source, execution_count=1)
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / "slow.ipynb")
    command = [sys.executable, "-m", "pytest", "--nbval", "slow.ipynb"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
