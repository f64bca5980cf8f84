"""The models of datasets/reference/additions.R, under the names they have there."""

import course_lib as cl
from tests.support import close, r_values

R = r_values("additions")
ICE = "consumption ~ income + price + temperature"
BIRTHS = "low ~ age + weight + smoker"
PARTIES = ["Democrat", "independent", "Republican"]


def _weighted(formula, name, column):
    data = cl.load(name)
    return cl.ols(formula, data, weights=1 / data[column])


def _ships(terms, family):
    ships = cl.load("ships").query("months > 0")
    return cl.glm(f"incidents ~ {terms}", ships, family, offset="log(months)")


def _enzyme(curve, **start):
    enzyme = cl.load("enzyme")
    enzyme["treated"] = (enzyme["state"] == "treated").astype(float)
    return cl.nonlinear(f"rate ~ {curve}", enzyme, start)


_MAKERS = {
    "cars": lambda: cl.ols("distance ~ speed", cl.load("cars")),
    "cars_weighted": lambda: _weighted("distance ~ speed", "cars", "speed"),
    "cement": lambda: cl.ols("y ~ .", cl.load("cement")),
    "diabetes": lambda: cl.ols("progression ~ .", cl.load("diabetes")),
    "chicks": lambda: cl.ols("weight ~ feed", cl.load("chicks")),
    "anorexia": lambda: cl.ols("after ~ before + therapy", cl.load("anorexia")),
    "anorexia_weighted": lambda: _weighted("after ~ before + therapy", "anorexia", "before"),
    "anorexia_crossed": lambda: cl.ols("after ~ before * therapy", cl.load("anorexia")),
    "rats": lambda: cl.ols("weight ~ litter * mother", cl.load("rats")),
    "poisons": lambda: cl.ols("time ~ poison + treatment", cl.load("poisons")),
    "huron": lambda: cl.ols("level ~ year", cl.load("huron")),
    "ice": lambda: cl.ols(ICE, cl.load("ice_cream")),
    "ice_weighted": lambda: _weighted(ICE, "ice_cream", "temperature"),
    "births": lambda: cl.glm(BIRTHS, cl.load("births")),
    "births_probit": lambda: cl.glm(BIRTHS, cl.load("births"), link="probit"),
    "births_curved": lambda: cl.glm("low ~ age + age^2 + weight * smoker", cl.load("births")),
    "menarche": lambda: cl.glm("reached ~ age", cl.load("menarche"), trials="girls"),
    "seeds": lambda: cl.glm("germinated ~ variety * extract", cl.load("seeds"), trials="seeds"),
    "admissions": lambda: cl.glm(
        "admitted ~ sex + department", cl.load("admissions"), counts="count"
    ),
    "ships": lambda: _ships("type + period", "poisson"),
    "ships_quasi": lambda: _ships("type + period", "quasipoisson"),
    "belts": lambda: cl.glm("drivers ~ t + petrol + law", cl.load("seatbelts"), "poisson"),
    "gamma": lambda: cl.glm("time ~ poison + treatment", cl.load("poisons"), "gamma"),
    "gamma_log": lambda: cl.glm("distance ~ speed", cl.load("cars"), "gamma", "log"),
    "looms_nb": lambda: cl.glm("breaks ~ wool * tension", cl.load("looms"), "negative_binomial"),
    "looms_nb_reduced": lambda: cl.glm("breaks ~ wool", cl.load("looms"), "negative_binomial"),
    "ships_nb": lambda: _ships("period", "negative_binomial"),
    "ships_nb_reduced": lambda: _ships("1", "negative_binomial"),
    "enzyme": lambda: _enzyme("top * conc / (half + conc)", top=190, half=0.06),
    "enzyme_top": lambda: _enzyme(
        "(top + gain * treated) * conc / (half + conc)", top=160, gain=40, half=0.06
    ),
    "enzyme_both": lambda: _enzyme(
        "(top + gain * treated) * conc / (half + shift * treated + conc)",
        top=160,
        gain=50,
        half=0.05,
        shift=0.01,
    ),
    "homes": lambda: cl.ordinal(
        "satisfaction ~ influence + contact", cl.load("housing"), counts="count"
    ),
    "voters": lambda: cl.ordinal(
        "party ~ ideology + income", cl.load("election"), link="probit", order=PARTIES
    ),
}


def model(name):
    return _MAKERS[name]()


def same_test(test, expected, rtol=1e-8):
    """R finds some p-values by subtraction from 1, which leaves them 15 decimals at most."""
    close(test.statistic, expected["statistic"], rtol)
    close(test.df, expected["df"])
    close(test.p, expected["p"], 100 * rtol, 1e-15)


def same_intervals(table, expected, rtol=1e-7):
    for column in ("estimate", "se", "lower", "upper"):
        close(table[column], expected[column], rtol, rtol * table["se"].min())
