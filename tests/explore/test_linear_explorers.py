import pytest

import course_lib as cl
from tests.explore.sweep import sweep
from tests.support import close


@pytest.mark.parametrize(
    "make",
    [
        lambda: cl.explore.variables("y ~ .", cl.load("cement")),
        lambda: cl.explore.variables(
            "body_mass ~ 0 + species * bill_depth + sex", cl.load("penguins")
        ),
        lambda: cl.explore.confounding(),
        lambda: cl.explore.shift("personal ~ .", cl.load("ozone")),
        lambda: cl.explore.ordering("bodyfat ~ .", cl.load("body_fat")),
    ],
)
def test_every_setting_works(make):
    assert not any('role="alert"' in text for text in sweep(make()))


def test_ticking_shows_the_lectures_model_and_what_changed():
    explorer = cl.explore.variables("y ~ .", cl.load("cement"))
    explorer.controls["terms"].boxes["x2"].value = True
    assert "52.58 + 1.468 x1 + 0.6623 x2" in explorer.readout.value
    assert "Added x2. R² went from 0.5339 to 0.9787" in explorer.readout.value
    explorer.controls["terms"].value = ()
    assert "fitted y = 95.42<" in explorer.readout.value


def test_an_impossible_model_shows_its_reason_and_recovers(d):
    explorer = cl.explore.variables(
        "y ~ x + z + tot", d.assign(tot=d.x + d.z), start=["x", "z", "tot"]
    )
    assert "tot = x + z" in explorer.readout.value
    explorer.controls["terms"].boxes["z"].value = False
    assert 'role="alert"' not in explorer.readout.value


def test_a_shift_moves_only_the_uncorrected_sums():
    _, (sums, _) = cl.explore.shift("personal ~ .", cl.load("ozone")).render(add=10.0)
    assert list(sums.index[sums["moved"]]) == [
        "Intercept",
        "Regression (uncorrected)",
        "Total (uncorrected)",
    ]


def test_reordering_swaps_places():
    explorer = cl.explore.ordering("bodyfat ~ .", cl.load("body_fat"))
    explorer.controls["order"].places[0].value = "thigh"
    assert explorer.settings == {"order": ("thigh", "triceps", "midarm")}
    close(explorer.render()[1][0].loc["thigh", "ss"], 381.97, 2e-5)


def test_a_view_depends_on_its_settings_alone():
    explorer = cl.explore.variables("y ~ .", cl.load("cement"))
    first = explorer.render(terms=("x1",))[0].png(small=False)
    explorer.render(terms=("x2", "x3", "x4"))[0].png(small=False)
    assert explorer.render(terms=("x1",))[0].png(small=False) == first
