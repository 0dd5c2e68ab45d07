"""The rest of a day from Python."""

import pandas

import lrp
from tests.flows.pipeline.towns import Town


def test_python_re_plans_from_a_recorded_failure(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file, quick = Town(tmp_path).write(day={"stop_min": 20}), {"iterations": 300, "workers": 1}
    morning = lrp.plan(file, **quick)
    morning.write("morning")
    first = morning.stops.iloc[0]
    lrp.record("morning", pandas.DataFrame({"community": [first.community], "status": ["failed"], "time": ["08:25"]}))
    noon = lrp.plan(file, previous="morning", now="08:30", **quick)
    assert noon.revision == 2 and noon.stops.query("community == @first.community").kg.tolist() == [0, first.kg]
    assert lrp.check(noon).violations == []
