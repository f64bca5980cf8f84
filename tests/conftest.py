import pytest
from hypothesis import settings

from tests.support import small

settings.register_profile("course", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("course")


@pytest.fixture
def d():
    return small()
