"""Searches and plots need a few times the memory of one fit, and slow loops show a progress bar."""

import pickle

import numpy as np
import pytest
from matplotlib.backends.backend_agg import RendererAgg

import course_lib as cl
from benchmarks.growth import simulated
from benchmarks.measure import megabytes
from course_lib.core import progress_bar
from course_lib.generalized.glm import GeneralizedFit
from course_lib.linear import least_squares
from tests.support import close

TEN = " + ".join(f"x{j}" for j in range(10))


def backward(fit, criterion="p"):
    return cl.stepwise(fit, direction="backward", criterion=criterion)


@pytest.mark.parametrize(
    ("method", "formula", "use"),
    [
        (cl.glm, f"b ~ {TEN}", lambda fit: repr(backward(fit))),
        (cl.ols, f"y ~ {TEN}", lambda fit: repr(backward(fit))),
        (cl.ols, f"y ~ {TEN}", lambda fit: cl.bagging(cl.stepwise(fit), 10)),
        (cl.ols, f"y ~ {TEN}", lambda fit: cl.bootstrap(fit, 20)),
        (cl.ols, f"y ~ {TEN}", lambda fit: cl.lasso(fit, penalty="cv", folds=2)),
        (cl.ols, f"y ~ {TEN}", cl.best_subsets),
    ],
)
def test_the_peak_memory_is_that_of_a_few_fits(method, formula, use):
    use(method(formula, simulated(100, 10)))  # so that no import is counted
    data = simulated(10_000, 10)
    fit = method(formula, data)
    assert megabytes(lambda: use(fit)) < 5 * megabytes(lambda: method(formula, data))


def test_partial_residuals_make_no_image_for_each_level(monkeypatch):
    """tracemalloc does not see an image's memory, so this counts them."""
    images = []
    start = RendererAgg.__init__
    monkeypatch.setattr(RendererAgg, "__init__", lambda *given: images.append(1) or start(*given))
    cl.plots.partial_residuals(cl.ols("y ~ x0 + g", simulated(100, levels=30)))
    assert len(images) <= 1


@pytest.mark.parametrize("criterion", ["p", "aic"])
def test_a_search_fits_each_candidate_once_and_each_step_at_most_twice(criterion, monkeypatch):
    fit = cl.glm(f"b ~ {TEN}", simulated(200, 10))
    refitted = []
    refit = GeneralizedFit.refit
    monkeypatch.setattr(
        GeneralizedFit, "refit", lambda fit, design: refitted.append(1) or refit(fit, design)
    )
    search = backward(fit, criterion)
    candidates = sum(len(moves) for moves in search.options)
    assert len(refitted) <= candidates + len(search.path) + 1

    repr(search)
    refitted.clear()
    repr(search), cl.show_work(search), cl.interpret(search)
    assert not refitted


def test_every_step_still_has_its_fit():
    data = simulated(200, 10)
    search = pickle.loads(pickle.dumps(backward(cl.glm(f"b ~ {TEN}", data))))
    assert len(search.fits) > 5 and search.fits[-1] is search.fit
    for fit, (_, step) in zip(search.fits, search.steps.iterrows(), strict=True):
        assert tuple(fit.terms) == step["terms"] and fit.selected
        close(step["aic"], cl.glm(fit.formula, data).aic)


def test_box_cox_factors_nothing_again_and_agrees_with_refitting(monkeypatch):
    data = simulated(200, levels=20).assign(w=np.linspace(1, 3, 200))
    fit = cl.ols("y ~ x0 + g", data, weights="w")
    with monkeypatch.context() as patch:
        patch.delattr(least_squares, "lapack")
        profile = cl.box_cox(fit).profile
    z = (data.y**3 - 1) / (3 * np.exp(np.log(data.y).mean()) ** 2)
    close(profile.iloc[-1], cl.ols("z ~ x0 + g", data.assign(z=z), weights="w").loglik)


DATA = simulated(60, 2).assign(m=5, s=np.resize([0, 5, 1, 4, 3], 60))
FIT = cl.ols("y ~ x0 + x1", DATA)
SEARCH = cl.stepwise(FIT)
MULTINOMIAL = cl.multinomial("s ~ x0", DATA)
ORDINAL = cl.ordinal("s ~ x0", DATA)
SLOW = {
    "bootstrap": lambda: cl.bootstrap(FIT, 20),
    "bagging": lambda: cl.bagging(SEARCH, 2),
    "stepwise": lambda: cl.stepwise(FIT),
    "best_subsets": lambda: cl.best_subsets(FIT),
    "best_subsets, refitting": lambda: cl.best_subsets("y ~ x0 + x0:x1:g + g:x1", DATA),
    "lasso": lambda: cl.lasso(FIT, penalty="cv", folds=2),
    "huber": lambda: cl.huber(FIT),
    "trimmed": lambda: cl.trimmed(FIT, starts=2),
    "forward_search": lambda: cl.forward_search(FIT, clean=range(55)),
    "false_alarms": lambda: cl.false_alarms(10),
    "box_cox": lambda: cl.box_cox(FIT),
    "orderings": lambda: cl.orderings(FIT),
    "partial_r2": lambda: cl.partial_r2(FIT),
    "nonlinear": lambda: cl.nonlinear("y ~ a * exp(c * x0)", DATA, {"a": 20, "c": 0.1}),
    "beta_binomial": lambda: cl.beta_binomial("s ~ x0", DATA, "m"),
    "multinomial": lambda: cl.multinomial("s ~ x0", DATA),
    "ordinal": lambda: cl.ordinal("s ~ x0", DATA),
    "hausman": lambda: cl.hausman(MULTINOMIAL, 5),
    "parallel_test": lambda: cl.parallel_test(ORDINAL),
    "explore.likelihood": lambda: cl.explore.likelihood(cl.glm("b ~ x0", DATA)),
}


@pytest.mark.parametrize("name", SLOW)
def test_whatever_can_be_slow_shows_a_progress_bar(name, capsys, monkeypatch):
    monkeypatch.setattr(progress_bar, "DELAY", 0)
    SLOW[name]()
    assert "so far" in capsys.readouterr().err
