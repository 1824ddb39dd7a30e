import pytest

from carev._census.spaces import grouping, search


@pytest.fixture
def small_units(monkeypatch):
    """Cut small spaces into many units, as large ones are."""
    monkeypatch.setattr(search, "BUDGET", 10_000)
    monkeypatch.setattr(grouping, "LOW_RULES", 1 << 10)
    monkeypatch.setattr(grouping, "_HIGHS", 4)
