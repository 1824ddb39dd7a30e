import pytest

import carev


@pytest.fixture(autouse=True)
def _unhurried():
    """No answer in these tests may depend on how busy the machine is."""
    with carev.Limits(seconds=600):
        yield


@pytest.fixture(params=[1, pytest.param(8, marks=pytest.mark.slow)], ids=["quick", "long"])
def scale(request):
    """How many times its usual number of random rules a property test draws."""
    return request.param
