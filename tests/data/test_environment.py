from data.runtime.environment import is_loopback


def test_only_loopback_counts_as_this_machine():
    assert all(map(is_loopback, ["tcp://127.0.0.1:8786", "localhost:8786", "http://[::1]:4200/api"]))
    assert not any(map(is_loopback, ["tcp://cluster.invalid:8786", "localhost.invalid:1", "[", ""]))
