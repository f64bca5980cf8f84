import pandas as pd

import course_lib as cl
from tests.support import check_explained, close


def test_the_case_control_correction_undoes_oversampling():
    population = pd.DataFrame({"x": [0, 0, 1, 1], "e": [0, 1, 0, 1], "n": [9000, 50, 1000, 30]})
    sample = population.assign(n=[90, 50, 10, 30])
    corrected = cl.case_control(cl.glm("e ~ x", sample, counts="n"), 80 / 10_080)
    close(corrected.predict({"x": [0, 1]}), [50 / 9050, 30 / 1030], 1e-7)
    assert check_explained(corrected)
