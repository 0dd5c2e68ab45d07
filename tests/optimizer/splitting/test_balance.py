from dataclasses import replace

import pytest

from optimizer.model.problem import Handling
from tests.optimizer.splitting.problems import judged, on_a_plane, scattered, van


@pytest.mark.parametrize("balance", [0.02, 0.1, 0.5])
def test_balance_shortens_the_longest_day_for_no_more_than_its_share(balance):
    problem = on_a_plane(scattered(16), 50, [van(count=4)], handling=Handling(stop_s=1200))
    cheapest, even = judged(problem), judged(replace(problem, balance=balance), 5000)
    assert even.cost <= (1 + balance) * cheapest.cost + 1e-3
    assert even.longest_shift_s < {0.02: 1.0001, 0.1: 0.8, 0.5: 0.4}[balance] * cheapest.longest_shift_s


def test_balance_is_not_bought_by_serving_less():
    problem = on_a_plane([1, 2, 30], [400, 400, 900], [van(count=1)], allow_unserved=True, balance=0.5)
    assert judged(problem).unserved_kg == (800,)
