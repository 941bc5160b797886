"""Several fixtures from one process. `./dev races` runs most of these under ThreadSanitizer too."""
import concurrent.futures
import json
import pathlib
import signal

import pytest

from fronts import PATIENCE_S, Server, short_recipe, slow_recipe, until
from harness import ABORTED, CHECKED, USAGE, ledstation, query, save
from rig import Rig


def station_files(count=2, **keys):
    """The options for that many nests, with the rig's instruments. `keys` go to the last."""
    options = []
    for n in range(1, count + 1):
        document = {"station_format": 1, "id": f"N{n}", "mains": "50 Hz",
                    "controller": {"usb_serial": f"MEGA000{n}"},
                    "meter": {"usb_serial": f"SIM0000{n}"}}
        options += ["--station", save(document | (keys if n == count else {}), f"nest{n}.json")]
    return options


def tiles(server):
    return [(nest["look"], nest["serial"]) for nest in server.get("page/state")["nests"]]


def verdict(server, test):
    return server.finished(test)["run"]["verdict"]


def test_eight_nests_at_once_keep_each_verdict_with_its_board():
    def operate(nest):
        for board in range(6):
            fault = {"fault": f"open@U1.LED{nest}"} if board % 2 else {}
            test = server.finished(server.start(f"B{nest}-{board}", nest=nest, **fault))
            assert (test["nest"], test["run"]["station"]) == (nest, f"sim-{nest}")
            server.get("page/state")
            server.post("shift", lot="L1")
        assert server.request("GET", "/reports/yield").status == 200
        return server.finished(server.post("scan", made_up=True, nest=nest)[1]["id"])["serial"]

    with Server(short_recipe(), "--nests", 8, "--speed", 0) as server:
        with concurrent.futures.ThreadPoolExecutor(8) as pool:
            assert len(set(pool.map(operate, range(1, 9)))) == 8, "made-up serials differ"
    assert query("SELECT serial, station, verdict FROM runs WHERE serial LIKE 'B%' ORDER BY 1") == [
        (f"B{nest}-{board}", f"sim-{nest}", "FAIL" if board % 2 else "PASS")
        for nest in range(1, 9) for board in range(6)]
    assert query("SELECT DISTINCT substr(serial, 2, 1), location FROM findings ORDER BY 1") == [
        (str(nest), f"U1.LED{nest}") for nest in range(1, 9)]


def test_a_serial_goes_to_one_nest_however_many_ask_at_once():
    with Server(slow_recipe(50), "--nests", 4) as server:
        with concurrent.futures.ThreadPoolExecutor(4) as pool:
            replies = list(pool.map(lambda nest, scan: server.post("scan", scan=scan, nest=nest),
                                    range(1, 5), ["A1", "A1", " A1", "a1"]))
        (_, test), *refused = sorted(replies, key=lambda reply: reply[0])
        assert [status for status, _ in refused] == [422] * 3
        assert all(f"under test in nest {test['nest']}" in why["error"] for _, why in refused)
        server.post("abort", test=test["id"])
        server.finished(test["id"])
        assert verdict(server, server.start("A1", nest=test["nest"] % 4 + 1, speed=0)) == "PASS"


def test_no_pass_stands_where_another_board_may_be():
    with Server(short_recipe(), "--nests", 3, "--speed", 0) as server:
        for nest in 1, 2, 3:
            server.finished(server.start(f"A{nest}", nest=nest))
        assert server.post("scan", scan="nest-1") == (202, {"nest": 1})
        assert tiles(server) == [("ready", ""), ("pass", "A2"), ("pass", "A3")]
        server.finished(server.start("A2", nest=1, fault="open@U1.LED1"))
        assert tiles(server) == [("fail", "A2 (attempt 2)"), ("ready", ""), ("pass", "A3")]
        status, refusal = server.post("scan", scan="A4")
        assert status == 422 and "no nest was chosen" in refusal["error"]
        assert [look for look, _ in tiles(server)] == ["fail", "ready", "ready"]
        assert server.post("scan", scan="NEST-4")[0] == 422
        assert server.post("scan", scan="A4", nest=4)[0] == 404
    assert query("SELECT count(*) FROM runs") == [(4,)]


def test_an_abort_an_error_or_a_question_in_one_nest_leaves_the_others_alone():
    ask = {"step": "ask", "question": "Lit?"}
    with Server(short_recipe({"step": "wait", "time": "50 s", "timeout": "60 s"}, ask),
                "--nests", 4) as server:
        slow, aborted = server.start("A1", nest=1), server.start("A2", nest=2)
        assert server.post("scan", scan="NEST-1")[0] == server.post("shift", lot="L")[0] == 409
        assert server.post("abort")[0] == 422, "which one?"
        assert server.post("abort", test=aborted)[0] == 200
        assert verdict(server, aborted) == "ABORTED"
        assert verdict(server, server.start("A3", nest=3, fault="link-drop@50ms")) == "ERROR"
        asked = server.start("A4", nest=4, speed=1000)
        question = until(lambda: server.get("state?nest=4")["question"])
        assert server.get("state")["question"] is None
        server.post("answer", question=question["id"], yes=False)
        assert verdict(server, asked) == "FAIL"
        assert not server.get(f"tests/{slow}")["done"]


