"""Tiles, languages, overrides, fields and the repair page, in Chromium."""
import pytest
from selenium.webdriver import Keys
from selenium.webdriver.support.select import Select

from fronts import Server, short_recipe, slow_recipe, until
from harness import query

pytest_plugins = ["chromium"]


def tile(number, part=""):
    return f'[data-nest="{number}"] {part}'


def test_one_scanner_serves_eight_nests(page):
    with Server(slow_recipe(50), "--nests", 8) as server:
        page.browser.get(server.url)
        page.shows("READY", tile(8))
        server.finished(server.start("A1", nest=1, speed=0))
        page.type("NEST-2\n")
        page.shows("SCAN THE BOARD", tile(2))
        page.type("A2\n")
        page.shows("A2", tile(2))
        page.tap(tile(3, ".word"))
        page.shows("SCAN THE BOARD", tile(3))
        page.type("A2\n")
        page.shows("under test in nest 2", tile(3))
        page.type("NEST-4\nA4\n")
        page.shows("TESTING", tile(4))
        assert "PASS" in page.text(tile(1))
        page.type("A5\n")
        page.shows("No nest was chosen", "#notice")
        page.shows("READY", tile(1))
        page.tap(tile(4, "[data-action=abort]"))
        page.shows("ABORTED", tile(4))
        assert "TESTING" in page.text(tile(2))
    assert query("SELECT serial, station FROM runs ORDER BY 1") == [
        ("A1", "sim-1"), ("A2", "sim-2"), ("A4", "sim-4")]


@pytest.mark.parametrize("language, fail, finding, legend, button", [
    ("en", "FAIL", "Open circuit at U1.LED5", "faulty", "Reports"),
    ("ja", "不合格", "U1.LED5：断線", "不良", "レポート"),
    ("zh", "不合格", "U1.LED5：开路", "不良", "报告"),
    ("es", "RECHAZADA", "Circuito abierto en U1.LED5", "defectuoso", "Informes")])
def test_each_language_fits_the_screen_with_one_nest_and_with_eight(page, language, fail, finding,
                                                                    legend, button):
    with Server("backlight-16", "--language", language, "--fault", "open@U1.LED5",
                "--speed", 0) as server:
        server.scan("BL000001")
        page.open(server, fail)
        assert finding in page.text("#findings") and legend in page.text("#legend")
        assert button in page.text("#open-reports")
        assert "open@U1.LED5" in page.text("#simulation")
        page.picture(f"fail-{language}")
    with Server(slow_recipe(50), "--language", language, "--nests", 8, "--db", "8.db") as server:
        for nest, fault in enumerate(["", "open@U1.LED5", "link-drop@9ms", "lid-open@9ms"], 1):
            server.finished(server.start(f"MX26-0412{nest}", nest=nest, speed=0,
                                         **({"fault": fault} if fault else {})))
        server.start("MX26-04125", nest=5)
        server.post("scan", scan="NOREAD", nest=6)
        page.browser.get(server.url)
        page.shows(finding, tile(2))
        page.type("NEST-7\n")
        until(lambda: page.each("[data-look=chosen]", "1"))
        assert not any(page.each(".tile, .tile .word", "e.scrollWidth > e.clientWidth"))
        assert not any(page.each(".tile", "e.scrollHeight > e.clientHeight"))
        page.picture(f"nests-{language}")


def test_a_route_refusal_is_overridden_by_name_and_by_scanning_the_board_again(page):
    with Server(short_recipe(line={"route": ["ict", "final"]}), "--speed", 0) as server:
        page.open(server)
        page.type("A1\n")
        page.shows("A1 must pass stage ict first", "#advice")
        page.picture("route-refusal")
        page.tap("#override")
        page.type("Kim\n")
        page.shows("If Kim is your name", "#override-error")
        page.tap("#override-form .main")
        page.shows("Kim allows A1", "#advice")
        page.has_focus("scan")
        page.type("A1\n")
        page.shows("PASS")
        page.shows("override by Kim", "#notice")
    assert query("SELECT serial, operator FROM events WHERE kind = 'override'") == [("A1", "Kim")]


