"""Every public function, tried as a new user would. It works, or raises a CourseError; nothing else."""

import contextlib
import inspect
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import course_lib as cl
from course_lib.checks.against_r import cases
from course_lib.core.results import Report
from course_lib.core.tables import Shown
from course_lib.explore.engine import svg
from course_lib.explore.engine.explorer import Explorer
from course_lib.plots.style import Picture
from tests.support import ROOT, refused

pytestmark = pytest.mark.filterwarnings("ignore::course_lib.CourseWarning")

PUBLIC = {
    f"{prefix}{name}": getattr(module, name)
    for prefix, module in [("", cl), ("plots.", cl.plots), ("explore.", cl.explore)]
    for name in dir(module)
    if inspect.isfunction(getattr(module, name))
}
USUAL = {name: name for name in ("x", "z", "y", "g", "h", "e", "k")}
AWKWARD = USUAL | {
    "x": "<b>x</b>",
    "y": "cost_$",
    "z": "a_b%",
    "g": r"$\frac$",
    "e": "<i>e",
    "k": "_k$",
}


def table(names=USUAL, levels="abc"):
    rng = np.random.default_rng(0)
    data = pd.DataFrame(
        {"x": np.arange(1, 25.0), "z": rng.uniform(1, 9, 24), "g": list(levels) * 8}
    )
    data = data.assign(h=np.repeat(["p", "q"], 12), y=5 + data.x / 2 + rng.normal(size=24), n=9)
    return data.assign(e=rng.integers(0, 2, 24), k=rng.integers(0, 3, 24)).rename(columns=names)


def calls(data, names=USUAL):
    """A valid call of each function. Each is made only when asked for, as the data may not allow it."""
    x, z, y, g, h, e, k = names.values()

    def formula(text):
        return re.sub(r"\b[xzyghek]\b", lambda found: f"`{names[found[0]]}`", text)

    line, plane, full = map(formula, ["y ~ x", "y ~ x + z", "y ~ x + g"])

    def ols(text=full):
        return cl.ols(text, data)

    def logit():
        return cl.glm(formula("e ~ x"), data)

    new = data.head(2)
    groups = {
        "ols model_matrix stepwise best_subsets huber forward_search ridge_trace "
        "cochrane_orcutt explore.variables explore.shift explore.ordering "
        "explore.ridge explore.stepwise explore.subsets explore.series": lambda: [plane, data],
        "explore.influence explore.transformations explore.irls": lambda: [line, data],
        "anova sums_of_squares intercept_vector orderings partial_r2 standardize "
        "vif principal_components influence dfbetas unusual holdout "
        "cross_validate press durbin_watson acf runs_test levene breusch_pagan pacf ljung_box "
        "breusch_godfrey marginal_effects side_by_side plots.partial_residuals "
        "box_cox variance_weights robust_se show_work interpret plots.residuals "
        "plots.coefficients plots.bands plots.orderings plots.added_variable "
        "plots.diagnostics plots.influence plots.series plots.acf plots.spread": lambda: [ols()],
        "welch": lambda: [ols(formula("y ~ g"))],
        "rate_ratios": lambda: [cl.glm(formula("k ~ x"), data, "poisson")],
        "describe": lambda: [data, g],
        "trend": lambda: [ols(), g, [2, 1, 3]],
        "adjusted_means pairwise brown_forsythe group_weights extra_ss": lambda: [ols(), g],
        "classification concordance roc hosmer_lemeshow odds_ratios "
        "plots.probabilities plots.deltas plots.roc explore.threshold "
        "explore.likelihood": lambda: [logit()],
        "empirical_logits plots.empirical_logits": lambda: [logit(), x],
        "leave_out impute multiple_imputation": lambda: [ols(line), 5],
        "multinomial ordinal": lambda: [formula("k ~ x"), data],
        "group_models explore.groups": lambda: [line, data, g],
        "show plots.pairs plots.lines explore.workbench": lambda: [data[[x, z, y]]],
        "explore.confounding explore.collinearity explore.planner "
        "explore.autocorrelation explore.variance explore.cells explore.cutpoints "
        "datasets progress": list,
        "ridge": lambda: [plane, data, {"penalty": 0.1}],
        "lasso": lambda: [plane, data, {"penalty": 0.1}],
        "bootstrap": lambda: [ols(), 20],
        "lack_of_fit": lambda: [ols(formula("y ~ k"))],
        "contrast": lambda: [ols(), g, {data[g].iloc[0]: 1, data[g].iloc[-1]: -1}, {}],
        "pcr": lambda: [plane, data, {"components": 1}],
        "trimmed": lambda: [plane, data, {"starts": 9}],
        "glm": lambda: [formula("e ~ x"), data],
        "beta_binomial": lambda: [formula("k ~ x"), data, "n"],
        "goodness_of_fit": lambda: [cl.glm(formula("k ~ g"), data, trials="n")],
        "case_control": lambda: [logit(), 0.1],
        "hausman": lambda: [cl.multinomial(formula("k ~ x"), data), 2],
        "parallel_test": lambda: [cl.ordinal(formula("k ~ x"), data)],
        "compare": lambda: [ols(line), ols()],
        "hypothesis": lambda: [ols(), f"`{x}` = 1"],
        "slopes": lambda: [ols(), x, g],
        "back_transform": lambda: [ols(), new],
        "nonlinear": lambda: [formula("y ~ a + x^b"), data, {"a": 1, "b": 1}, {}],
        "bagging": lambda: [cl.stepwise(plane, data), 3],
        "assistant": lambda: [data, y, [x, g]],
        "power": lambda: [3, 40],
        "sample_size": lambda: [3],
        "false_alarms": lambda: [20],
        "load my_data": lambda: ["cars"],
        "my_number": lambda: [25, 20, 40],
        "my_letters": lambda: ["3.6"],
        "read_table": lambda: [ROOT / "datasets/cars.csv"],
        "assignment": lambda: [3],
        "check expect": lambda: ["3.2", 1.5],
        "published": lambda: ["chance", {"expected_r2_n21_p10": 0.5}],
        "against_r": lambda: ["chapter10.box_cox", cases()["chapter10.box_cox"]],
        "plots.scatter": lambda: [data, x, y, g, True],
        "plots.histogram": lambda: [data[y], y],
        "plots.boxes": lambda: [data, y, g],
        "plots.interaction": lambda: [data, h, y, g],
        "plots.decomposition": lambda: [ols(line)],
        "plots.f_test": lambda: [cl.compare(ols(line), ols())],
        "plots.box_cox": lambda: [cl.box_cox(ols())],
        "plots.intervals": lambda: [cl.pairwise(ols(), g, "none")],
        "plots.curves": lambda: [{y: ols(line)}, {}],
        "explore.plane explore.lineup": lambda: [plane, data],
        "explore.coding": lambda: [formula("y ~ g"), data],
        "explore.line explore.sampling": lambda: [line, data],
        "explore.distribution": lambda: [y, data],
        "explore.adjusting": lambda: [x, y, z, data],
        "explore.holding_fixed explore.projection": lambda: [plane, data],
    }
    return {name: make for group, make in groups.items() for name in group.split()}


