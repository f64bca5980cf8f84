"""What the library prints while a solution works out each answer."""

import contextlib
import inspect
import re
from decimal import Decimal

import pandas as pd

import course_lib as cl
from course_lib.checks import exercises
from course_lib.core.tables import Table

NUMERAL = re.compile(r"(?<![\w.<])-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?%?")


def record_printouts(monkeypatch):
    """Returns a dict that fills with each question's printouts as a solution runs."""
    printouts = {}
    made = []

    def recording(function):
        def record(*args, **options):
            made.append(function(*args, **options))
            return made[-1]

        return record

    def expect(question, value, **options):
        exercises.expect(question, value, **options)
        printouts[question] = [text for result in list(made) for text in _texts(result)]
        made.clear()

    for name in dir(cl):
        function = getattr(cl, name)
        if inspect.isfunction(function) and ".checks." not in function.__module__:
            monkeypatch.setattr(cl, name, recording(function))
    monkeypatch.setattr(Table, "described", recording(Table.described))
    monkeypatch.setattr(cl, "expect", expect)
    return printouts


def _texts(result):
    if type(result) is pd.DataFrame:
        return []  # data, which pandas prints
    texts = [repr(result)]
    with contextlib.suppress(cl.CourseError):
        texts[0] += f"\n{cl.interpret(result)}"
    with contextlib.suppress(cl.CourseError, AttributeError):
        texts.append(repr(cl.show(result.coef)))
    return texts


def copied(value, text):
    """The most precise form of this value in the text, or None. One digit alone may be a coincidence."""
    forms = []
    for numeral in NUMERAL.findall(text.replace("−", "-")):
        shown = Decimal(numeral.replace(",", "").rstrip("%"))
        if numeral.endswith("%"):
            shown = shown.scaleb(-2)
        _, digits, place = shown.as_tuple()
        is_distinctive = (len(digits) > 1 and place < 0) or place <= -4 or len(digits) > 2
        if is_distinctive and abs(float(shown) - value) <= 0.5001 * 10.0**place:
            forms.append((place, float(shown)))
    return min(forms)[1] if forms else None
