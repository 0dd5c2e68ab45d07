"""`lrp solve` for instances with several days, which are small enough to be worked out by hand."""

import pytest

from data.errors import InfeasibleError, InputError
from flows.commands.solve import solve_file

PERIODIC = "1 1 3 2\n0 10\n0 10\n0 0 0 0 0 0 0\n1 3 0 0 4 2 1 3\n2 6 0 0 6 1 2 1 2\n3 0 4 0 6 1 1 2\n"
STOCK = "3 3 30\n1 0 0 100 20 0.1\n2 5 0 10 20 0 10 0.2\n3 10 0 0 30 0 10 0.2\n"


def solve(tmp_path, text, name="own.txt", **flags):
    (tmp_path / name).write_text(text)
    return solve_file(tmp_path / name, iterations=2000, workers=1, **flags)


def test_each_customer_gets_one_of_its_patterns(tmp_path):
    solved = solve(tmp_path, PERIODIC)
    assert [(route["day"], sorted(route["customers"])) for route in solved["routes"]] == [(1, [0, 2]), (2, [0, 1])]
    assert solved["cost"] == pytest.approx(24)
    with pytest.raises(InfeasibleError):
        solve(tmp_path, PERIODIC.replace("0 10\n", "0 9\n"))


def test_stores_are_filled_as_little_and_as_late_as_pays(tmp_path):
    solved = solve(tmp_path, STOCK, "own_1_L.dat")
    assert [(each["day"], each["customers"], each["quantities"]) for each in solved["routes"]] == [
        (1, [1], [30]),
        (2, [0], [20]),
    ]
    assert solved["cost"] == pytest.approx(20 + 10 + 0.2 * (10 + 20 + 10) + 0.1 * (90 + 90 + 110))
    assert solve(tmp_path, STOCK, trucks=1) == solved


@pytest.mark.parametrize(
    ("text", "said"), [(STOCK, "Add --trucks"), (STOCK + "4 1\n", "its rows"), (PERIODIC[:-10], "its rows")]
)
def test_a_faulty_file_is_refused(tmp_path, text, said):
    with pytest.raises(InputError, match=said):
        solve(tmp_path, text)


def test_a_bound_is_declined_aloud(tmp_path, caplog):
    solved = solve(tmp_path, PERIODIC, bound_s=5)
    assert (solved["cost"], solved["bound"]) == (pytest.approx(24), None) and "No lower bound" in caplog.text
