"""The JSON routes and their guards, on a server that each test starts on loopback."""
import json
import pathlib
import select
import socket
import time

import pytest

from fronts import PATIENCE_S, Server, short_recipe, slow_recipe, station, until
from harness import ABORTED, PASS, USAGE, ledstation, query

JSON = {"Content-Type": "application/json"}
SCAN = json.dumps({"scan": "A1"})
TOKEN = "0123456789abcdef-token"


@pytest.fixture
def server():
    with Server(short_recipe(), "--speed", 0) as started:
        yield started


def connect(server, sent):
    client = socket.create_connection(("127.0.0.1", server.port), PATIENCE_S)
    client.sendall(sent)
    return client


def test_a_line_controller_starts_a_test_and_reads_its_result(server):
    first = server.start("A1", operator="Kim", lot="L7", fault="open@U1.LED5")
    run = server.finished(first)["run"]
    assert (run["verdict"], run["findings"][0]["location"]) == ("FAIL", "U1.LED5")
    assert server.finished(server.start("A2"))["run"]["verdict"] == "PASS"
    assert server.get(f"tests/{first}")["run"] == run
    assert query("SELECT run_id, operator, lot FROM runs WHERE serial = 'A1'") == [
        (run["run_id"], "Kim", "L7")]
    assert server.get("state")["shift"] == {"passed": 1, "failed": 1, "first_pass_yield": 0.5}
    assert server.post("shift", operator="Ana")[0] == 200
    assert server.get("state")["shift"] == {"passed": 0, "failed": 0, "first_pass_yield": None}


def test_a_scan_during_a_test_is_refused_and_not_queued():
    with Server(slow_recipe()) as server:
        test = server.start("A1")
        until(lambda: server.get("state")["test"]["step"] == "wait")
        assert server.post("scan", scan="A2")[0] == server.post("shift", lot="L8")[0] == 409
        assert server.post("abort")[0] == 200
        assert server.finished(test)["run"]["verdict"] == "ABORTED"
        assert server.post("abort")[0] == 409
        assert server.finished(server.start("A3", speed=0))["run"]["verdict"] == "PASS"
    assert query("SELECT serial FROM runs ORDER BY 1") == [("A1",), ("A3",)]


def test_an_answer_counts_only_for_the_question_that_is_open():
    steps = [{"step": "ask", "name": name, "question": f"{name}?"} for name in ("lit", "white")]
    with Server(short_recipe(*steps)) as server:
        test = server.start("A1")
        first = until(lambda: server.get("state")["question"])
        assert server.post("answer", question=first["id"], yes=True)[0] == 200
        second = until(lambda: server.get("state")["question"])
        assert second["text"] == "white?"
        assert server.post("answer", question=first["id"], yes=True)[0] == 409
        assert server.post("answer", question=second["id"], yes=False)[0] == 200
        assert server.finished(test)["run"]["verdict"] == "FAIL"
    assert query("SELECT step, value FROM results WHERE name = 'answer' ORDER BY 1") == [
        ("lit", 1), ("white", 0)]


def test_a_stop_signal_in_a_test_records_aborted_and_one_between_tests_is_a_clean_end():
    with Server(slow_recipe()) as server:
        server.start("A1")
        until(lambda: server.get("state")["test"]["step"] == "wait")
    assert server.process.returncode == ABORTED
    assert query("SELECT verdict, finished_at IS NOT NULL FROM runs") == [("ABORTED", 1)]
    with Server(slow_recipe()) as server:
        pass
    assert server.process.returncode == PASS


def test_a_real_station_takes_no_simulated_fault():
    with Server(short_recipe(), *station(), sim=False) as server:
        assert server.get("setup")["faults"] == []
        assert server.post("scan", scan="A1", fault="open@U1.LED1")[0] == 422
        assert server.post("scan", made_up=True)[0] == 422
        assert "no-such-port" in server.finished(server.start("A1"))["run"]["reason"]


def test_reports_are_pages_or_json_with_the_commands_filters(server):
    server.finished(server.start("<b>", lot="L7"))
    server.finished(server.start("A2", lot="L8"))
    for name in "yield", "pareto", "capability", "grr", "lot?lot=L7", "unit?serial=%3Cb%3E":
        page = server.request("GET", f"/reports/{name}")
        assert page.status == 200 and page.getheader("Content-Type").startswith("text/html")
    assert "<h1>" in page.text and "&#60;b&#62;" in page.text
    assert json.loads(server.request("GET", "/reports/yield?json=1&lot=L7").text)["boards"] == 1
    assert server.request("GET", "/reports/unit").status == 422
    assert server.request("GET", "/reports/yield?since=01/02/2026").status == 422
    assert server.request("GET", "/reports/yield?html=out&db=other.db").status == 200
    assert not pathlib.Path("out").exists()