def test_fields_are_shown_scanned_and_set_for_the_shift(page):
    fields = [{"name": "order", "label": "Work order", "required": True, "pattern": "WO-[0-9]+"},
              {"name": "reel", "prefix": "1T"}]
    with Server(short_recipe(line={"fields": fields}), "--speed", 0) as server:
        page.open(server)
        page.type("A1\n")
        page.shows("scan or set Work order first", "#advice")
        page.type(Keys.F2, Keys.TAB, Keys.TAB, "4711\n")
        page.shows("does not have the form of Work order", "#shift-error")
        page.picture("fields-box")
        page.type(Keys.HOME, "WO-\n")
        page.shows("WO-4711", "#fields")
        page.has_focus("scan")
        page.type("1TR9\n")
        page.shows("R9", "#fields")
        page.type("A1\n")
        page.shows("PASS")
        page.picture("fields")
    assert query("SELECT name, value FROM run_fields ORDER BY 1") == [
        ("order", "WO-4711"), ("reel", "R9")]


def repairs():
    return query("SELECT serial, kind, location, action, operator FROM repairs ORDER BY tick")


def test_a_board_is_looked_up_repaired_and_scrapped_on_the_repair_page(page):
    with Server(short_recipe(line={"serial_pattern": "SN=(A[0-9]);"}), "--speed", 0) as server:
        for scan in "SN=A1;", "SN=A2;":
            server.finished(server.start(scan, fault="open@U1.LED5"))
        page.open(server, "FAIL")
        page.tap("a[href=repair]")
        page.shows("SCAN THE BOARD")
        page.type("SN=A1;\n")
        page.shows("Open circuit at U1.LED5", "#findings")
        assert page.each("#map .bad", "e.dataset.location") == ["U1.LED5"]
        page.tap('[data-location="U1.LED6"]')
        page.type("SN=A2;\n")
        page.shows("Nothing is saved yet", "#repair-error")
        Select(page.find("#action")).select_by_visible_text("Soldered the joint")
        page.find("#note").clear()
        page.find("#note").send_keys("<b>cold", Keys.TAB, "Kim")
        page.tap("#save")
        page.shows("TEST IT AGAIN")
        page.shows("Soldered the joint: <b>cold", "#past")
        page.has_focus("scan")
        page.type("A9\n")
        page.shows("No board A9 has been tested", "#advice")
        assert page.each("#history button", "e.disabled") == [True] * 3
        page.type("A2\n")
        page.shows("FAULTY")
        for button, then in ("#no-fault", "TEST IT AGAIN"), ("#scrap", "SCRAPPED"):
            page.tap(button)
            page.tap("#save")
            page.shows(then)
        assert "scrap bin" in server.scan("SN=A2;")
    assert repairs() == [("A1", "repair", "U1.LED6", "soldered the joint: <b>cold", "Kim"),
                         ("A2", "no-fault", "", "", "Kim"), ("A2", "scrap", "", "", "Kim")]


@pytest.mark.parametrize("language, done", [("ja", "部品を交換"), ("zh", "更换元件"),
                                            ("es", "Se cambió la pieza")])
def test_a_repair_is_shown_in_the_language_and_stored_in_english(page, language, done):
    with Server("matrix-8x16", "--language", language, "--speed", 0) as server:
        server.finished(server.start("A1", fault="open@U1.SW3.LED12"))
        page.browser.get(server.url + "repair")
        until(lambda: page.text("#word"))
        page.type("A1\n")
        page.shows("A1", "#serial")
        page.picture(f"repair-{language}")
        page.tap("#repair")
        page.picture(f"repair-box-{language}")
        page.tap("#save")
        page.shows(done, "#past")
    assert repairs() == [("A1", "repair", "U1.SW3.LED12", "replaced the part", None)]
