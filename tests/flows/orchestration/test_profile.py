import tomllib

import pytest

from flows.orchestration import profile

URL = "http://127.0.0.1:4321/api"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "profiles.toml"


def settings(path, name="work"):
    return tomllib.loads(path.read_text("utf-8"))["profiles"][name]


@pytest.mark.parametrize(
    "text",
    [
        'active = "work"\n# 我的设置\n[profiles.work]\nPREFECT_LOGGING_LEVEL = "DEBUG"\n',
        'active = "work"\r\n[profiles."work"]\r\n\r\n[profiles.cloud]\r\nPREFECT_API_KEY = "key"\r\n',
        "[profiles.other]\nPREFECT_API_URL = 'http://127.0.0.1:1/api'\n",
        'active = "work"\n[profiles.work]\nPREFECT_LOGGING_LEVEL = "DEBUG"',
        "",
    ],
)
def test_a_profile_names_the_server_only_while_it_runs(path, text):
    path.write_bytes(text.encode())
    with profile.announced(path, "work", URL) as done:
        assert done and profile.is_announced(path, URL)
        assert settings(path)["PREFECT_API_URL"] == URL
    assert path.read_bytes() == text.encode()


def test_no_file_is_left_where_there_was_none(path):
    with profile.announced(path, "work", URL):
        assert tomllib.loads(path.read_text())["active"] == "work"
    assert not list(path.parent.iterdir())


@pytest.mark.parametrize(
    "text", ['[profiles.work]\nPREFECT_API_URL = "http://127.0.0.1:1/api"\n', "profiles = {work = {}}\n", "[broken"]
)
def test_a_chosen_server_or_an_unusual_file_is_left_alone(path, text):
    path.write_text(text)
    with profile.announced(path, "work", URL) as done:
        assert not done and path.read_text() == text
    assert path.read_text() == text


def test_a_setting_typed_meanwhile_keeps_its_heading(path):
    with profile.announced(path, "work", URL), path.open("a") as file:
        file.write('PREFECT_LOGGING_LEVEL = "DEBUG"\n')
    assert settings(path) == {"PREFECT_LOGGING_LEVEL": "DEBUG"}


def test_the_server_is_withdrawn_after_prefect_has_rewritten_the_file(path):
    with profile.announced(path, "work", URL):
        path.write_text(f'[profiles.work]\nPREFECT_API_URL = "{URL}"\nPREFECT_LOGGING_LEVEL = "DEBUG"\n')
    assert settings(path) == {"PREFECT_LOGGING_LEVEL": "DEBUG"}


def test_a_file_broken_meanwhile_loses_only_our_lines(path):
    with profile.announced(path, "work", URL), path.open("a") as file:
        file.write("[broken\n")
    assert "[broken\n" in path.read_text() and URL not in path.read_text()


def test_a_linked_private_file_stays_linked_and_private(path, tmp_path):
    target = tmp_path / "dotfiles.toml"
    target.write_text("[profiles.work]\n")
    target.chmod(0o600)
    path.symlink_to(target)
    with profile.announced(path, "work", URL):
        assert path.is_symlink() and target.stat().st_mode & 0o777 == 0o600
