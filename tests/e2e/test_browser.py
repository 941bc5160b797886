"""The operator's screen for one nest, in Chromium."""
import signal

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select

from fronts import Server, short_recipe, slow_recipe, until
from harness import query

pytest_plugins = ["chromium"]

LISTEN_FOR_NOTES = """
    window.notes = [];
    const start = OscillatorNode.prototype.start;
    OscillatorNode.prototype.start = function (when) {
      window.notes.push(this.frequency.value);
      start.call(this, when);
    };"""


def runs():
    return query("SELECT serial, verdict FROM runs ORDER BY run_number")


def choose_fault(page, kind, place):
    page.type(Keys.F4)
    Select(page.find("#fault-kind")).select_by_visible_text(kind)
    Select(page.find("#fault")).select_by_visible_text(place)
    page.tap("#faults-dialog button")
    page.has_focus("scan")


def test_a_pass_by_keyboard_alone(page):
    with Server("backlight-16") as server:
        page.open(server)
        page.shows("SIMULATION", "#simulation")
        page.picture("ready")
        page.type(Keys.F2, "Kim", Keys.TAB, "L7", Keys.ENTER)
        page.shows("L7", "#lot")
        page.has_focus("scan")
        page.type("A1", Keys.TAB)
        page.shows("PASS")
        page.shows("with the good ones", "#advice")
        assert len(page.each("#map .good", "1")) == 16
        assert set(page.each("#steps li", "e.className")) == {"PASS"}
        assert (page.text("#passed"), page.text("#yield")) == ("1", "100.0%")
        page.picture("pass")
        loaded = page.browser.execute_script(
            "return performance.getEntriesByType('resource').map(e => e.name)")
        assert loaded and all(name.startswith(server.url) for name in loaded)
    assert query("SELECT serial, verdict, operator, lot FROM runs") == [("A1", "PASS", "Kim", "L7")]


def test_a_trainees_fault_fails_the_board_and_marks_its_dot(page):
    with Server("matrix-8x16", "--speed", 0) as server:
        page.open(server)
        choose_fault(page, "open", "U1.SW3.LED12")
        page.tap("#make-up")
        page.shows("FAIL")
        assert page.each("#map .bad", "e.dataset.location") == ["U1.SW3.LED12"]
        assert len(page.each("#map g", "1")) == 128
        assert "Open circuit at U1.SW3.LED12" in page.text("#findings")
        assert "repair bin" in page.text("#advice")
        page.picture("fail")
        choose_fault(page, "open", "U1.SW2")
        page.type("A2\n")
        page.shows("at U1.SW2", "#findings")
        assert page.each("#map .bad", "e.dataset.location") == [
            f"U1.SW2.LED{column}" for column in range(1, 17)]


def test_each_verdict_has_its_own_shape_colour_and_sound_and_an_error_blames_the_station(page):
    looks = []
    with Server(slow_recipe(1), "--speed", 0) as server:
        page.open(server)
        page.type(Keys.SHIFT)
        for word, fault in [("PASS", {}), ("FAIL", {"fault": "open@U1.LED1"}),
                            ("ABORTED", {"fault": "lid-open@200ms"}),
                            ("ERROR", {"fault": "link-drop@200ms"})]:
            page.browser.execute_script(LISTEN_FOR_NOTES if not looks else "window.notes = []")
            server.start("A1", **fault)
            page.shows(word)
            shapes = page.each("#verdict g", "getComputedStyle(e).display != 'none' && e.innerHTML")
            looks.append((
                tuple(filter(None, shapes)),
                page.each("#verdict", "getComputedStyle(e).backgroundColor")[0],
                tuple(page.browser.execute_script("return window.notes"))))
        assert "A station problem" in page.text("#advice")
        assert "controller" in page.text("#findings")
        assert page.each("#map .bad, #map .good", "1") == []
        page.picture("error")
    assert all(len(set(signs)) == 4 and all(signs) for signs in zip(*looks))


@pytest.mark.parametrize("abort", [lambda page: page.tap("#abort"),
                                   lambda page: page.type(Keys.ESCAPE)], ids=["touch", "key"])
def test_abort(page, abort):
    with Server(slow_recipe()) as server:
        page.open(server)
        page.type("A1\n")
        page.shows("wait", "#steps .running")
        abort(page)
        page.shows("ABORTED")
        page.has_focus("scan")
        page.picture("aborted")
    assert runs() == [("A1", "ABORTED")]


