"""Write the record of what a released commit offers to programs.

PYTHONPATH=<a checkout of COMMIT> python tests/promises/make_record.py COMMIT
"""

import inspect
import json
import re
import subprocess
import sys
import warnings
from pathlib import Path

import click
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import course_lib as cl

HERE = Path(__file__).resolve().parent
# Each release's record, and the files of the calls whose results are in it.
RECORDS = {"28d5854": "record.json", "a7b3d6c": "record-a7b3d6c.json"}
CALLS = {"28d5854": ["calls.txt"], "a7b3d6c": ["calls.txt", "calls-a7b3d6c.txt"]}


def namespace():
    """The names that calls.txt uses. The data is constructed."""
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"x": np.arange(1, 25.0), "z": rng.uniform(1, 9, 24)})
    data["g"] = list("abc") * 8
    data["h"] = np.repeat(["p", "q"], 12)
    data["y"] = 5 + data.x / 2 + rng.normal(size=24)
    data["n"] = 9
    data["e"] = rng.integers(0, 2, 24)
    data["k"] = rng.integers(0, 3, 24)
    cl.assignment(3)
    return {
        "cl": cl,
        "data": data,
        "new": data.head(2),
        "line": cl.ols("y ~ x", data),
        "fit": cl.ols("y ~ x + g", data),
        "logit": cl.glm("e ~ x", data),
        "csv_file": HERE / "stored/written.csv",
    }


def labels(value):
    """The names by which a program picks from a table, a column or a dict."""
    if isinstance(value, pd.DataFrame):
        return [str(name) for name in value.columns]
    if isinstance(value, pd.Series | dict):
        return [name for name in dict(value) if isinstance(name, str)]
    return []


def ours(kind):
    return kind.__module__.startswith("course_lib.")


def signature(function):
    """The parameters as they would be typed, without annotations or `self`."""
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare))


def describe_names():
    names = {}
    for prefix, module in [("cl", cl), ("cl.plots", cl.plots), ("cl.explore", cl.explore)]:
        for name in dir(module):
            value = getattr(module, name)
            about = names[f"{prefix}.{name}"] = {}
            if not inspect.ismodule(value):
                about["module"] = value.__module__
            if inspect.isfunction(value) or value is cl.TestResult:
                about["signature"] = signature(value)
    return names


def own_members(result):
    """The public members that the course defines, as opposed to pandas, matplotlib or str."""
    names = set(vars(result))
    for kind in filter(ours, type(result).__mro__):
        names |= set(vars(kind))
    if isinstance(result, Figure):
        names -= set(dir(Figure()))
    return sorted(name for name in names if not name.startswith("_"))


def describe_class(kind, classes):
    """Enter a class and its bases, and return its entry."""
    for base in filter(ours, kind.__mro__):
        about = {"module": base.__module__, "bases": [b.__name__ for b in base.__bases__]}
        known = classes.setdefault(base.__name__, about)
        assert known["module"] == base.__module__, f"Two classes are called {base.__name__}."
    return classes[kind.__name__]


def describe_result(result, classes):
    """What is particular to this result. What its class offers goes into `classes`."""
    about = {"class": type(result).__name__}
    if labels(result):
        about["labels"] = labels(result)
    if not ours(type(result)):
        return about
    members, methods = [], {}
    for name in own_members(result):
        value = getattr(result, name)
        if inspect.ismethod(value):
            methods[name] = signature(value)
        else:
            members.append(name)
        if labels(value):
            about.setdefault("member_labels", {})[name] = labels(value)
    shared = describe_class(type(result), classes)
    assert shared.setdefault("members", members) == members, type(result)
    assert shared.setdefault("methods", methods) == methods
    return about


def describe_command(command):
    """A command's arguments in order, and its flags."""
    arguments, flags = {}, {}
    for parameter in command.params:
        facts = parameter.to_info_dict()
        about = {fact: facts[fact] for fact in ("required", "nargs", "default")}
        if isinstance(parameter, click.Argument):
            arguments[facts["name"]] = about
            continue
        about |= {fact: facts[fact] for fact in ("is_flag", "multiple")}
        flags |= dict.fromkeys(parameter.opts, about)
    return {"arguments": arguments, "flags": flags}


def released_checkout(commit="28d5854"):
    """The folder that course_lib comes from. Any other commit is refused."""
    root = Path(cl.__file__).resolve().parents[1]
    describe = ["git", "describe", "--always", "--dirty", "--abbrev=7", "--exclude=*"]
    found = subprocess.check_output(describe, cwd=root, text=True).strip()
    if found != commit:
        raise SystemExit(f"course_lib is at {found}. Set PYTHONPATH to a checkout of {commit}.")
    return root


def as_json(record):
    """One entry to a line."""
    sections = []
    for title, entries in record.items():
        lines = [f"  {json.dumps(name)}: {json.dumps(about)}" for name, about in entries.items()]
        sections.append(f' "{title}": {{\n' + ",\n".join(lines) + "\n }")
    return "{\n" + ",\n".join(sections) + "\n}\n"


def describe_style(root):
    """The names in `course_lib.plots.style` that the notebooks, and so students' copies, use."""
    text = "".join(path.read_text(encoding="utf-8") for path in root.glob("*/*.ipynb"))
    names = {}
    for name in sorted(set(re.findall(r"\bstyle\.(\w+)", text)) & set(vars(cl.plots.style))):
        value = getattr(cl.plots.style, name)
        about = names[f"cl.plots.style.{name}"] = {}
        if inspect.isfunction(value):
            about |= {"module": value.__module__, "signature": signature(value)}
    return names


def start_commands(root):
    """The commands of start.py, which its docstring lists."""
    docstring = (root / "start.py").read_text(encoding="utf-8").split('"""')[1]
    return re.findall(r"python start.py ([a-z]+)", docstring)


def main(commit):
    from course_lib import cli

    root = released_checkout(commit)
    warnings.simplefilter("ignore", cl.CourseWarning)
    text = "".join((HERE / name).read_text(encoding="utf-8") for name in CALLS[commit])
    lines = text.replace('"', "'").splitlines()
    calls = [line for line in lines if line and not line.startswith("#")]
    names, classes = describe_names(), {}
    called = {call.partition("(")[0] for call in calls}
    uncalled = [name for name in names if "signature" in names[name] and name not in called]
    assert not uncalled, f"The calls lack {uncalled}."
    results = {call: describe_result(eval(call, namespace()), classes) for call in calls}
    describe_class(cl.CourseError, classes)
    describe_class(cl.CourseWarning, classes)
    record = {
        "release": {"commit": commit},
        "names": names | describe_style(root),
        "classes": dict(sorted(classes.items())),
        "results": results,
        "commands": {name: describe_command(c) for name, c in cli.main.commands.items()},
        "scripts": {"start.py": start_commands(root)},
        "files": {
            folder: sorted(path.name for path in (root / folder).glob("*.ipynb"))
            for folder in ("notebooks", "exercises", "solutions")
        },
        "datasets": {name: labels(cl.load(name)) for name in cl.datasets().index},
    }
    (HERE / RECORDS[commit]).write_text(as_json(record), encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main(sys.argv[1])
