"""Overrides and the factory's own fields, as the terminal and the HTTP routes take them."""
import pytest

from fronts import Server, Terminal, short_recipe, slow_recipe
from harness import query

ROUTE = {"route": ["ict", "final"]}
FIELDS = {"fields": [{"name": "reel", "prefix": "1T", "pattern": "R[0-9]"},
                     {"name": "bin", "per": "board"}]}


def overrides():
    return query("SELECT serial, operator FROM events WHERE kind = 'override'")


def stored_fields():
    return query("SELECT serial, name, value FROM run_fields ORDER BY 1, 2")


@pytest.mark.parametrize("front", [Terminal, Server])
def test_an_override_is_for_the_refused_board_and_for_the_next_scan_alone(front):
    with front(short_recipe(line=ROUTE), "--speed", 0) as line:
        for scan in "OVERRIDE=Eve", "A1", "A1", "OVERRIDE=Ana", "A2", "A1", "OVERRIDE=", "A1":
            line.scan(scan)
        assert query("SELECT * FROM runs") == []
        line.scan("override= Kim ")
        assert "PASS" in line.scan("A1")
        assert "must pass stage ict" in line.scan("A1")
    assert overrides() == [("A1", "Kim")] and query("SELECT serial FROM runs") == [("A1",)]


def test_a_line_controller_overrides_with_the_scan():
    with Server(short_recipe(line=ROUTE), "--speed", 0) as server:
        assert server.post("scan", scan="A1")[0] == 422 and server.get("state")["may_override"]
        assert server.post("scan", scan="A1", override=" ")[0] == 422
        server.finished(server.start("A1", override="Kim"))
        assert server.post("scan", scan="A2")[0] == 422
    assert overrides() == [("A1", "Kim")]


def test_a_request_sets_all_of_its_fields_or_none():
    with Server(short_recipe(line=FIELDS), "--speed", 0) as server:
        server.finished(server.start("A1", fields={"reel": "R1", "bin": "7"}))
        assert server.post("scan", scan="NOREAD", fields={"reel": "R2", "bin": "8"})[0] == 422
        for fields in {"bin": "9", "reel": "wrong"}, {"reel": 2}, {"rele": "R2"}:
            assert server.post("shift", lot="L2", fields=fields)[0] == 422
        state = server.get("state")
        assert (state["lot"], state["fields"]) == ("", {"reel": "R1", "bin": ""})
        server.scan("A2")
    assert stored_fields() == [("A1", "bin", "7"), ("A1", "reel", "R1"), ("A2", "reel", "R1")]


def test_a_shifts_field_goes_to_all_nests_and_a_boards_to_the_chosen_one():
    with Server(slow_recipe(50, line=FIELDS), "--nests", 2) as server:
        assert server.post("scan", scan="1TR1")[0] == 202
        assert server.post("scan", scan="bin=7", nest=2) == (202, {"nest": 2})
        server.finished(server.start("A1", nest=1, speed=0))
        server.start("A2", nest=2)
        status, refusal = server.post("scan", scan="1TR2", nest=1)
        assert status == 409 and "was not taken" in refusal["error"]
    assert stored_fields() == [("A1", "reel", "R1"), ("A2", "bin", "7"), ("A2", "reel", "R1")]


def test_the_terminal_shows_the_fields_in_force():
    with Terminal(short_recipe(line=FIELDS), "--speed", 0) as terminal:
        terminal.scan("1TR1")
        assert "reel R1" in terminal.scan("A1")
