"""Ask a kernel for the answers in its variables, and read them from its reply."""

import ast
import json
from typing import Any


def answers_expression(questions: list[str]) -> dict[str, str]:
    """The `user_expressions` of an execute request. It defines no name in the notebook."""
    module = "__import__('importlib').import_module('course_lib.checks.exercises')"
    return {"answers": f"{module}.export(globals(), {questions!r})"}


def _is_valid_answer(value: object) -> bool:
    if isinstance(value, list):
        return all(isinstance(item, str | float) for item in value)
    return isinstance(value, str)


def read_answers(reply: dict[str, Any], part: str = "answers") -> dict[str, Any]:
    """The "answers" in a reply, or the values that were "checked" with `cl.check`.

    The student's code can change what the kernel sends, so each value's type is checked.
    """
    try:
        text = ast.literal_eval(reply["user_expressions"]["answers"]["data"]["text/plain"])
        values = json.loads(text)[part]
        return {name: value for name, value in values.items() if _is_valid_answer(value)}
    except (KeyError, ValueError, SyntaxError, TypeError, AttributeError):
        return {}


def error_in_answers(reply: dict[str, Any]) -> str:
    """The name of the exception that kept the kernel from sending its answers, or ""."""
    expression = reply.get("user_expressions", {}).get("answers", {})
    return reply.get("ename") or expression.get("ename", "")
