import pytest

from data.store import open_plan
from flows.commands.editing.draft import Draft
from flows.commands.editing.editor import Editor
from tests.flows.pipeline.towns import Town


@pytest.fixture
def town(tmp_path):
    return Town(tmp_path)


@pytest.fixture
def editor_of(town):
    def open_editor(rows=None, **files):
        plan = town.plan(rows, **{"search": {"iterations": 400, "workers": 1}} | files)
        return Editor(Draft.of_stored(open_plan(town.store(plan)), offline=True))

    return open_editor
