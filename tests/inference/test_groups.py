import course_lib as cl
from tests.support import check_explained, close, r_values

R = r_values("building")["shapes"]


def test_group_models_against_r():
    models = cl.group_models("gas ~ temperature", cl.load("insulation"), by="insulation")
    close(models.tests["f"], R["groups"])
    assert check_explained(models)