def test_a_reload_and_a_second_tab_in_mid_test_show_the_true_state(page):
    with Server(slow_recipe(50)) as server:
        page.open(server)
        page.type("A1\n")
        page.shows("wait", "#steps .running")
        page.browser.refresh()
        page.shows("TESTING")
        assert (page.text("#serial"), page.text("#steps .PASS")) == ("A1", "current")
        page.picture("testing")
        first = page.browser.current_window_handle
        page.browser.switch_to.new_window("tab")
        page.open(server, "TESTING")
        page.type(Keys.ESCAPE)
        page.shows("ABORTED")
        page.browser.close()
        page.browser.switch_to.window(first)
        page.shows("ABORTED")


def test_markup_in_a_serial_stays_text_on_the_screen_and_in_its_report(page):
    serial = '<b>&"'
    with Server(short_recipe(), "--operator", "<i>Zoë", "--speed", 0) as server:
        page.open(server)
        page.type(serial + "\n")
        page.shows("PASS")
        assert (page.text("#serial"), page.text("#operator")) == (serial, "<i>Zoë")
        assert page.text("#recent span").strip() == serial
        page.tap("#recent button")
        page.browser.switch_to.frame(page.find("#report"))
        page.shows(serial, "h1")
        page.browser.switch_to.default_content()
        page.picture("report")
        page.type(Keys.ESCAPE)
        page.has_focus("scan")
    assert runs() == [(serial, "PASS")]


def test_a_lost_connection_takes_the_pass_down(page):
    with Server(short_recipe(), "--speed", 0) as server:
        page.open(server)
        page.type("A1\n")
        page.shows("PASS")
        server.process.send_signal(signal.SIGSTOP)  # as a cut cable: no reply, and no refusal
        page.shows("NO CONNECTION")
        assert "PASS" not in page.text("#verdict, #recent") and page.each(".good", "1") == []
        page.picture("lost")
        server.process.send_signal(signal.SIGCONT)
        page.shows("PASS")
    page.shows("NO CONNECTION")
    with Server("backlight-16", port=server.port):
        page.shows("READY")
        page.shows("trim", "#steps")


def test_the_scan_field_keeps_the_focus_and_a_scan_in_mid_test_is_dropped(page):
    with Server(slow_recipe(50)) as server:
        page.open(server)
        page.tap("#map")
        page.has_focus("scan")
        page.type(Keys.TAB, "\n", "A1\n")
        page.shows("TESTING")
        page.type("A2\n")
        page.shows("was ignored: A2 was not tested", "#notice")
        page.type("A3", Keys.ESCAPE)
        page.shows("ABORTED")
        ActionChains(page.browser).pause(0.5).send_keys("A4\n").perform()
        page.shows("A4", "#serial")
    assert [serial for serial, _ in runs()] == ["A1", "A4"]


def test_the_separators_of_a_2d_code_reach_the_pattern(page):
    with Server(short_recipe(line={"serial_pattern": "[[:cntrl:]]S([^[:cntrl:]]+)"})) as server:
        page.open(server)
        keys = ActionChains(page.browser).send_keys("PS7").key_down(Keys.CONTROL).send_keys("]")
        keys.key_up(Keys.CONTROL).send_keys("SA1", Keys.F8, "Q1\n").perform()
        page.shows("PASS")
    assert runs() == [("A1", "PASS")]


def test_questions_are_answered_by_touch_or_keyboard(page):
    ask = {"step": "ask", "question": "Do all dots look the same colour?"}
    with Server(short_recipe(ask)) as server:
        page.open(server)
        page.type("A1\n")
        page.shows("same colour?")
        page.picture("question")
        page.tap("#no")
        page.shows("FAIL")
        page.type("A2\n")
        page.shows("same colour?")
        page.type("Y123\n", "n\n")
        page.shows("FAIL")
    assert runs() == [("A1", "FAIL"), ("A2", "FAIL")]