def split(arguments):
    """A dict at the end holds the named arguments."""
    named = arguments and isinstance(arguments[-1], dict)
    return (arguments[:-1], arguments[-1]) if named else (arguments, {})


def attempt(name, /, *args, **named):
    with contextlib.suppress(cl.CourseError):
        result = PUBLIC[name](*args, **named)
        repr(result)
        cl.interpret(result), cl.show_work(result)


FRAMES = {}


def shared_frame(panel, draw=svg.frame):
    """Hundreds of these explorers have the same axes, which are drawn once."""
    key = svg.frame_cache_key(panel)
    if key not in FRAMES or panel.backdrop_artists:
        FRAMES[key] = draw(panel)
    return FRAMES[key]


@pytest.fixture(autouse=True)
def quick(request, monkeypatch):
    cl.assignment(3)
    monkeypatch.setattr(svg, "frame", shared_frame)
    if "awkward" not in request.node.name:
        monkeypatch.setattr(Picture, "png", lambda *_, **__: b"")


@pytest.mark.parametrize("name", PUBLIC)
def test_a_mistake_in_the_call_gets_a_clear_error(name):
    data, function = table(), PUBLIC[name]
    args, named = split(calls(data)[name]())
    function(*args, **named)
    with pytest.raises(cl.CourseError):
        function(*args, **named, levle=0.9)
    attempt(name)
    attempt(name, *reversed(args), **named)
    parameters = inspect.signature(function).parameters.values()
    given = dict(zip((p.name for p in parameters), args))
    for p in (p for p in parameters if p.kind != p.VAR_KEYWORD):
        for slip in ["nonsense", -1, None, [], data, cl.ols("y ~ x", data)][
            : 6 if p.name in given else 2 + (p.kind == p.KEYWORD_ONLY)
        ]:
            if p.name in given:
                attempt(name, *(given | {p.name: slip}).values(), **named)
            else:
                attempt(name, *args, **named | {p.name: slip})
    pd.testing.assert_frame_equal(data, table())


