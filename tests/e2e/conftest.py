import pytest

pytest.register_assert_rewrite("harness")

from centres import central, server, target  # noqa: E402, F401 (they are fixtures)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