def test_a_refused_scan_and_a_stopped_line_are_plain_to_see(page):
    recipe = short_recipe(line={"serial_pattern": "A[0-9]", "stop_after_same_finding": 2})
    with Server(recipe, "--fault", "open@U1.LED5", "--speed", 0) as server:
        page.open(server)
        server.scan("A1")
        server.scan("A2")
        page.shows("2 boards in a row", "#notice")
        page.picture("stopped")
        page.tap("#acknowledge")
        until(lambda: not page.text("#notice"))
        page.type("B1\n")
        page.shows("NOT TESTED")
        assert "not a serial" in page.text("#advice") and page.each(".bad", "1") == []
        page.picture("refused")


def passed_board(page, server, serial="A1"):
    page.open(server)
    page.type(serial + "\n")
    page.shows("PASS")


def pause(page):
    ActionChains(page.browser).pause(0.7).perform()


def test_a_scan_that_loses_its_enter_takes_the_pass_down_and_joins_no_other(page):
    with Server(short_recipe(), "--speed", 0) as server:
        passed_board(page, server)
        page.type("BL000001")
        page.shows("A1, was good", "#advice")
        page.browser.refresh()
        page.shows("A1, was good", "#advice")
        for first in "BL000001", "x":
            page.type(first)
            pause(page)
            page.type("BL000002\n")
            page.shows(f'"{first}BL000002" is a scan mixed', "#advice")
        for key in "Bx", Keys.BACKSPACE, "L", "3", "\n":
            page.type(key)
            pause(page)
        page.shows("PASS")
    assert runs() == [("A1", "PASS"), ("BL3", "PASS")]


def test_a_label_scanned_into_the_operators_name_is_not_saved(page):
    with Server(short_recipe(), "--operator", "Kim", "--speed", 0) as server:
        passed_board(page, server)
        page.type(Keys.F2, "BL2\n\n")
        page.shows("No board was tested", "#shift-error")
        page.shows("READY")
        page.picture("scan-in-shift")
        page.type("Ana\n")
        assert server.get("state")["operator"] == "Kim"
        pause(page)
        page.type("\n")
        page.shows("Ana", "#operator")


def test_a_scan_closes_the_reports_and_is_tested(page):
    with Server(short_recipe(), "--speed", 0) as server:
        passed_board(page, server)
        for serial, touch_report in ("BL2", False), ("BL3", True):
            page.type(Keys.F9)
            until(lambda: page.each("#report", "!!e.contentDocument.querySelector('h1')")[0])
            if touch_report:
                page.tap("#report")
            page.type(serial + "\n")
            page.shows(serial, "#serial")
            page.shows("PASS")
    assert runs() == [("A1", "PASS"), ("BL2", "PASS"), ("BL3", "PASS")]


def test_tab_and_a_leading_f8_are_part_of_a_label_and_f8_alone_acknowledges(page):
    rules = {"serial_pattern": "PN1[[:cntrl:]](BL[0-9])", "stop_after_same_finding": 2}
    with Server(short_recipe(line=rules), "--fault", "open@U1.LED5", "--speed", 0) as server:
        page.open(server)
        for serial in "BL1", "BL2":
            page.type("PN1", Keys.TAB, serial, "\n")
            page.shows(serial, "#recent")
        page.shows("in a row", "#notice")
        page.type(Keys.F8, "PN1", Keys.F8, "BL3\n")
        page.shows("BL3 was not tested", "#advice")
        page.type(Keys.F8)
        until(lambda: not page.text("#notice"))
    assert runs() == [("BL1", "FAIL"), ("BL2", "FAIL")]


def test_an_edited_recipe_is_announced_and_loaded_by_touch(page):
    with Server(short_recipe(), "--speed", 0) as server:
        passed_board(page, server)
        short_recipe({"step": "flags"}, revision="B")
        page.shows("recipe.json has changed", "#notice")
        page.picture("changed")
        page.tap("#reload")
        page.shows("Revision B", "#where")
        page.shows("flags", "#steps")
        assert [page.text(part) for part in ("#word", "#passed", "#notice")] == ["READY", "1", ""]


def test_a_pass_does_not_come_back_with_the_connection_if_a_board_was_scanned_meanwhile(page):
    with Server(short_recipe(), "--speed", 0) as server:
        passed_board(page, server)
        server.process.send_signal(signal.SIGSTOP)
        page.shows("NO CONNECTION")
        page.type("A2\n")
        server.process.send_signal(signal.SIGCONT)
        page.shows("A1, was good", "#advice")
    assert runs() == [("A1", "PASS")]