def test_each_nest_has_its_own_line_rules():
    stations = station_files(line={"stop_after_same_finding": 2, "serial_pattern": "B[0-9]"})
    with Server(short_recipe(), *stations, "--speed", 0) as server:
        assert server.post("scan", scan="A1", nest=2)[0] == 422
        for serial in "B1", "B2":
            server.finished(server.start(serial, nest=2, fault="open@U1.LED5"))
        assert server.get("state?nest=2")["hold"]["kind"] == "same-finding"
        assert verdict(server, server.start("A1", nest=1)) == "PASS"
        assert server.post("acknowledge")[0] == 422
        assert server.post("acknowledge", nest=2)[0] == 200
        assert verdict(server, server.start("B3", nest=2)) == "PASS"


def test_edited_files_are_loaded_for_every_nest_or_for_none():
    with Server(short_recipe(), *station_files(), "--speed", 0) as server:
        short_recipe(revision="B")
        station_files(id="N1")
        status, refusal = server.post("reload")
        assert status == 422 and "the same id" in refusal["error"]
        assert [server.get(f"setup?nest={n}")["revision"] for n in (1, 2)] == ["A", "A"]
        station_files()
        assert server.post("scan", scan="RELOAD")[0] == 202
        assert [server.get(f"setup?nest={n}")["revision"] for n in (1, 2)] == ["B", "B"]


@pytest.mark.parametrize("count, keys, more, says", [
    (2, {"id": "N1"}, [], "the same id"),
    (2, {"controller": {"usb_serial": "MEGA0001"}}, [], "the same controller"),
    (2, {"meter": {"usb_serial": "SIM00001"}}, [], "the same meter"),
    (2, {"meter": {"model": "34465A"}}, [], "which meter is its own"),
    (9, {}, [], "up to 8"), (1, {}, ["--nests", 2], "for dry runs"),
    (0, {}, ["--sim", "--nests", 9], "from 1 to 8")])
def test_nests_that_could_be_confused_are_refused(count, keys, more, says):
    done = ledstation("serve", "backlight-16", *station_files(count, **keys), *more,
                      "--listen", "127.0.0.1:0", expect=USAGE)
    assert says in done.stderr and not list(pathlib.Path().glob("*.db"))


def on_two_benches(recipe):
    """Through the real libusb and libserialport."""
    return Rig(CHECKED, "serve", recipe, *station_files(), "--listen", "127.0.0.1:0", benches=2)


def test_two_nests_on_the_rig_outlast_each_others_troubles():
    with on_two_benches(short_recipe()) as rig, Server(process=rig.process) as server:
        rig.do("second insert B1 open@U1.LED7")
        tests = server.start("A1", nest=1), server.start("B1", nest=2)
        first, second = (server.finished(test)["run"] for test in tests)
        assert [(run["verdict"], run["reason"]) for run in (first, second)] == [
            ("PASS", None), ("FAIL", None)]
        assert second["findings"][0]["location"] == "U1.LED7"
        rig.do("second insert B2")
        for trouble, remedy in (("unplug meter", "plug meter"), ("freeze", "thaw"),
                                ("unplug controller", "plug controller")):
            rig.do(f"second {trouble}")
            tests = server.start("B2", nest=2), server.start("A1", nest=1)
            assert [verdict(server, test) for test in tests] == ["ERROR", "PASS"], trouble
            rig.do(f"second {remedy}")
        assert verdict(server, server.start("B2", nest=2)) == "PASS"


def test_a_nest_on_the_rig_that_was_not_opened_takes_no_other_serial_from_an_operator():
    with on_two_benches(short_recipe()) as rig, Server(process=rig.process) as server:
        for _ in range(2):
            assert verdict(server, server.start("A1", nest=1, pauses=[0, 0, 0])) == "PASS"
        status, refusal = server.post("scan", scan="B1", nest=1, pauses=[0, 0, 0])
        assert status == 422 and "not been opened since it tested A1" in refusal["error"]
        rig.do("insert B1 no-board")
        until(lambda: not server.get("state")["unopened"])
        rig.do("insert B1")
        assert verdict(server, server.start("B1", nest=1, pauses=[0, 0, 0])) == "PASS"


def test_a_stop_signal_powers_down_both_nests_on_the_rig():
    with on_two_benches(slow_recipe(50)) as rig:
        server = Server(process=rig.process)
        for nest in 1, 2:
            server.start(f"A{nest}", nest=nest)
        for nest in 1, 2:
            until(lambda: server.get(f"state?nest={nest}")["test"]["step"] == "wait")
        truths = [json.loads(rig.do(command)) for command in ("truth", "second truth")]
        assert all(truth["powered_at_end"] for truth in truths)
        rig.process.send_signal(signal.SIGTERM)
        assert rig.process.wait(PATIENCE_S) == ABORTED, rig.process.stderr.read()
    truths = [json.loads(line) for line in pathlib.Path("rig.log").read_text().splitlines()[-2:]]
    assert [truth["powered_at_end"] for truth in truths] == [False, False]
    assert query("SELECT station, verdict FROM runs ORDER BY 1", db="ledstation.db") == [
        ("N1", "ABORTED"), ("N2", "ABORTED")]
