import pytest

from optimizer.joint.large import tuning


@pytest.fixture(autouse=True)
def small_regions(monkeypatch):
    """A town of a few hundred customers is then cut up as a province is."""
    for name, value in {"LEAST_REGION": 40, "MOST_REGION": 80, "SHORT_LIST": 10, "SAMPLE_STEPS": 2000}.items():
        monkeypatch.setattr(tuning, name, value)
