"""Reports, exports and trims from PostgreSQL, against the same runs in a merged SQLite file."""
import json
import os
import pathlib
import re
import socket
import subprocess
import threading

import pytest

from harness import ERROR, FAIL, RELEASE, USAGE, dry_run, ledstation, query, save, shipped
from postgres import PASSWORD, running_server
from records import AWKWARD, OPEN, board, ready_queries

LOT = AWKWARD[6]


def fill_stations(folder):
    ict = shipped("backlight-16") | {"stage": "ict", "revision": "b"}
    ict["steps"] = [step for step in ict["steps"] if step["step"] in ("supply_current", "current")]
    ict = save(ict, folder / "ict.json")
    for name, numbers in ("one", range(18)), ("two", range(18, 36)):
        serials = "".join(f"{'aB'[number % 2]}{number}\n" for number in numbers)
        for recipe in ict, "backlight-16":
            dry_run(recipe, "--db", folder / f"{name}.db", "--lot", LOT, "--operator", name,
                    input=serials, program=RELEASE)
    one, two = ("--db", folder / "one.db"), ("--db", folder / "two.db")
    for serial in "a0", "B1", AWKWARD[7]:
        board(serial, *OPEN, "--lot", LOT, *one)
    board("a0", "--lot", "rework", *two)
    board("B3", "--fault", "meter-unplug@100ms", *two)
    board("M1", recipe="matrix-8x16", *two)
    for operator in ["x", "Y"] * 2:
        dry_run(ict, "--purpose", "study", "--operator", operator, *one, input="B1\nG\n",
                program=RELEASE)


@pytest.fixture(scope="module")
def factory(tmp_path_factory):
    """A centre that sorts text by language, a role that can only read it, and the merged file."""
    folder = tmp_path_factory.mktemp("factory")
    fill_stations(folder)
    with running_server() as server:
        server.query("CREATE DATABASE centre LOCALE_PROVIDER icu ICU_LOCALE 'en-US' "
                     "TEMPLATE template0; CREATE DATABASE empty", "postgres")
        # In two orders, so that no row has the same number in both.
        for target, names in (server.url("centre"), "one two"), (folder / "all.db", "two one"):
            for name in names.split():
                ledstation("sync", "--db", folder / f"{name}.db", "--to", target, expect=0,
                           env=os.environ | server.environment, program=RELEASE)
        server.query(f"""CREATE ROLE reader LOGIN PASSWORD '{PASSWORD}';
                         CREATE ROLE stranger LOGIN PASSWORD '{PASSWORD}';
                         ALTER ROLE reader SET default_transaction_read_only = on;
                         ALTER ROLE reader SET timezone = 'Asia/Tokyo';
                         ALTER ROLE reader SET datestyle = 'German';
                         REVOKE TEMPORARY ON DATABASE centre FROM PUBLIC;
                         GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader""", "centre")
        server.merged = folder / "all.db"
        yield server


def address(server, role="reader", password=PASSWORD, database="centre", port=None):
    return f"postgresql://{role}:{password}@127.0.0.1:{port or server.port}/{database}"


def rounded(text):
    """JSON with sums that were added up in another order made equal."""
    return [json.loads(line, parse_float=lambda number: float(f"{float(number):.12g}"))
            for line in text.splitlines()]


REPORTS = [
    ["unit", "a0"], ["unit", AWKWARD[7]], ["unit", "M1"], ["yield"], ["pareto"], ["hold"],
    ["yield", "--by", "step", "--timezone", "Asia/Kolkata", "--since", "2020-01-01"],
    ["yield", "--meter", "34465A", "--revision", "b", "--operator", "two", "--until", "2099-01"],
    ["hold", "--lot", LOT, "--stage", "ict"], ["lot", "--lot", LOT], ["capability"],
    ["grr", "--by", "operator"], ["compare", "--by", "operator"], ["repairs"],
    ["lot", "--lot", "none", "--field", "a=b"],
]


@pytest.mark.parametrize("words", REPORTS, ids=lambda words: " ".join(words[:2]))
def test_a_report_is_the_same_from_both_engines(factory, words):
    def both(*form, **options):
        return [ledstation("report", *words, *form, "--db", db, expect=0, **options).stdout
                for db in (address(factory), factory.merged)]
    central, merged = both("--json")
    assert rounded(central) == rounded(merged)
    central, merged = (re.sub("<footer>.*", "", page)
                       for page in both("--html", "-", program=RELEASE))
    assert central == merged


