import pytest

from tests.geo.stand_in import serving


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """An empty cache. The tests stay offline, so only servers on loopback are ever asked."""
    monkeypatch.setenv("LRP_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.delenv("LRP_OVERPASS_URL", raising=False)
    monkeypatch.delenv("LRP_NOMINATIM_URL", raising=False)
    return tmp_path / "cache"


@pytest.fixture
def server():
    with serving() as stand_in:
        yield stand_in
