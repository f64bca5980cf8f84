"""Concordance, the ROC curve and the classification table."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..core.explanation import Explanation, Step, explains, explanation_of
from ..core.numbers import fixed, percent
from ..core.tables import Table
from ..diagnostics.classification import Classification, Concordance
from .latex import frac, tex
from .phrases import event_note

TIE_TOLERANCE = 1e-12  # two accuracies this close are equal, except for rounding error


@explanation_of.register
def _concordance(result: Concordance) -> Explanation:
    counts = {"concordant": result.concordant, "discordant": result.discordant, "tied": result.tied}
    table = Table({"pairs": counts})
    table["share"] = table["pairs"] / result.pairs
    step = Step(
        "Somers' D",
        symbol="D",
        formula=frac(r"\text{concordant} - \text{discordant}", r"\text{pairs}"),
        numbers=frac(f"{result.concordant} - {result.discordant}", result.pairs),
        answer=tex(result.somers_d),
    )
    return Explanation(
        title=f"Somers' D = {fixed(result.somers_d, 3)} · area under the ROC curve = {fixed(result.auc, 3)}",
        body=[table, event_note(result.event)],
        work=[step],
        meaning=[
            (
                f"The model ranks a case of {result.event} above one of the others in "
                f"{percent(result.auc)} of pairs."
            ),
            "Guessing would manage 50%. Ties count as half right.",
        ],
    )


@explains("roc")
def roc(table: Table, pairs: Concordance) -> Explanation:
    return replace(explanation_of(pairs), title="ROC curve", body=[event_note(pairs.event)])


def _work(result: Classification) -> Iterator[Step]:
    cells = result.table.to_numpy()
    n = cells.sum()
    observed = cells.sum(axis=1)
    predicted = cells.sum(axis=0)
    correct = " + ".join(map(str, np.diag(cells)))
    yield Step(
        "The share classified rightly", numbers=frac(correct, n), answer=tex(result.accuracy)
    )
    yield Step(
        "Always guessing the commonest",
        symbol=r"C_{\text{max}}",
        numbers=frac(observed.max(), n),
        answer=tex(result.c_max),
    )
    chance = " + ".join(rf"{a} \times {b}" for a, b in zip(observed, predicted))
    margin = "" if result.on_new_rows else r"1.25 \times "
    yield Step(
        "Guessing at random, with a margin" if margin else "Guessing at random",
        symbol=r"C_{\text{pro}}",
        formula=margin + r"\frac{\sum \text{row total} \times \text{column total}}{n^2}",
        numbers=margin + frac(chance, f"{n}^2"),
        answer=tex(result.c_pro),
    )


def _c_pro_note(result: Classification) -> str:
    if result.c_pro < 1 or result.on_new_rows:
        return ""
    return (
        "One outcome is so common that chance plus a quarter (C_pro) is over 100%. "
        "That convention fails here: judge by sensitivity and specificity."
    )


def _meaning(result: Classification) -> Iterator[str]:
    cases = "these other cases" if result.on_new_rows else "the cases that it was fitted to"
    yield f"The model classifies {percent(result.accuracy)} of {cases} rightly."
    baselines = {"always guessing the commonest": result.c_max}
    if result.on_new_rows:
        baselines["guessing at random"] = result.c_pro
    elif result.c_pro < 1:
        baselines["chance plus a quarter"] = result.c_pro
    for name, baseline in baselines.items():
        verb = "beats" if result.accuracy > baseline + TIE_TOLERANCE else "does not beat"
        yield f"That {verb} {name} ({percent(baseline)})."
    yield _c_pro_note(result)
    if result.threshold is not None and not np.isnan(result.sensitivity + result.specificity):
        yield (
            f"It catches {percent(result.sensitivity)} of the cases of {result.event}, and clears "
            f"{percent(result.specificity)} of the others."
        )


@explanation_of.register
def _classification(result: Classification) -> Explanation:
    title = "Classification of other rows" if result.on_new_rows else "Classification"
    facts = {"correct": result.accuracy, "C_max": result.c_max}
    if not _c_pro_note(result):
        facts["C_pro"] = result.c_pro
    notes = [_c_pro_note(result)]
    if result.threshold is not None:
        title += f" at a threshold of {result.threshold:g}"
        facts |= {"sensitivity": result.sensitivity, "specificity": result.specificity}
        notes.insert(0, event_note(result.event))
    known = {name: share for name, share in facts.items() if not np.isnan(share)}
    line = " · ".join(f"{name} {percent(share)}" for name, share in known.items())
    return Explanation(title, [result.table, line, *notes], _work(result), _meaning(result))
