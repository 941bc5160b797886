"""A pytest plugin: `page` is headless Chromium at 1024x600. Pictures go to $SCREENSHOTS."""
import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.actions.action_builder import ActionBuilder
from selenium.webdriver.common.actions.pointer_input import PointerInput
from selenium.webdriver.common.by import By

from fronts import until

FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync""".split()

# A scanner's keys carry the times of the hardware, however busy the computer is. WebDriver's
# are stamped as they are sent, so the keys of one `type` are given a scanner's pace.
STEADY_KEYS = """
    const stamp = Object.getOwnPropertyDescriptor(Event.prototype, 'timeStamp').get;
    Object.defineProperty(KeyboardEvent.prototype, 'timeStamp', {get() {
      if (!this.steady) {
        const now = performance.timeOrigin + stamp.call(this);
        top.steadyKey = top.midScan ? top.steadyKey + 5 : now;
        top.midScan = true;
        this.steady = top.steadyKey - performance.timeOrigin;
      }
      return this.steady;
    }});"""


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
        try:
            until(lambda: text in self.text(selector))
        except AssertionError:
            pytest.fail(f"{selector} never showed {text!r}; the page says:\n{self.text('body')}")

    def type(self, *keys):
        """Into whatever has the focus, as a scanner does."""
        self.browser.execute_script("top.midScan = false")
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
        driver.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": STEADY_KEYS})
        yield driver


@pytest.fixture
def page(browser):
    yield Page(browser)
    browser.get("about:blank")
    assert [entry for entry in browser.get_log("browser") if entry["source"] != "network"] == []
