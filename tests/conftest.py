import pytest
from hypothesis import settings

import tweda_widgets as tw

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture
def soils():
    return tw.datasets.load("soils")
