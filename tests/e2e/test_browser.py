"""The operator's screen in headless Chromium at 1024x600. Pictures go to $SCREENSHOTS."""
import os
import shutil
import signal

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.actions.action_builder import ActionBuilder
from selenium.webdriver.common.actions.pointer_input import PointerInput
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

from fronts import Server, short_recipe, slow_recipe, until
from harness import query

FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync""".split()
LISTEN_FOR_NOTES = """
    window.notes = [];
    const start = OscillatorNode.prototype.start;
    OscillatorNode.prototype.start = function (when) {
      window.notes.push(this.frequency.value);
      start.call(this, when);
    };"""


class Page:
    def __init__(self, browser):
        self.browser = browser

    def open(self, server, word="READY"):
        self.browser.get(server.url)
        self.shows(word)

    def find(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def each(self, selector, expression):
        return self.browser.execute_script(
            f"return [...document.querySelectorAll(arguments[0])].map(e => {expression})", selector)

    def text(self, selector):
        return "\n".join(self.each(selector, "e.checkVisibility() ? e.innerText : ''"))

    def shows(self, text, selector="#word"):
        until(lambda: text in self.text(selector))

    def type(self, *keys):
        """Into whatever has the focus, as a scanner does."""
        ActionChains(self.browser, duration=0).send_keys(*keys).perform()

    def tap(self, selector):
        finger = ActionBuilder(self.browser, mouse=PointerInput("touch", "finger"), duration=0)
        finger.pointer_action.move_to(self.find(selector)).pointer_down().pointer_up()
        finger.perform()

    def has_focus(self, element_id):
        until(lambda: self.browser.execute_script("return document.activeElement.id") == element_id)

    def picture(self, name):
        """Also checks that all of it fits the screen."""
        assert self.each("html", "[e.scrollWidth, e.scrollHeight]") == [[1024, 600]]
        if "SCREENSHOTS" in os.environ:
            self.browser.save_screenshot(f"{os.environ['SCREENSHOTS']}/{name}.png")


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in FLAGS + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    options.add_argument(f"--user-data-dir={tmp_path_factory.mktemp('profile')}")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as driver:
        driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": 1024, "height": 600, "deviceScaleFactor": 1, "mobile": False})
        yield driver


@pytest.fixture
def page(browser):
    yield Page(browser)
    browser.get("about:blank")
    assert [entry for entry in browser.get_log("browser") if entry["source"] != "network"] == []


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