@pytest.mark.parametrize("words", [
    ["export", "--lot", "rework"], ["export", "--wide"], ["export", "--format", "jsonl"],
    ["export", "--format", "stdf"], ["trims", "a0"], ["trims", "--lot", LOT, "--format", "csv"],
    ["trims", "B1"],
], ids=" ".join)
def test_an_export_is_the_same_to_the_byte(factory, words):
    central = ledstation(*words, "--db", address(factory), text=False)
    merged = ledstation(*words, "--db", factory.merged, text=False, program=RELEASE)
    assert central.returncode == merged.returncode == (FAIL if "B1" in words else 0)
    assert (central.stdout, central.stderr) == (merged.stdout, merged.stderr)


def test_the_ready_query_for_yield_by_lot_agrees_with_the_report(factory):
    [sql] = [sql for sql in ready_queries() if "First-pass yield by lot" in sql]
    report = json.loads(ledstation("report", "yield", "--json", "--db", factory.merged).stdout)
    expected = {row["lot"]: (row["boards"], pytest.approx(row["first_pass_yield"]))
                for row in report["by_lot"] if row["lot"]}
    assert expected[LOT][0] == 37 and expected["rework"][0] == 1
    for rows in factory.query(sql, "centre"), query(sql, db=factory.merged):
        assert {lot: (int(boards), float(share)) for lot, boards, share in rows if lot} == expected


def test_the_boards_on_hold_are_those_without_trims(factory):
    options = "--lot", LOT, "--db", address(factory)
    hold = json.loads(ledstation("report", "hold", "--json", *options, expect=0).stdout)
    held = {row["serial"]: row["reason"] for row in hold["boards"]}
    assert {AWKWARD[7]: "failed", "B1": "failed", "B3": "incomplete"}.items() <= held.items()
    trims = ledstation("trims", *options, expect=0)
    released = {json.loads(line)["serial"] for line in trims.stdout.splitlines()}
    assert not released & set(held) and len(released) + len(held) == hold["board_count"] == 37


@pytest.mark.parametrize("change, code, cause", [
    ({"password": PASSWORD + "x"}, ERROR, "password authentication failed"),
    ({"password": "a/b@" + PASSWORD}, USAGE, "not a valid PostgreSQL address"),
    ({"role": "stranger"}, USAGE, "GRANT SELECT"),
    ({"database": "empty"}, USAGE, "holds no results"),
    ({"database": "missing"}, ERROR, "does not exist"),
])
def test_a_wrong_address_is_explained_without_its_password(factory, change, code, cause):
    for words in ["report", "yield"], ["export"], ["trims", "a0"]:
        done = ledstation(*words, "--db", address(factory, **change), expect=code, program=RELEASE)
        assert cause in done.stderr and PASSWORD not in done.stderr and not done.stdout


def relay(listener, port, most_bytes):
    """Carries one connection to the server, and cuts it after that much of the answer."""
    def carry(source, target, most):
        try:
            while most > 0 and (data := source.recv(min(most, 65536))):
                target.sendall(data)
                most -= len(data)
            target.shutdown(socket.SHUT_RDWR)
        except OSError:
            pass
    client, _ = listener.accept()
    with client, socket.create_connection(("127.0.0.1", port)) as server:
        asking = threading.Thread(target=carry, args=(client, server, 1 << 40))
        asking.start()
        carry(server, client, most_bytes)
        asking.join()


@pytest.mark.parametrize("words, most_bytes", [
    (["report", "lot", "--html", "out"], 2_000), (["report", "lot", "--html", "out"], 200_000),
    (["report", "capability", "--json"], 100_000),
    (["export", "--wide", "--output", "out"], 400_000),
    (["trims", "--lot", LOT, "--format", "hex", "--output", "out"], 600_000),
], ids=str)
def test_a_lost_connection_is_an_error_and_leaves_nothing(factory, words, most_bytes):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=relay, args=(listener, factory.port, most_bytes))
        thread.start()
        done = ledstation(*words, "--db", address(factory, port=listener.getsockname()[1]))
        thread.join()
    assert done.returncode == ERROR and not done.stdout
    assert "the connection was lost" in done.stderr and PASSWORD not in done.stderr
    assert not [path for path in pathlib.Path().rglob("*") if path.is_file()]


def test_a_file_whose_name_looks_like_an_address_is_still_read(factory):
    subprocess.run(["cp", factory.merged, "line@2026-01-01T06:00.db"], check=True)
    ledstation("report", "yield", "--db", "line@2026-01-01T06:00.db", expect=0)