@pytest.mark.parametrize("name", PUBLIC)
def test_shift_tab_lists_every_argument_the_result_and_an_example(name):
    doc = inspect.getdoc(PUBLIC[name])
    section = re.search(r"(?s)Parameters\n-+\n(.*?)\n\n", doc)
    lines = section[1].splitlines() if section else []
    listed = [word.strip("*") for line in lines if line[0] != " " for word in line.split(", ")]
    assert listed == list(inspect.signature(PUBLIC[name]).parameters)
    assert "Returns\n---" in doc and "Examples\n--------\n>>>" in doc


def said(result):
    """All that a result displays and says."""
    texts = [repr(result)]
    with contextlib.suppress(cl.CourseError):
        texts += [cl.interpret(result), repr(cl.show_work(result))]
    return texts


def check_pickles(result):
    assert said(pickle.loads(pickle.dumps(result))) == said(result)


@pytest.mark.parametrize("name", [name for name in PUBLIC if "." not in name])
def test_a_result_pickles_with_its_words_and_its_class_is_exported(name):
    args, named = split(calls(table())[name]())
    result = PUBLIC[name](*args, **named)
    check_pickles(result)
    if isinstance(result, Report | Shown):
        assert getattr(cl, type(result).__name__) is type(result)


DEGENERATE = {
    "one row": lambda t: t.head(1),
    "three rows": lambda t: t.head(3),
    "constant predictor": lambda t: t.assign(x=2.0, g="a"),
    "constant response": lambda t: t.assign(y=2.0, e=1, k=1),
    "all missing": lambda t: t.assign(x=np.nan, g=None),
    "exact fit": lambda t: t.assign(y=2 * t.x, e=t.x > 12),
    "repeated labels": lambda t: t.set_axis(["r", "s"] * 12),
}

# The calls that do not look at the table, or that only display it.
ALWAYS_SUCCEED = """against_r assignment check expect false_alarms load my_data my_letters my_number
    describe power published read_table sample_size show plots.histogram explore.workbench"""
DESCRIPTIVE = "model_matrix plots.boxes plots.interaction plots.lines plots.pairs plots.scatter"

# The other calls that must succeed. All the rest must be refused.
SUCCEED = {
    "one row": DESCRIPTIVE,
    # Three rows fit a line with one degree of freedom left, or a plane with none.
    "three rows": f"""{DESCRIPTIVE} ols ridge ridge_trace lasso pcr nonlinear multinomial ordinal
        rate_ratios beta_binomial stepwise bagging assistant plots.curves plots.decomposition explore.coding
        explore.distribution explore.holding_fixed explore.influence explore.irls explore.line
        explore.ordering explore.projection explore.ridge explore.sampling explore.shift
        explore.stepwise explore.transformations explore.variables""",
    # A search can leave the constant out, and two of the calls do not use it.
    "constant predictor": f"""{DESCRIPTIVE} stepwise bagging lasso explore.stepwise
        explore.variables lack_of_fit explore.distribution""",
    # A constant count still varies about its mean, and a curve need not be flat.
    "constant response": f"""{DESCRIPTIVE} beta_binomial goodness_of_fit nonlinear explore.irls
        rate_ratios explore.distribution explore.coding explore.adjusting""",
    "all missing": "lack_of_fit explore.distribution plots.lines",
}

# For these the list is of the calls that must be refused. All the rest must succeed.
REFUSED = {
    # Each needs an error variance, or finite estimates from the logistic fit.
    "exact fit": """acf adjusted_means assistant best_subsets box_cox breusch_godfrey breusch_pagan
        brown_forsythe cochrane_orcutt compare contrast dfbetas durbin_watson extra_ss
        forward_search group_models group_weights hosmer_lemeshow huber hypothesis influence
        leave_out levene ljung_box marginal_effects multiple_imputation pacf pairwise partial_r2
        press robust_se runs_test slopes trend trimmed unusual variance_weights plots.acf
        plots.bands plots.box_cox plots.deltas plots.diagnostics plots.f_test plots.influence
        plots.intervals plots.partial_residuals plots.series plots.spread explore.groups
        explore.likelihood explore.lineup explore.plane explore.sampling explore.series
        explore.subsets""",
    # The first three ask for the row labelled 5, and the last needs numbers as labels.
    "repeated labels": "impute leave_out multiple_imputation plots.lines",
}


