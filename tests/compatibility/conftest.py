from pathlib import Path

import pytest


@pytest.fixture(scope="module", params=["v0_1", "v0_2"])
def released(request):
    """The folder of what a release wrote. make_fixtures.py made it."""
    return Path(__file__).with_name(request.param)
