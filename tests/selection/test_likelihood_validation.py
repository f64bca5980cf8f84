"""Cross-validation of models whose loss is -2 ln P(the observed response)."""

import pickle
import weakref

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import course_lib as cl
from course_lib.core import progress_bar
from tests.support import check_explained, close, r_values, refused

R = r_values("margins_and_validation")
HOMES = "satisfaction ~ influence + type + contact"


def test_negative_binomial_models_are_on_one_scale():
    formulas = ["days ~ 1", "days ~ ethnicity + form"]
    fits = [cl.glm(formula, cl.load("quine"), "negative_binomial") for formula in formulas]
    empty, larger = (cl.cross_validate(fit, folds=146) for fit in fits)
    close([empty.loss, larger.loss], R["left_out_negative_binomial"]["loss"], 1e-7)
    assert larger.loss < empty.loss
    check_explained(larger)


def test_the_advised_subtraction_gives_the_scale_of_a_poisson_deviance():
    data = {"y": [4, 5, 6, 5, 4, 6, 5, 7, 3, 5]}  # constructed, and so even that θ is infinite
    result = cl.cross_validate(cl.glm("y ~ 1", data, "negative_binomial"))
    poisson = cl.cross_validate(cl.glm("y ~ 1", data, "poisson"))
    close(result.loss - result.saturated_loss, poisson.loss)
    assert f"That gives {poisson.loss:.4g}." in cl.interpret(result)


def test_a_dispersion_does_not_enter_the_loss():
    quine = cl.load("quine")
    losses = [cl.holdout(cl.glm("days ~ form", quine, f)).loss for f in ("poisson", "quasipoisson")]
    close(*losses)


def test_a_beta_binomial_matches_r():
    result = cl.cross_validate(
        cl.beta_binomial("germinated ~ extract", cl.load("seeds"), "seeds"), 21
    )
    close(result.loss, R["left_out_beta_binomial"]["loss"], 1e-6)
    check_explained(result)


def test_a_beta_binomial_with_no_extra_spread_is_binomial():
    data = pd.DataFrame({"y": [4, 5, 6, 5, 4, 6], "n": 10})  # constructed
    result = cl.cross_validate(cl.beta_binomial("y ~ 1", data, "n"), 6)
    others = (data.y.sum() - data.y) / 50
    close(result.loss, -2 * stats.binom.logpmf(data.y, 10, others).mean())
    binomial = cl.cross_validate(cl.glm("y ~ 1", data, trials="n"), 6)
    close(result.loss - result.saturated_loss, binomial.loss)


def test_a_multinomial_matches_r():
    fit = cl.multinomial("food ~ size", cl.load("alligators"), counts="count")
    result = cl.cross_validate(fit, folds=fit.n)
    close(result.loss, R["left_out_nominal"]["loss"], 1e-7)
    assert len(result.errors) == 219
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    check_explained(result)


def test_an_ordinal_model_matches_r():
    atriums = cl.load("housing").query("type == 'atrium'")
    fit = cl.ordinal("satisfaction ~ influence + contact", atriums, counts="count")
    result = cl.cross_validate(fit, folds=fit.n)
    close(result.loss, R["left_out_logit"]["loss"], 1e-7)
    check_explained(result)


@pytest.mark.parametrize("model", [cl.multinomial, cl.ordinal])
@pytest.mark.parametrize("validate", [cl.holdout, cl.cross_validate])
def test_counts_are_the_same_as_repeated_rows(model, validate):
    homes = cl.load("housing")
    counted = validate(model("satisfaction ~ influence", homes, counts="count"))
    repeated = validate(
        model("satisfaction ~ influence", homes.loc[homes.index.repeat(homes["count"])])
    )
    close(counted.loss, repeated.loss)
    close(counted.errors, repeated.errors, 1e-6)
    assert counted.errors.index.equals(repeated.errors.index)


def test_a_search_with_counts_is_redone_in_each_fold():
    homes = cl.load("housing")
    repeated = homes.loc[homes.index.repeat(homes["count"])]
    fits = [cl.ordinal(HOMES, homes, counts="count"), cl.ordinal(HOMES, repeated)]
    close(*(cl.holdout(cl.stepwise(fit, criterion="bic"), 0.8).loss for fit in fits))


@pytest.mark.parametrize("model", [cl.multinomial, cl.ordinal])
def test_two_categories_give_the_logistic_loss(model):
    births = cl.load("births").assign(low=lambda d: 1 * (d.low == "yes"))
    logistic = cl.cross_validate(cl.glm("low ~ weight", births))
    result = cl.cross_validate(model("low ~ weight", births))
    close([result.loss, result.rmse], [logistic.loss, logistic.rmse], 1e-7)


@pytest.mark.parametrize("model", [cl.multinomial, cl.ordinal])
def test_a_category_that_a_test_set_takes_whole_is_named(model):
    data = pd.DataFrame({"y": [1, 2, 3], "n": [9, 9, 2]})  # constructed
    fit = model("y ~ 1", data, counts="n")
    with refused("y = 3 has only 2 cases", "folds=20"):
        cl.holdout(fit, share=0.85, seed=0)
    close(cl.cross_validate(fit, folds=20).loss, -2 * np.log([8 / 19, 1 / 19]) @ [0.9, 0.1])

    data = data.assign(n=[9, 9, 1])
    with refused("y = 3 has only 1 case", "Merge"):
        cl.cross_validate(model("y ~ 1", data, counts="n"))
    assert cl.cross_validate(model("y ~ 1", data.assign(y=[1, 2, 2]), counts="n")).loss > 0


def test_a_rare_level_can_be_predicted_by_following_the_advice():
    data = pd.DataFrame({"g": list("aaaabbbbcc"), "y": [1, 2, 3, 2, 5, 6, 4, 5, 8, 9]})
    with refused("Set fewer aside"):
        cl.holdout(cl.ols("y ~ g", data), share=0.8)
    assert len(cl.cross_validate(cl.ols("y ~ g", data), folds=10).errors) == 10


def test_separated_refits_are_counted():
    fit = cl.multinomial("food ~ size + lake", cl.load("alligators"), counts="count")
    with pytest.warns(cl.CourseWarning, match="separation"):
        result = cl.cross_validate(fit)
    assert result.unconverged > 0 and "may be far too large" in cl.interpret(result)


def test_no_fit_is_kept_for_each_fold(monkeypatch):
    fit = cl.multinomial("party ~ ideology", cl.load("election"))
    refit = type(fit).refit
    refits = []

    def counted_refit(self, design):
        assert not any(earlier() for earlier in refits)
        trained = refit(self, design)
        refits.append(weakref.ref(trained))
        return trained

    monkeypatch.setattr(type(fit), "refit", counted_refit)
    result = cl.cross_validate(fit, 4)
    assert len(refits) == 4 and not any(each() for each in refits) and result.fit is fit


def test_a_long_cross_validation_shows_a_bar(monkeypatch, capsys):
    monkeypatch.setattr(progress_bar, "DELAY", 0)
    cl.cross_validate(cl.ols("distance ~ speed", cl.load("cars")))
    assert "Refitting" in capsys.readouterr().err