@pytest.mark.parametrize("kind", DEGENERATE)
def test_degenerate_data_gives_a_result_or_a_clear_error(kind):
    data = DEGENERATE[kind](table())
    with_arguments = {name: make for name, make in calls(data).items() if make is not list}
    succeeded = set()
    for name, make in with_arguments.items():
        with contextlib.suppress(cl.CourseError):
            args, named = split(make())
            said(PUBLIC[name](*args, **named))
            succeeded.add(name)
    if kind in SUCCEED:
        assert succeeded == {*ALWAYS_SUCCEED.split(), *SUCCEED[kind].split()}
    else:
        assert set(with_arguments) - succeeded == set(REFUSED[kind].split())
    pd.testing.assert_frame_equal(data, DEGENERATE[kind](table()))


FITS = {
    "null": lambda t: cl.ols("y ~ 0", t),
    "mean": lambda t: cl.ols("y ~ 1", t),
    "origin": lambda t: cl.ols("y ~ 0 + x", t),
    "weighted": lambda t: cl.ols("y ~ x * g + poly(z, 2)", t, weights="z"),
    "lagged": lambda t: cl.ols("diff(y) ~ lag(x) + C(k)", t),
    "logistic mean": lambda t: cl.glm("e ~ 1", t),
    "poisson": lambda t: cl.glm("k ~ x + g", t, "poisson", offset="log(z)"),
    "negative binomial": lambda t: cl.glm("I(k^3) ~ x + g", t, "negative_binomial"),
    "multinomial": lambda t: cl.multinomial("k ~ x", t),
    "ordinal mean": lambda t: cl.ordinal("k ~ 1", t),
    "beta-binomial": lambda t: cl.beta_binomial("k ~ x", t, "n"),
    "curve": lambda t: cl.nonlinear("y ~ a + x^b", t, {"a": 1, "b": 1}),
    "corrected": lambda t: cl.cochrane_orcutt("y ~ x", t),
    "ridge": lambda t: cl.ridge("y ~ x", t, penalty=1),
}


@pytest.mark.parametrize("kind", FITS)
def test_every_kind_of_fit_in_every_function(kind):
    data = table()
    fit = FITS[kind](data)
    assert len(fit.predict(data)) == 24
    check_pickles(fit)
    check_pickles(fit.predict(data))
    for name, make in calls(data).items():
        args, named = split(make())
        if args and hasattr(args[0], "coef"):
            attempt(name, fit, *args[1:], **named)
        elif len(args) == 2 and args[1] is data:
            attempt(name, fit, **named)


def test_awkward_names_display_literally():
    data = table(AWKWARD, ["<b>1", "$2$", "_3%"])
    for name, make in calls(data, AWKWARD).items():
        args, named = split(make() if make is not list else [None])
        if args and args[0] is None:
            continue
        result, pages = PUBLIC[name](*args, **named), []
        if type(result) is pd.DataFrame:
            continue  # the user's own table, which pandas displays
        if isinstance(result, Explorer):
            pages, result = [result.readout.value], result.figure
        if isinstance(result, Picture):
            result.png(small=False)  # matplotlib raises if it takes $\frac$ for a formula
            texts = [text.get_text() for text in result.findobj(Text)]
            assert not any(
                re.search(r"(?<!\\)\$", text) for text in texts if "mathdefault" not in text
            ), name
        with contextlib.suppress(AttributeError, cl.CourseError):
            pages.append(result._repr_html_() or "")
            pages += [cl.interpret(result)._repr_html_(), cl.show_work(result)._repr_markdown_()]
        for page in pages:
            assert "<b>" not in page and "<i>" not in page, name
            assert "$" not in re.sub(r"(?s)<pre.*</pre>|\\\$|\$\$", "", page), name


def test_names_from_other_packages_and_misspellings():
    fit = cl.ols("y ~ x", table())
    for slip, words in [
        (lambda: fit.params, "Here it is called 'coef'"),
        (lambda: fit.residual, "Did you mean 'residuals'"),
        (lambda: cl.best_subset, "Did you mean 'best_subsets'"),
        (lambda: cl.plots.residual, "Did you mean 'residuals'"),
        (lambda: fit.predict({"x": 1}, intervals="prediction"), "Did you mean 'interval'"),
        (lambda: fit.predict({"x": 1}, "prediction", 95), "write 0.95"),
        (lambda: cl.ols(table(), "y ~ x"), "formula comes first"),
    ]:
        with refused(words):
            slip()
