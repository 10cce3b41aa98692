import pytest


@pytest.fixture(autouse=True)
def _no_rendering(unrendered_charts):
    """The tests of the plots and of the README look at the pictures."""
