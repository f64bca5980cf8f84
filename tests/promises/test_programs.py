"""Programs keep working: everything in the records is still offered. A release may add to it."""

import importlib
import importlib.util
import inspect
import json
import pkgutil
import tomllib
from inspect import Parameter

import pytest
from click.testing import CliRunner

import course_lib as cl
from tests.promises.make_record import HERE, RECORDS, describe_command, labels, namespace
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::course_lib.CourseWarning")

RELEASES = {commit: json.loads((HERE / name).read_bytes()) for commit, name in RECORDS.items()}
BY_POSITION = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD, Parameter.VAR_POSITIONAL)
VARIADIC = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


def each(section, having=None):
    """Run a test for every entry in this section of every record. The test receives the record."""
    cases = [
        pytest.param(record, name, id=f"{commit}-{name}")
        for commit, record in RELEASES.items()
        for name, about in record[section].items()
        if having is None or having in about
    ]
    return pytest.mark.parametrize(("record", "name"), cases)


def lost(old, today):
    return [name for name in old if name not in today]


def from_old_path(module, name):
    return getattr(importlib.import_module(module), name)


def old_class(record, name):
    return from_old_path(record["classes"][name]["module"], name)


def public(name):
    """What `cl.plots.roc`, say, gives a program."""
    return eval(name, {"cl": cl})


def check_signature(function, recorded):
    old = inspect.signature(eval(f"lambda {recorded[1:-1]}: None")).parameters
    today = inspect.signature(function).parameters
    where = f"{function.__name__}{recorded}"
    assert [name for name in today if name in old] == list(old), where
    by_position = [name for name in old if old[name].kind in BY_POSITION]
    assert list(today)[: len(by_position)] == by_position, where
    for name, was in old.items():
        assert today[name].kind == was.kind, where
        if was.default is not was.empty:
            assert today[name].default == was.default, where
    for name in lost(today, old):
        assert today[name].default is not Parameter.empty or today[name].kind in VARIADIC, where


@each("names")
def test_a_public_name_is_still_there(record, name):
    parent, _, last = name.rpartition(".")
    assert last in dir(public(parent))
    assert hasattr(public(parent), last)


@each("names", having="signature")
def test_a_function_takes_its_old_arguments(record, name):
    check_signature(public(name), record["names"][name]["signature"])


@each("names", having="module")
def test_the_old_path_gives_the_same_object(record, name):
    imported = from_old_path(record["names"][name]["module"], name.rpartition(".")[2])
    assert inspect.unwrap(imported) is inspect.unwrap(public(name))


@each("classes")
def test_a_class_keeps_its_path_and_its_bases(record, name):
    kind = old_class(record, name)
    assert kind.__name__ == name
    for base in record["classes"][name]["bases"]:
        if base in record["classes"]:
            assert issubclass(kind, old_class(record, base))
        else:
            assert base in [ancestor.__name__ for ancestor in kind.__mro__]


@each("results")
def test_a_result_keeps_its_class_members_and_columns(record, name):
    old = record["results"][name]
    result = eval(name, namespace())
    assert old["class"] in [kind.__name__ for kind in type(result).__mro__]
    assert not lost(old.get("labels", []), labels(result))
    if old["class"] not in record["classes"]:
        return
    assert isinstance(result, old_class(record, old["class"]))
    offered = record["classes"][old["class"]]
    for member in offered["members"]:
        value = getattr(result, member)
        assert not inspect.ismethod(value), f"{member} was read without brackets."
        assert not lost(old.get("member_labels", {}).get(member, []), labels(value)), member
    for member, recorded in offered["methods"].items():
        check_signature(getattr(result, member), recorded)


@pytest.fixture
def course():
    """What `pip install .` installs as the `course` command."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return pkgutil.resolve_name(project["scripts"]["course"])


@each("commands")
def test_a_command_keeps_its_arguments_and_flags(course, record, name):
    old = record["commands"][name]
    today = describe_command(course.commands[name])
    arguments = list(today["arguments"].values())  # their names are never typed
    kept = len(old["arguments"])
    assert len(arguments) >= kept
    assert not lost(old["flags"], today["flags"])
    pairs = list(zip(old["arguments"].values(), arguments))
    pairs += [(was, today["flags"][flag]) for flag, was in old["flags"].items()]
    for was, now in pairs:
        assert now == was or now == was | {"required": False, "default": now["default"]}
    added = arguments[kept:]
    added += [today["flags"][flag] for flag in lost(today["flags"], old["flags"])]
    assert not any(parameter["required"] for parameter in added)


@pytest.mark.parametrize(
    "line",
    [
        "lab . --no-browser --port=8890",
        "assign 03 --out week3 --roster roster.txt --solutions .",
        "grade . --out marks --timeout 0.5 --jobs 1 --memory 300 --keys . --keys roster.txt",
        "exercises 3 4 --solutions .",
        "lab . --no-launch",
        "export roster.txt --out page.html",
        "pack course.zip",
        "assign --out exam --questions 3.1,5.2 --name midterm --exam --no-checklists --gradescope",
        "grade . --out marks --roster roster.txt --column HW1 --no-scale --due 2026-01-31T23:59",
        "grade . --out marks --scale --count best --renew-keys --reuse",
    ],
)
def test_an_old_command_line_is_understood(course, line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "roster.txt").touch()
    name, *arguments = line.split()
    parsed = course.commands[name].make_context(name, arguments)
    assert parsed.args == []


def test_lab_copies_the_chapters_under_their_old_names(course, tmp_path):
    run = CliRunner().invoke(course, ["lab", str(tmp_path), "--no-launch"])
    assert run.exit_code == 0, run.output
    for folder in ("notebooks", "exercises"):
        copied = [path.name for path in (tmp_path / folder).iterdir()]
        for record in RELEASES.values():
            assert not lost(record["files"][folder], copied)


@pytest.mark.parametrize("command", ["", *RELEASES["a7b3d6c"]["scripts"]["start.py"]])
def test_start_keeps_its_commands(command, monkeypatch):
    spec = importlib.util.spec_from_file_location("start", ROOT / "start.py")
    start = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(start)
    installs, launched = [], []
    monkeypatch.setattr(start, "set_up", lambda *_, **__: installs.append(command))
    monkeypatch.setattr(start, "run", lambda arguments, *_: launched.extend(arguments) or 0)
    flags = [] if command == "setup" else ["--debug"]
    assert start.main([*command.split(), *flags]) == 0
    assert installs
    if command == "setup":
        assert not launched
    else:
        assert {"": "lab", "test": "pytest"}.get(command, command) in launched
        assert "--debug" in launched


@each("files")
def test_the_chapters_keep_their_file_names(record, name):
    today = [path.name for path in (ROOT / name).iterdir()]
    assert not lost(record["files"][name], today)


@each("datasets")
def test_a_data_set_keeps_its_name_and_columns(record, name):
    assert name in cl.datasets().index
    assert not lost(record["datasets"][name], cl.load(name).columns)
