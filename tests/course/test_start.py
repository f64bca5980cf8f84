"""start.py, with fakes of pip and uv so that no network is used."""

import ast
import importlib.util
import json
import os
import subprocess
import sys

import psutil
import pytest

from course_tools.pack import course_files
from tests.course_tools.students import CHECKED, NAME, blank, command, read_csv, save, solved
from tests.support import ROOT, needs

# It passes `config list` to the real pip. If a file "NAME fails" exists, it fails with that text.
FAKE_INSTALLER = """
import json, os, subprocess, sys
name = os.path.basename(__file__)[:-3]
if sys.argv[-2:] == ["config", "list"]:
    if os.environ.get("PIP_CONFIG_FILE"):
        sys.exit(subprocess.call([sys.executable, "-P", "-m", "pip", "config", "list"]))
    sys.exit()
seen = {n: v for n, v in os.environ.items() if n.startswith(("UV_", "SSL_", "HTTPS_"))}
with open("calls.txt", "a") as calls:
    print(json.dumps([name, sys.argv[1:], seen]), file=calls)
if os.path.exists(name + " fails"):
    open(".venv/half unpacked", "w").close()
    sys.exit(open(name + " fails").read())
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    for name in ("start.py", "pyproject.toml", "constraints.txt"):
        (tmp_path / name).write_bytes((ROOT / name).read_bytes())
    for name in ("pip.py", "uv.py"):
        (tmp_path / name).write_text(FAKE_INSTALLER)  # python -m looks in the current folder first
    for name in ("book", "tests", "course_lib", "course_tools"):
        (tmp_path / name).mkdir()
    for name in ("course_lib", "course_tools"):
        (tmp_path / name / "__init__.py").touch()
    for name in [name for name in os.environ if name.startswith(("PIP_", "UV_"))]:
        monkeypatch.delenv(name)
    spec = importlib.util.spec_from_file_location("start", tmp_path / "start.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.ran = []
    monkeypatch.setattr(
        module, "error_from", lambda code: "" if module.VENV.exists() else "no .venv"
    )
    monkeypatch.setattr(module, "venv_python", lambda: sys.executable)
    monkeypatch.setattr(module, "run", lambda arguments, *_: module.ran.append(arguments) or 0)
    return module


def calls(start):
    return [json.loads(line) for line in (start.ROOT / "calls.txt").read_text().splitlines()]


def installs(start):
    return [f"{name} {arguments[-1]}" for name, arguments, _ in calls(start)]


def test_uv_installs_the_course_and_a_pip_for_notebooks(start):
    assert start.main([]) == 0
    assert installs(start) == ["pip uv", "uv ."]
    assert calls(start)[1][1][-3:] == ["pip", "-e", "."]
    assert all("constraints.txt" in arguments for _, arguments, _ in calls(start))


def test_when_uv_fails_pip_installs_into_a_new_environment(start):
    (start.ROOT / "uv fails").write_text("error")
    assert start.main([]) == 0
    assert installs(start) == ["pip uv", "uv .", "pip ."]
    assert not (start.VENV / "half unpacked").exists()


@pytest.mark.parametrize(
    "output, meaning",
    [("NewConnectionError", "needs the internet"), ("No space left on device", "disk is full")],
)
def test_a_failed_install_says_why_and_can_be_retried(start, capsys, output, meaning):
    (start.ROOT / "pip fails").write_text(output)
    assert start.main([]) == 1 and not start.ran
    assert meaning in capsys.readouterr().out
    (start.ROOT / "pip fails").unlink()
    assert start.main(["--no-browser"]) == 0
    assert start.ran == [["-m", "course_tools.cli", "lab", "--no-browser"]]
    assert not (start.VENV / "half unpacked").exists()


def test_an_install_runs_only_when_something_is_new(start, capsys):
    commands = [[], ["export", "a.ipynb"], ["book", "b"], ["test", "-x"], ["setup"], []]
    for arguments in commands:
        assert start.main(arguments) == 0
    assert installs(start)[1::2] == ["uv .", "uv .[book]", "uv .[dev]"]
    assert start.ran[1][-3:] == ["course_tools.cli", "export", "a.ipynb"]
    assert start.ran[2] == ["-m", "book", "b"]
    assert "--nbval" in start.ran[3] and start.ran[3][-1] == "-x"
    (start.ROOT / "constraints.txt").write_text("numpy==2.0.0")
    start.main(["setup"])
    start.main(["book"])
    assert installs(start)[6:] == ["pip uv", "uv .[dev]"]
    assert capsys.readouterr().out.count("done once") == 1


@pytest.mark.parametrize(("name", "folder"), [("book", "book"), ("test", "tests")])
def test_the_students_zip_says_which_commands_it_lacks(start, capsys, name, folder):
    assert not any(path.startswith(f"{folder}/") for path in course_files())
    (start.ROOT / folder).rmdir()
    assert start.main([name]) == 1
    assert "needs a clone" in capsys.readouterr().out
    assert not start.VENV.exists()


def test_an_existing_environment_is_kept_even_when_uv_fails(start):
    start.VENV.mkdir()
    start.INSTALL_RECORD.write_text("an-older-hash dev")
    (start.VENV / "my package").touch()
    (start.ROOT / "uv fails").write_text("error")
    assert start.main([]) == 0 and (start.VENV / "my package").exists()


def break_imports(start, monkeypatch, error, can_be_repaired):
    """Make the import check fail with this error, until a reinstall if that can repair it."""
    other_checks = start.error_from

    def error_from(code):
        if start.IMPORT_CHECK not in code:
            return other_checks(code)
        was_reinstalled = "--reinstall" in calls(start)[-1][1]
        return "" if was_reinstalled and can_be_repaired else error

    monkeypatch.setattr(start, "error_from", error_from)


def test_a_failed_import_is_reported_and_the_next_start_repairs_it(start, monkeypatch, capsys):
    assert start.main([]) == 0
    (start.VENV / "my package").touch()
    break_imports(start, monkeypatch, "No module named 'scipy.linalg'", can_be_repaired=True)
    start.main([])
    output = capsys.readouterr().out
    assert "scipy.linalg" in output and "run the same command again" in output
    assert start.main([]) == 0 and start.main([]) == 0
    assert installs(start) == ["pip uv", "uv ."] * 2
    assert "scipy.linalg" not in capsys.readouterr().out
    assert (start.VENV / "my package").exists()


def test_an_import_that_failed_only_once_causes_no_download(start):
    assert start.main([]) == 0
    start.UNCHECKED.touch()
    assert start.main([]) == 0
    assert installs(start) == ["pip uv", "uv ."] and not start.UNCHECKED.exists()


@pytest.mark.parametrize(
    "error, advice",
    [
        ("ImportError: DLL load failed while importing _multiarray", "Visual C++"),
        ("DLL load failed: An Application Control policy has blocked this file", "administrator"),
        ("AttributeError: module 'numpy' has no attribute 'ndarray'", "cannot be imported. The"),
    ],
)
def test_a_package_that_installs_and_cannot_be_imported_is_named(
    start, monkeypatch, capsys, error, advice
):
    break_imports(start, monkeypatch, error, can_be_repaired=False)
    for _ in range(2):
        assert start.main(["export", "a.ipynb"]) == 1 and not start.ran
        output = capsys.readouterr().out
        assert error in output and advice in output


def test_start_py_without_the_rest_of_the_zip_says_so(start, capsys):
    (start.ROOT / "course_lib/__init__.py").unlink()
    assert start.main([]) == 1 and not start.VENV.exists()
    assert "Unzip the whole course" in capsys.readouterr().out


@pytest.mark.parametrize("platform, advice", [("win32", "64-bit"), ("win-arm64", "3.13 or newer")])
def test_a_python_without_wheels_is_refused_at_once(start, monkeypatch, capsys, platform, advice):
    monkeypatch.setattr(start.sysconfig, "get_platform", lambda: platform)
    monkeypatch.setattr(start, "OLDEST_PYTHON_ON_WINDOWS_ARM", (4, 0))
    assert start.main([]) == 1 and not start.VENV.exists()
    assert advice in capsys.readouterr().out


def test_uv_is_given_pips_settings(start, monkeypatch):
    (start.ROOT / "wheels").mkdir()
    (start.ROOT / "pip.ini").write_text(
        "[global]\nindex-url = https://overruled.invalid\ncert = overruled.pem\ntimeout = 5\n"
        "extra-index-url =\n  https://a.invalid\n  file:///no/such/folder\n  https://b.invalid\n"
        "trusted-host =\n  a.invalid\n  b.invalid:8080\nproxy = http://proxy.invalid:3128\n"
        "[install]\nindex-url = https://me:secret@mirror.invalid/simple\nno-index = yes\n"
        "[download]\nindex-url = https://irrelevant.invalid\n"
    )
    monkeypatch.setenv("PIP_CONFIG_FILE", str(start.ROOT / "pip.ini"))
    monkeypatch.setenv("PIP_CERT", r"C:\my certificates\né.pem")
    monkeypatch.setenv("PIP_FIND_LINKS", "wheels absent")
    assert start.main([]) == 0
    name, arguments, variables = calls(start)[-1]
    expected = {
        "UV_DEFAULT_INDEX": "https://me:secret@mirror.invalid/simple",
        "UV_INDEX": "https://a.invalid https://b.invalid",
        "UV_INSECURE_HOST": "a.invalid b.invalid:8080",
        "SSL_CERT_FILE": r"C:\my certificates\né.pem",
        "HTTPS_PROXY": "http://proxy.invalid:3128",
    }
    assert name == "uv" and {key: variables[key] for key in expected} == expected
    line = " ".join(arguments)
    assert "--find-links wheels" in line and "--no-index" in line
    assert "absent" not in line and "secret" not in line


def test_pip_installs_if_uv_cannot_be_given_a_setting(start, monkeypatch):
    (start.ROOT / "pip.ini").write_text("[install]\nno-binary = numpy\n")
    monkeypatch.setenv("PIP_CONFIG_FILE", str(start.ROOT / "pip.ini"))
    assert start.main([]) == 0 and installs(start) == ["pip ."]


def test_an_old_python_is_told_which_is_needed(start, monkeypatch, capsys):
    ast.parse((ROOT / "start.py").read_text(encoding="utf-8"), feature_version=(3, 7))
    monkeypatch.setattr(start, "OLDEST_PYTHON", (4, 0))
    assert start.main([]) == 1 and not start.VENV.exists()
    assert "needs Python 3.11 or newer" in capsys.readouterr().out


def test_start_needs_only_the_standard_library():
    run = subprocess.run(
        [sys.executable, "-I", "-S", ROOT / "start.py", "--help"], capture_output=True
    )
    assert run.returncode == 0 and b"python start.py test" in run.stdout


def test_ending_start_py_ends_the_server():
    needs(os.name != "nt", "Windows ends a process without telling it")
    server = "import os, time; print('server', os.getpid(), flush=True); time.sleep(60)"
    fake_server = f"cli.lab_command = lambda *_: [sys.executable, '-c', {server!r}]"
    lab = f"import sys; from course_tools import cli; {fake_server}; cli.main(['lab'])"
    here = "start.venv_python = lambda: start.Path(start.sys.executable)"
    script = [sys.executable, "-c", f"import start; {here}; start.run(['-c', {lab!r}])"]
    with subprocess.Popen(script, cwd=ROOT, stdout=subprocess.PIPE, text=True) as process:
        pid = next(int(line.split()[1]) for line in process.stdout if line.startswith("server"))
        process.terminate()
    assert not psutil.pid_exists(pid)


def test_every_command_works_on_a_cp1252_console_in_a_path_with_spaces_and_accents(tmp_path):
    home = tmp_path / "Zoë's cours d'été Łódź"  # cp1252 has no Ł
    home.mkdir()
    environment = os.environ | {"PYTHONIOENCODING": "cp1252", "PYTHONPATH": str(ROOT)}

    def course(*arguments):
        run = subprocess.run(command(*arguments), cwd=home, env=environment, capture_output=True)
        assert run.returncode == 0, run.stdout + run.stderr
        return run.stdout.decode("cp1252")

    assert "cours d'été ?ód?" in course("lab", home / "mon cours", "--no-launch")
    course("assign", 3, "--out", home / "à faire")
    work = save(solved(blank(home / "à faire" / NAME)), home / "reçu" / "Łucja é.ipynb")
    course("export", work)
    assert "<title>Łucja é</title>" in work.with_suffix(".html").read_text(encoding="utf-8")
    course("grade", work, "--out", home / "les résultats", "--keys", home / "à faire")
    assert read_csv(home / "les résultats/grades.csv")[0]["score"] == str(len(CHECKED))
    course("pack", home / "élèves 1.zip")
    assert (home / "élèves 1.zip").read_bytes().startswith(b"PK")