def test_bad_requests_get_a_status_and_a_cause_and_record_nothing(server):
    for method, path, body, headers, status in [
        ("POST", "/api/scan", SCAN, {"Content-Type": "text/plain"}, 415),
        ("POST", "/api/scan", "{", JSON, 400),
        ("POST", "/api/scan", "[" * 20000, JSON, 400),
        ("POST", "/api/scan", '{"scan": 7}', JSON, 400),
        ("POST", "/api/scan", '{"serial": "A1"}', JSON, 400),
        ("POST", "/api/scan", "{}", JSON, 400),
        ("POST", "/api/scan", '{"scan": "A1\\u0000B"}', JSON, 400),
        ("POST", "/api/scan", '{"scan": "A1", "speed": -1}', JSON, 400),
        ("POST", "/api/scan", '{"scan": " "}', JSON, 422),
        ("POST", "/api/scan", '{"scan": "A1", "fault": "opne@U1"}', JSON, 422),
        ("POST", "/api/scan", '{"scan": "A1", "lot": "a\\nb"}', JSON, 422),
        ("POST", "/api/scan", None, JSON | {"Content-Length": "40000"}, 413),
        ("POST", "/api/scan", iter([b" " * 40000, SCAN.encode()]), JSON, 413),
        ("GET", "/api/scan", None, {}, 405),
        ("GET", "/api/tests/1", None, {}, 404),
        ("GET", "/reports/none", None, {}, 404),
        ("GET", "/../recipe.json", None, {}, 404),
    ]:
        response = server.request(method, path, body, headers)
        assert response.status == status and json.loads(response.text)["error"], (path, body)
    assert query("SELECT * FROM runs") == []


def test_a_foreign_host_or_origin_is_refused(server):
    for name, value in [("Host", "station.example"), ("Host", "localhost.example:80"),
                        ("Host", "127.0.0.1.example"), ("Origin", "http://station.example"),
                        ("Origin", "null"), ("Origin", "http://127.0.0.1:1")]:
        assert server.request("POST", "/api/scan", SCAN, JSON | {name: value}).status == 403
        assert server.request("GET", "/api/state", None, {name: value}).status == 403
    assert query("SELECT * FROM runs") == []
    for host in f"localhost:{server.port}", f"[::1]:{server.port}":
        headers = {"Host": host, "Origin": f"http://{host}"}
        assert server.request("GET", "/", None, headers).status == 200


@pytest.mark.parametrize("args, says", [
    (["--listen", "0.0.0.0:0"], "--token-file"), (["--listen", "[::]:0"], "--token-file"),
    (["--listen", "8080"], "127.0.0.1:8080"), (["--listen", "127.0.0.1:70000"], "127.0.0.1:8080"),
    (["--listen", "127.0.0.1:0", "--token-file", "short"], "16 to 256")])
def test_an_address_beyond_loopback_needs_a_good_token(args, says):
    pathlib.Path("short").write_text("secret\n")
    assert says in ledstation("serve", "backlight-16", "--sim", *args, expect=USAGE).stderr


def test_a_port_that_is_taken_is_named(server):
    address = f"127.0.0.1:{server.port}"
    done = ledstation("serve", "backlight-16", "--sim", "--listen", address, expect=USAGE)
    assert address in done.stderr and "in use" in done.stderr


def test_with_a_token_every_route_needs_it():
    pathlib.Path("token").write_text(TOKEN + "\r\n")
    with Server(short_recipe(), "--token-file", "token") as server:
        for path in "/", "/api/state", "/reports/yield", f"/?token={TOKEN[:-1]}":
            assert server.request("GET", path).status == 401
        for token, status in (TOKEN + "x", 401), ("", 401), (TOKEN, 202):
            headers = JSON | {"Authorization": f"Bearer {token}", "Host": "station.example"}
            assert server.request("POST", "/api/scan", SCAN, headers).status == status
        welcome = server.request("GET", f"/?token={TOKEN}")
        assert (welcome.status, welcome.getheader("Location")) == (303, "/")
        cookie = {"Cookie": welcome.getheader("Set-Cookie").split(";")[0]}
        assert server.request("GET", "/", None, cookie).status == 200
        foreign = cookie | JSON | {"Origin": "http://other.example"}
        assert server.request("POST", "/api/abort", "{}", foreign).status == 403


def test_oversized_headers_are_refused(server):
    assert server.request("GET", "/", None, {"X-Filler": "x" * 17000}).status in (413, 431)


def test_slow_clients_hold_up_no_test_and_are_cut_off(server):
    head = b"POST /api/scan HTTP/1.1\r\nHost: localhost\r\n"
    silent = [connect(server, sent) for sent in [b"", head + b"Content-Length: 9\r\n\r\n{"] * 10]
    trickle = connect(server, head + b"X-Slow: ")
    assert server.finished(server.start("A1"))["run"]["verdict"] == "PASS"

    def trickle_is_cut():
        time.sleep(0.2)
        return select.select([trickle], [], [], 0)[0] or not trickle.send(b"x")
    until(trickle_is_cut)
    assert all(client.recv(1) == b"" for client in silent)
