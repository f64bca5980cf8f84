"""Stepwise selection, best subsets and the assistant."""

from collections.abc import Iterator
from dataclasses import replace

from ..core.errors import count, listing, rows_named
from ..core.explanation import Explanation, Step, explains, explanation_of
from ..core.numbers import number
from ..core.tables import Table
from ..generalized.likelihood import LikelihoodFit
from ..inference.candidates import LinearCandidates
from ..linear.ols import LinearFit
from ..selection.assistant import ENOUGH_FOR_NORMALITY, Assistance
from ..selection.stepwise import CRITERIA, Selection
from .hypothesis_tests import SELECTION_CAUTION
from .latex import SSE, as_tex, frac, tex
from .nested import f_steps

CRITERION_NAMES = {"r2_adj": "adjusted R²", "cp": "Cp", "aic": "AIC", "aicc": "AICc", "bic": "BIC"}


def _statistic_symbol(search: Selection) -> str:
    """The symbol of the statistic that tests each step."""
    template = search.models.template
    return (
        "χ²" if isinstance(template, LikelihoodFit) and not template.estimates_dispersion else "F"
    )


def _search_title(search: Selection) -> str:
    rules = search.rules
    kind = "Stepwise" if rules.direction == "both" else rules.direction.capitalize()
    title = f"{kind} selection by {CRITERIA[rules.criterion]}"
    if not rules.tests:
        return title
    limits = []
    if rules.direction != "backward":
        limits.append(f"enter at {number(rules.enter)}")
    if rules.direction != "forward":
        limits.append(f"stay at {number(rules.stay)}")
    return f"{title} ({', '.join(limits)})"


def _search_work(search: Selection) -> Iterator[Step]:
    models = search.models
    criterion = search.rules.criterion
    for i, move in enumerate(search.path, start=1):
        label = f"Step {i}, {search.action(move)}"
        if not search.rules.tests:
            after = tex(models.score(move.after, criterion), 8)
            before = tex(models.score(move.before, criterion), 8)
            yield Step(
                label,
                symbol=as_tex(f"change in {CRITERIA[criterion]}"),
                numbers=f"{after} - ({before})",
                answer=tex(move.change),
                topic=str(i),
            )
        elif isinstance(models, LinearCandidates):
            larger = move.before | move.after
            difference = models.difference(larger - {move.term}, larger)
            for step in f_steps(difference, str(i)):
                yield replace(step, label=label) if step.symbol == "F" else step
        else:
            yield Step(
                label, symbol=_statistic_symbol(search), answer=tex(move.statistic), topic=str(i)
            )
    yield Step(
        "No further move is made", symbol=r"\text{steps}", answer=str(len(search.path)), topic="end"
    )


@explanation_of.register
def _search(search: Selection) -> Explanation:
    def body() -> Iterator[object]:
        yield search.steps.rename(columns={"statistic": _statistic_symbol(search)})
        if search.cycled:
            yield "Stopped because the steps began to repeat: entering is easier than staying."
        yield f"Final model: {search.fit.formula}"
        yield from search.models.design.notes

    def meaning() -> Iterator[str]:
        kept = search.fit.terms
        left_out = [term.label for term in search.models.terms if term.label not in kept]
        yield f"The search kept {listing(kept) or 'no terms'} and left out {listing(left_out) or 'none'}."
        yield SELECTION_CAUTION

    return Explanation(_search_title(search), body(), _search_work(search), meaning())


def _subsets_work(table: Table, full: LinearFit) -> Iterator[Step]:
    n = full.n
    for i, row in table.iterrows():
        p = row["size"]
        topic = str(i)
        yield Step(
            f"Row {i} ({listing(row['terms'])}), against the full model's MSE",
            symbol="C_p",
            formula=frac(SSE, r"\text{MSE}_{\text{full}}") + " - n + 2p + 2",
            numbers=rf"{frac(row['sse'], full.mse)} - {n} + 2 \times {p} + 2",
            answer=tex(row["cp"]),
            topic=topic,
        )
        minus_2_loglik = tex(row["aic"] - 2 * (p + 2))
        for name, penalty, penalty_number in [("aic", "2", "2"), ("bic", r"\ln n", rf"\ln({n})")]:
            yield Step(
                f"Its {CRITERION_NAMES[name]}",
                symbol=as_tex(CRITERION_NAMES[name]),
                formula=rf"-2 \ln L + (p + 2) \times {penalty}",
                numbers=rf"{minus_2_loglik} + {p + 2} \times {penalty_number}",
                answer=tex(row[name]),
                topic=topic,
            )
        if n > p + 3:
            correction = frac(rf"2 \times {p + 2} \times {p + 3}", n - p - 3)
            yield Step(
                "Its AICc",
                symbol=r"\text{AICc}",
                formula=r"\text{AIC} + \frac{2 (p + 2)(p + 3)}{n - p - 3}",
                numbers=f"{tex(row['aic'])} + {correction}",
                answer=tex(row["aicc"]),
                topic=topic,
            )


@explains("best_subsets")
def best_subsets(table: Table, full: LinearFit) -> Explanation:
    best_rows = {}
    for column, name in CRITERION_NAMES.items():
        best_rows[name] = table[column].idxmax() if column == "r2_adj" else table[column].idxmin()
    note = "Best row by " + ", ".join(f"{name}: {row}" for name, row in best_rows.items()) + "."
    meaning = [
        f"By {name}, the best model has {listing(table.loc[row, 'terms'])}."
        for name, row in best_rows.items()
    ]
    return Explanation(
        title=f"Best subsets for {full.design.response}",
        body=[note, *full.design.notes],
        work=_subsets_work(table, full),
        meaning=[*meaning, SELECTION_CAUTION],
    )


@explains("report card")
def report_card(result: Assistance) -> Table:
    n = result.fit.n
    recommended = result.rows_wanted
    amount = f"{n} rows; {recommended} are recommended for {count(result.fit.df_model, 'slope')}."
    unusual_rows = result.unusual.index
    card = {
        "amount of data": ("no flag", amount),
        "unusual data": ("no flag", "No row exceeds either limit."),
        "normality": (
            "no flag",
            "With 15 rows or more, the overall test does not depend much on it.",
        ),
    }
    if n < recommended:
        card["amount of data"] = ("caution", f"{amount} R² is imprecise.")
    if len(unusual_rows):
        card["unusual data"] = (
            "caution",
            f"Large residual or high leverage in {rows_named(unusual_rows, 8)}.",
        )
    if n < ENOUGH_FOR_NORMALITY:
        card["normality"] = ("caution", "With fewer than 15 rows, the p-value may depend on it.")
    table = Table.from_dict(card, orient="index", columns=["status", "detail"])
    return table.described("Report card")


@explanation_of.register
def _assistant(result: Assistance) -> Explanation:
    def body() -> Iterator[object]:
        yield result.steps.described("Selection, on standardized predictors")
        yield result.fit
        yield result.report_card

    def meaning() -> Iterator[str]:
        yield from explanation_of(result.fit).meaning or ()
        for name, status, detail in result.report_card.itertuples():
            if status == "caution":
                yield f"Caution on {name}: {detail}"

    return Explanation("Regression assistant", body(), _search_work(result.selection), meaning())
