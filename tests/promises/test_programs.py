"""Programs keep working: everything in record.json is still offered. A release may add to it."""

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
from tests.promises.make_record import HERE, describe_command, labels, namespace
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::course_lib.CourseWarning")

RECORD = json.loads((HERE / "record.json").read_text(encoding="utf-8"))
NAMES, CLASSES = RECORD["names"], RECORD["classes"]
BY_POSITION = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD, Parameter.VAR_POSITIONAL)
VARIADIC = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


def lost(old, today):
    return [name for name in old if name not in today]


def from_old_path(module, name):
    return getattr(importlib.import_module(module), name)


def old_class(name):
    return from_old_path(CLASSES[name]["module"], name)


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


@pytest.mark.parametrize("name", NAMES)
def test_a_public_name_is_still_there(name):
    parent, _, last = name.rpartition(".")
    assert last in dir(public(parent))
    assert hasattr(public(parent), last)


@pytest.mark.parametrize("name", [name for name in NAMES if "signature" in NAMES[name]])
def test_a_function_takes_its_old_arguments(name):
    check_signature(public(name), NAMES[name]["signature"])


@pytest.mark.parametrize("name", [name for name in NAMES if "module" in NAMES[name]])
def test_the_old_path_gives_the_same_object(name):
    imported = from_old_path(NAMES[name]["module"], name.rpartition(".")[2])
    assert inspect.unwrap(imported) is inspect.unwrap(public(name))


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_keeps_its_path_and_its_bases(name):
    kind = old_class(name)
    assert kind.__name__ == name
    for base in CLASSES[name]["bases"]:
        if base in CLASSES:
            assert issubclass(kind, old_class(base))
        else:
            assert base in [ancestor.__name__ for ancestor in kind.__mro__]


@pytest.mark.parametrize("call", RECORD["results"])
def test_a_result_keeps_its_class_members_and_columns(call):
    old = RECORD["results"][call]
    result = eval(call, namespace())
    assert old["class"] in [kind.__name__ for kind in type(result).__mro__]
    assert not lost(old.get("labels", []), labels(result))
    if old["class"] not in CLASSES:
        return
    assert isinstance(result, old_class(old["class"]))
    offered = CLASSES[old["class"]]
    for name in offered["members"]:
        value = getattr(result, name)
        assert not inspect.ismethod(value), f"{name} was read without brackets."
        assert not lost(old.get("member_labels", {}).get(name, []), labels(value)), name
    for name, recorded in offered["methods"].items():
        check_signature(getattr(result, name), recorded)


@pytest.fixture
def course():
    """What `pip install .` installs as the `course` command."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return pkgutil.resolve_name(project["scripts"]["course"])


@pytest.mark.parametrize("name", RECORD["commands"])
def test_a_command_keeps_its_arguments_and_flags(course, name):
    old = RECORD["commands"][name]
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
        assert not lost(RECORD["files"][folder], copied)


@pytest.mark.parametrize("command", ["", *RECORD["scripts"]["start.py"]])
def test_start_keeps_its_commands(command, monkeypatch):
    spec = importlib.util.spec_from_file_location("start", ROOT / "start.py")
    start = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(start)
    installs, launched = [], []
    monkeypatch.setattr(start, "set_up", lambda *_, **__: installs.append(command))
    monkeypatch.setattr(start, "run", lambda arguments: launched.extend(arguments) or 0)
    flags = [] if command == "setup" else ["--debug"]
    assert start.main([*command.split(), *flags]) == 0
    assert installs
    if command == "setup":
        assert not launched
    else:
        assert ("pytest" if command == "test" else "lab") in launched
        assert "--debug" in launched


@pytest.mark.parametrize("folder", RECORD["files"])
def test_the_chapters_keep_their_file_names(folder):
    today = [path.name for path in (ROOT / folder).iterdir()]
    assert not lost(RECORD["files"][folder], today)


@pytest.mark.parametrize("name", RECORD["datasets"])
def test_a_data_set_keeps_its_name_and_columns(name):
    assert name in cl.datasets().index
    assert not lost(RECORD["datasets"][name], cl.load(name).columns)
