"""`dashboard`, on a day of made-up runs in SQLite and in PostgreSQL."""
import concurrent.futures
import json
import os
import pathlib
import random
import sqlite3
import subprocess
import time

import pytest
from selenium.webdriver.common.by import By

from chromium import browser  # noqa: F401
from fronts import Server, until
from harness import CHECKED, RELEASE, USAGE, ledstation
from postgres import BIN, PASSWORD, running_server
from records import board

MARKUP = "<b>4</b>"


def add_run(db, station, started, current):
    """A copy of the first run, with one current."""
    verdict = "PASS" if current else "FAIL"
    stamp = time.strftime("%Y-%m-%dT%H:%M:%S.000Z", time.gmtime(started))
    name = f"{station}-{started:.0f}"
    run = db.execute("""INSERT INTO run (uuid, tick, serial, product, stage, purpose, station, lot,
            recipe, recipe_hash, layout, started_at)
        SELECT ?, ?, ?, product, stage, purpose, ?, 'L7', recipe, recipe_hash, layout, ?
        FROM run WHERE id = 1""", (name, int(started) * 1000, name, station, stamp)).lastrowid
    db.execute("""INSERT INTO result SELECT ?, 1, id, 1, 0, ?, ?, 0 FROM spec
        WHERE name = 'current' AND location = 'U1.LED5'""", (run, verdict == "PASS", current))
    if verdict == "FAIL":
        db.execute("INSERT INTO finding VALUES (?, 1, 'open', 'U1.LED5', 'no current')", (run,))
    db.execute("UPDATE run SET verdict = ?, finished_at = ?, bench_seconds = 1 WHERE id = ?",
               (verdict, stamp, run))


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    """One station is well, one reads 2 % high, one fails its last boards, and one has stopped."""
    path = tmp_path_factory.mktemp("dashboard") / "day.db"
    board("first", "--db", path)
    noise, now = random.Random(1), time.time()
    with sqlite3.connect(path) as db:
        for ago in range(100):
            started = now - 90 - ago * 600
            add_run(db, "well", started, noise.gauss(0.1, 0.001))
            add_run(db, "high", started, noise.gauss(0.102, 0.001))
            add_run(db, "failing", started, 0 if ago < 20 else noise.gauss(0.1, 0.001))
        add_run(db, MARKUP, now - 2.5 * 86400, 0.1)
        add_run(db, "next year", now + 365 * 86400, 0.1)
    db.close()
    return path


def dashboard(*args):
    return Server(process=subprocess.Popen(
        [CHECKED, "dashboard", "--listen", "127.0.0.1:0", *map(str, args)],
        stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True))


def check_day(answer):
    assert {(alert["kind"], alert["station"]) for alert in answer["alerts"]} == {
        ("yield", "failing"), ("drift", "high"), ("silent", MARKUP)}
    stations = {station["station"]: station for station in answer["stations"]}
    assert set(stations) == {"sim", "well", "high", "failing", MARKUP}
    assert [stations["failing"][key] for key in ("boards", "first_pass_yield", "boards_last_hour")
            ] == [100, 0.8, 6]
    assert answer["boards"] == sum(hour["boards"] for hour in answer["hours"]) == 301
    assert answer["findings"] == [
        {"product": "backlight-16", "kind": "open", "location": "U1.LED5", "count": 20}]


def test_the_wall_shows_the_day_and_every_report_is_a_click_away(day, browser):  # noqa: F811
    def text(selector):
        return browser.execute_script("return document.querySelector(arguments[0]).innerText",
                                      selector)
    with dashboard("--db", day, "--timezone", "Asia/Tokyo") as server:
        check_day(server.get("dashboard"))
        browser.get(server.url)
        until(lambda: f"Silent: {MARKUP} No run and no sync for 2 days" in text("#alerts"))
        assert "80.0 %" in text(".station.yield") and "Asia/Tokyo" in text("#updated")
        links = {link.get_attribute("href") for link in browser.find_elements(By.TAG_NAME, "a")}
        for link in links:
            assert server.request("GET", link[len(server.url) - 1:]).status == 200, link
        browser.switch_to.new_window()
        browser.get(server.url)
        browser.find_element(By.NAME, "serial").send_keys("first\n")
        until(lambda: browser.title == "Test certificate: first")
        browser.close()
        browser.switch_to.window(browser.window_handles[0])
    until(lambda: "Not up to date" in text("body"))


def test_it_has_the_guards_of_serve(day):
    token = "0123456789abcdef"
    pathlib.Path("token").write_text(token)
    refused = ledstation("dashboard", "--db", day, "--listen", "0.0.0.0:0", expect=USAGE)
    assert "--token-file" in refused.stderr
    assert "no such database" in ledstation("dashboard", expect=USAGE).stderr
    with dashboard("--db", day) as server:
        assert server.request("GET", "/", headers={"Host": "example.test"}).status == 403
        assert server.request("POST", "/api/scan", "{}").status == 405
    with dashboard("--db", day, "--token-file", "token") as server:
        for path in "/", "/api/dashboard", "/reports/yield":
            assert server.request("GET", path).status == 401
            allowed = server.request("GET", path, headers={"Authorization": f"Bearer {token}"})
            assert allowed.status == 200


def test_a_centre_bounds_its_reports_and_survives_its_server(day):
    with running_server() as centre:
        centre.query("CREATE DATABASE centre", "postgres")
        ledstation("sync", "--db", day, "--to", centre.url("centre"), expect=0, program=RELEASE,
                   env=os.environ | centre.environment)
        address = f"postgresql://line:{PASSWORD}@127.0.0.1:{centre.port}/centre"

        def count(sql):
            return int(centre.query(f"SELECT count(*) FROM {sql}", "centre")[0][0])
        with dashboard("--db", address) as server:
            answer = server.get("dashboard")
            assert answer["boards"] == 301
            assert {("yield", "failing"), ("drift", "high")} <= {
                (alert["kind"], alert["station"]) for alert in answer["alerts"]}

            # While the table is locked, no report can end: two run, eight wait, two are refused.
            with subprocess.Popen([BIN / "psql", "-Xq", address], stdin=subprocess.PIPE, text=True
                                  ) as locker, concurrent.futures.ThreadPoolExecutor(12) as pool:
                print("BEGIN; LOCK run;", file=locker.stdin, flush=True)
                until(lambda: count("pg_locks WHERE mode = 'AccessExclusiveLock'"))
                asked = [pool.submit(server.request, "GET", "/reports/pareto") for _ in range(12)]
                until(lambda: sum(request.done() for request in asked) >= 2)
                until(lambda: count("pg_locks WHERE NOT granted") == 2)
                assert count("pg_stat_activity WHERE application_name = 'ledstation'") == 2
                locker.stdin.close()
            assert sorted(request.result().status for request in asked) == [200] * 10 + [503] * 2

            centre.crash()
            down = until(lambda: (reply := server.request("GET", "/api/dashboard")).status == 503
                         and reply)
            assert "PostgreSQL" in json.loads(down.text)["error"] and PASSWORD not in down.text
            centre.start()
            until(lambda: server.request("GET", "/api/dashboard").status == 200)
