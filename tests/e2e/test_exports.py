"""`trims` and `export`, read back by other programs and by readers written from the formats."""
import csv
import io
import json
import os
import pathlib
import struct
import subprocess
import urllib.parse
import zlib

import pytest

from harness import (ERROR, FAIL, RELEASE, USAGE, dry_run, json_lines, ledstation, query,
                     save, shipped)
from records import AWKWARD, OPEN, board


def trims(*args, expect=0, **options):
    return ledstation("trims", "--sim", *args, expect=expect, **options)


def export(*args):
    return ledstation("export", "--sim", *args, expect=0, text=False).stdout


def table(data):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def stored_codes():
    return [code for code, in query("SELECT lcdac FROM trims ORDER BY channel")]


def test_json_and_csv_trims_are_the_stored_ones():
    run = board("A1")
    given = json.loads(trims("A1").stdout)
    assert (given["run_id"], given["simulated"]) == (run["run_id"], True)
    assert [trim["lcdac"] for trim in given["trims"]] == stored_codes()
    rows = table(trims("A1", "--format", "csv").stdout.encode())
    assert [int(row["lcdac"]) for row in rows] == stored_codes()
    assert (len(rows), rows[4]["location"], rows[4]["target"]) == (16, "U1.LED5", "0.08")


def test_the_hex_image_has_the_documented_layout():
    board("A1")
    trims("A1", "--format", "hex", "--output", "a.hex")
    subprocess.run(["objcopy", "-I", "ihex", "-O", "binary", "a.hex", "a.bin"], check=True)
    body = b"LTRM\x01\x01\x10\x00" + bytes(stored_codes())
    body += b"".join(bytes([1, channel]) for channel in range(1, 17))
    assert pathlib.Path("a.bin").read_bytes() == body + struct.pack("<I", zlib.crc32(body))


def test_the_c_header_compiles_whatever_the_serial():
    serial = '*/"\\??/日本1'
    board(serial)
    trims(serial, "--format", "c", "--output", "trims.h")
    source = """#include <stdio.h>
        #include "trims.h"
        int main(void) { fputs(LEDSTATION_TRIM_SERIAL, stdout);
            fwrite(ledstation_trim_lcdac, 1, LEDSTATION_TRIM_COUNT, stdout); }"""
    subprocess.run(["gcc", "-std=c99", "-Wall", "-Werror", "-I.", "-xc", "-"],
                   input=source.encode(), check=True)
    assert subprocess.check_output(["./a.out"]) == serial.encode() + bytes(stored_codes())


def test_trims_need_the_latest_run_to_have_passed():
    board("A1")
    board("A1", *OPEN)
    refused = trims("A1", "--output", "a.json", expect=FAIL)
    assert "FAIL" in refused.stderr and not os.path.exists("a.json")
    board("A1", "--fault", "meter-unplug@100ms")
    assert trims("A1", expect=ERROR).stdout == ""
    again = board("A1")
    assert json.loads(trims("A1").stdout)["run_id"] == again["run_id"]
    assert "no run matches" in trims("A2", expect=USAGE).stderr


def test_a_study_neither_releases_a_failed_board_nor_replaces_its_trims():
    study = ("--purpose", "study")
    only = board("A1", *study)
    assert json.loads(trims("A1").stdout)["run_id"] == only["run_id"]
    board("A1", *OPEN)
    board("A1", *study)
    assert "production run" in trims("A1", expect=FAIL).stderr
    passed = board("A1")
    board("A1", *study)
    assert json.loads(trims("A1").stdout)["run_id"] == passed["run_id"]
    board("A1", *OPEN, *study)
    assert "study run" in trims("A1", expect=FAIL).stderr


def test_a_serial_of_two_products_or_two_trimming_stages_needs_a_choice():
    first = board("A1")
    board("A1", recipe=save(shipped("backlight-16") | {"stage": "burn-in"}))
    assert "--stage" in trims("A1", expect=USAGE).stderr
    board("A1", recipe=save(shipped("backlight-16") | {"product": "other"}))
    assert "--product" in trims("A1", "--stage", "final", expect=USAGE).stderr
    chosen = trims("A1", "--stage", "final", "--product", "backlight-16")
    assert json.loads(chosen.stdout)["run_id"] == first["run_id"]


def test_failing_a_later_stage_withholds_the_trims():
    board("A1")
    later = shipped("backlight-16") | {"stage": "burn-in"}
    later["steps"] = [step for step in later["steps"] if step["step"] != "trim"]
    board("A1", recipe=save(later))
    trims("A1")
    board("A1", *OPEN, recipe=save(later))
    assert "burn-in" in trims("A1", expect=FAIL).stderr


def test_a_lot_gives_the_boards_that_stand_passed_and_names_the_rest():
    for serial in "ABC":
        board(serial, "--lot", "L1")
    board("B", *OPEN)
    board("D", "--lot", "L2")
    done = trims("--lot", "L1")
    assert [line["serial"] for line in json_lines(done.stdout)] == ["A", "C"]
    assert "no trims for B" in done.stderr and "2 of 3" in done.stderr
    assert len(table(trims("--lot", "L1", "--format", "csv").stdout.encode())) == 32
    trims("--lot", "L1", "--format", "hex", "--output", "lot")
    assert sorted(os.listdir("lot")) == ["A.hex", "C.hex"]
    assert "not empty" in trims("--lot=L1", "--format=hex", "--output=lot", expect=USAGE).stderr
    trims("--lot", "L9", expect=USAGE)


def four_runs():
    board("A", *OPEN, "--lot", "L1")
    board("A", "--lot", "L1")
    board("B", "--lot", "L1")
    board("C", "--fault", "link-drop@0ms", "--lot", "L1")


def test_long_csv_holds_each_result_exactly_and_each_run():
    four_runs()
    data = export("--format", "csv")
    assert data.startswith(b"\xef\xbb\xbfrun_id,") and data.count(b"\n") == data.count(b"\r\n")
    rows = table(data)
    assert all(None not in row and None not in row.values() for row in rows)
    assert sorted((r["run_id"], r["step"], r["name"], r["location"], float(r["value"]))
                  for r in rows if r["name"]) == sorted(
        query("SELECT run_id, step, name, location, value FROM results"))
    assert (rows[-1]["serial"], rows[-1]["run_verdict"]) == ("C", "ERROR")


def test_wide_csv_has_a_row_for_each_board_from_its_latest_run():
    four_runs()
    rows = table(export("--wide"))
    assert [(r["serial"], r["attempt"], r["verdict"]) for r in rows] == [
        ("A", "2", "PASS"), ("B", "1", "PASS"), ("C", "1", "ERROR")]
    assert [(float(rows[1]["current/current/U1.LED7 (A)"]),)] == query(
        "SELECT value FROM results WHERE serial = 'B' AND name = 'current' AND location = ?",
        "U1.LED7")
    assert rows[2]["current/current/U1.LED7 (A)"] == ""


def test_a_study_does_not_speak_for_a_failed_board():
    board("A", *OPEN, "--lot", "L1")
    board("A", "--purpose", "study", "--lot", "S")
    board("G", "--purpose", "study", "--lot", "S")

    def rows(*args):
        return [(r["serial"], r["verdict"], r["standing"]) for r in table(export("--wide", *args))]
    assert rows() == [("A", "FAIL", "failed"), ("G", "PASS", "untested")]
    assert rows("--purpose", "study") == rows("--lot", "S") == [
        ("A", "PASS", "failed"), ("G", "PASS", "untested")]
    assert {row["serial"] for row in table(export("--purpose", "production"))} == {"A"}
    parts = read_stdf(export("--format", "stdf"))["PRR"]
    assert [(part[9], part[4]) for part in parts] == [("A", 2), ("G", 1)]


def test_a_lot_withholds_the_trims_of_the_outliers_that_the_hold_report_names():
    dry_run("backlight-16", "--count", 60, "--lot", "L1", program=RELEASE)
    assert board("ODD", "--lot", "L1", "--fault", "leak@U1.LED5=45uA")["verdict"] == "PASS"
    board("GOLD", "--lot", "L1", "--purpose", "study")
    hold = json.loads(ledstation("report", "hold", "--sim", "--lot", "L1", "--json").stdout)
    held = {row["serial"]: row["reason"] for row in hold["boards"]}
    assert held["ODD"] == "outlier" and hold["board_count"] == 61
    done = trims("--lot", "L1", program=RELEASE)
    released = {line["serial"] for line in json_lines(done.stdout)}
    assert len(released) == hold["may_ship"] and not released & set(held)
    assert "no trims for ODD: it passed, but is an outlier" in done.stderr
    assert "ODD" in trims("--lot", "L1", "--outliers", "ignore", program=RELEASE).stdout


def test_csv_takes_another_separator_and_a_decimal_comma():
    board("A;1|2", "--lot", "x,=1")
    plain = table(export("--wide"))
    assert plain[0]["recipe_revision"] == shipped("backlight-16")["revision"]
    for args, separator in (([], ";"), (["--separator", "tab"], "\t"), (["--separator=|"], "|"),
                            (["--separator", "comma"], ",")):
        text = export("--wide", "--decimal-comma", *args).decode("utf-8-sig")
        [row] = csv.DictReader(io.StringIO(text, newline=""), delimiter=separator)
        assert list(row) == list(plain[0]) and row["serial"] == "A;1|2"
        assert row["bench_seconds"] == plain[0]["bench_seconds"].replace(".", ",")
        assert row["lot"] == ("x,=1" if separator == "," else "x,'=1")
    assert "--separator" in ledstation("export", "--sim", "--separator=.", expect=USAGE).stderr
    ledstation("export", "--sim", "--format=jsonl", "--keep-text", expect=USAGE)


def test_keeping_serials_as_text_makes_only_constant_formulas():
    serials = ["000123", "219E01", "=1+1", 'a"&1&"', "2;=1", "ABC"]
    for serial in serials:
        board(serial)
    assert [row["serial"] for row in table(export("--wide", "--keep-text"))] == [
        '="000123"', '="219E01"', '="=1+1"', 'a"&1&"', "2;'=1", "ABC"]


def test_json_lines_hold_whole_runs():
    four_runs()
    runs = json_lines(export("--format", "jsonl").decode())
    assert [run["verdict"] for run in runs] == ["FAIL", "PASS", "PASS", "ERROR"]
    assert (runs[0]["findings"][0]["kind"], runs[0]["findings"][0]["location"]) == (
        "open", "U1.LED5")
    assert [(sum(len(run["results"]) for run in runs),)] == query("SELECT count(*) FROM results")
    assert len(runs[1]["trims"]) == 16 and runs[3]["reason"]


@pytest.mark.parametrize("simulated", [0, 1])
def test_every_export_says_whether_its_boards_were_simulated(simulated):
    board("A")
    subprocess.run(["sqlite3", "ledstation-sim.db", "DROP TRIGGER stamp_update",
                    f"UPDATE stamp SET simulated = {simulated}"], check=True)
    for form in ("--format", "csv"), ("--wide",):
        assert {row["simulated"] for row in table(export(*form))} == {str(simulated)}
    assert json.loads(export("--format", "jsonl"))["simulated"] is bool(simulated)
    assert json.loads(trims("A").stdout)["simulated"] is bool(simulated)
    assert (b"simulated" in export("--format", "stdf")) is bool(simulated)


# Each record's fields, in the codes of `struct`; "s" is text after its length.
STDF = {
    (0, 10): ("FAR", "BB"), (1, 10): ("MIR", "IIBcccHc" + "s" * 13), (1, 20): ("MRR", "Icss"),
    (1, 30): ("PCR", "BBIIIII"), (1, 40): ("HBR", "BBHIcs"), (1, 50): ("SBR", "BBHIcs"),
    (5, 10): ("PIR", "BB"), (5, 20): ("PRR", "BBBHHHhhIsss"),
    (10, 30): ("TSR", "BBcIIIIsssBfffff"), (15, 10): ("PTR", "IBBBBfssBbbbffs"),
}


def read_stdf(data):
    stream, records = io.BytesIO(data), {}
    while header := stream.read(4):
        length, *kind = struct.unpack("<HBB", header)
        name, codes = STDF[tuple(kind)]
        body, fields = io.BytesIO(stream.read(length)), []
        for code in codes:
            if code == "s":
                fields.append(body.read(body.read(1)[0]).decode("ascii"))
            else:
                fields += struct.unpack("<" + code, body.read(struct.calcsize(code)))
        assert body.read() == b""
        records.setdefault(name, []).append(fields)
    return records


def test_stdf_has_parts_tests_bins_and_totals_that_agree():
    four_runs()
    stdf = read_stdf(export("--format", "stdf"))
    assert list(stdf) == "FAR MIR PIR PTR PRR TSR HBR SBR PCR MRR".split()
    assert stdf["FAR"] == [[2, 4]] and stdf["MIR"][0][8:10] == ["L1", "backlight-16"]
    assert [(prr[9], prr[2], prr[4], prr[5]) for prr in stdf["PRR"]] == [
        ("A", 0x08, 2, 10), ("A", 0x01, 1, 1), ("B", 0, 1, 1), ("C", 0x14, 3, 3)]
    assert [hbr[2:4] for hbr in stdf["HBR"]] == [[1, 2], [2, 1], [3, 1]]
    assert stdf["PCR"][0][2:6] == [4, 1, 1, 2]
    stored = query("SELECT value, results.verdict, low, high FROM results JOIN runs USING (run_id) "
                   "ORDER BY run_number, position")
    assert len(stored) == len(stdf["PTR"]) == sum(tsr[4] for tsr in stdf["TSR"])
    for ptr, (value, verdict, low, high) in zip(stdf["PTR"], stored):
        assert ptr[5] == pytest.approx(value, rel=1e-6)
        assert ptr[3] == {"PASS": 0, "FAIL": 0x80}[verdict]
        given = (None if ptr[8] & 0x40 else ptr[12], None if ptr[8] & 0x80 else ptr[13])
        assert given == pytest.approx((low, high), rel=1e-6)
    assert {(ptr[0], ptr[6]) for ptr in stdf["PTR"]} == {(t[3], t[7]) for t in stdf["TSR"]}


def test_stdf_has_a_soft_bin_for_a_dead_detector():
    dry_run("backlight-16", "--serial=A", "--fault=detector@U1=open")
    [part] = read_stdf(export("--format", "stdf"))["PRR"]
    assert part[4:6] == [2, 23]


def test_stdf_of_a_rework_lot_flags_every_retest():
    board("A", *OPEN, "--lot", "L1")
    board("A", "--lot", "RW")
    board("B", "--lot", "RW")
    stdf = read_stdf(export("--format", "stdf", "--lot", "RW"))
    assert [(prr[9], prr[2]) for prr in stdf["PRR"]] == [("A", 0x01), ("B", 0)]
    assert stdf["PCR"][0][2:4] == [2, 1]


@pytest.mark.parametrize("change", [{"stage": "ict"}, {"revision": "next"}])
def test_an_stdf_test_number_has_one_set_of_limits(change):
    other = shipped("backlight-16") | change
    [step] = [step for step in other["steps"] if step["step"] == "current"]
    step["limits"] = {"current": {"min": "94 mA", "max": "106 mA"}}
    board("A")
    alone = {(ptr[0], ptr[6]) for ptr in read_stdf(export("--format", "stdf"))["PTR"]}
    board("A", recipe=save(other))
    results = read_stdf(export("--format", "stdf"))["PTR"]
    assert len({(ptr[0], *ptr[12:14]) for ptr in results}) == len({ptr[0] for ptr in results})
    assert len({ptr[0] for ptr in results if ptr[6].endswith("current/current/U1.LED1")}) == 2
    assert alone == {(ptr[0], ptr[6]) for ptr in read_stdf(
        export("--format", "stdf", "--revision", shipped("backlight-16")["revision"],
               "--stage", "final"))["PTR"]}


def test_awkward_serials_and_lots_survive_and_never_become_formulas():
    for text in AWKWARD:
        board(text, f"--lot={text}", f"--operator={text}")
    assert [(run["serial"], run["lot"]) for run in json_lines(export("--format=jsonl").decode())
            ] == [(text, text) for text in AWKWARD]
    guarded = [("'" if text[0] in "=+-@＝" else "") + text.replace(";-", ";'-")
               for text in AWKWARD]
    for column in "serial", "lot", "operator":
        assert [row[column] for row in table(export("--wide"))] == guarded
        assert {row[column] for row in table(export())} == set(guarded)
    parts = read_stdf(export("--format", "stdf"))["PRR"]
    assert [urllib.parse.unquote(part[9]) for part in parts] == AWKWARD
    for number, text in enumerate(AWKWARD):
        assert json.loads(trims("--", text, program=RELEASE).stdout)["serial"] == text
        rows = table(trims("--format=csv", "--", text, program=RELEASE).stdout.encode())
        assert rows[0]["serial"] == guarded[number]
        trims(f"--lot={text}", "--format=hex", "--output", number)
        assert [urllib.parse.unquote(name) for name in os.listdir(str(number))] == [text + ".hex"]


def test_no_formula_appears_where_cells_are_split_at_semicolons():
    board("A;=1+1; @B;")
    for data in export(), export("--wide"), trims("--format=csv", "A;=1+1; @B;").stdout.encode():
        assert table(data)[0]["serial"] == "A;'=1+1;' @B;"


def test_filters_choose_runs_and_state_their_zone():
    board("A", "--lot", "L1")
    board("B", "--lot", "L2")
    (first,), (second,) = query("SELECT started_at FROM runs")

    def serials(*args):
        return [row["serial"] for row in table(export("--wide", *args))]
    assert serials("--lot", "L2") == serials("--since", second) == ["B"]
    assert serials("--until", second) == ["A"]
    assert serials("--since", first[:10], "--until", second[:10]) == ["A", "B"]
    assert serials("--station-id", "other") == serials("--recipe", "other") == []
    done = ledstation("export", "--sim", "--since", "2026-01-31 09:00 +09:00", expect=0)
    assert "from 2026-01-31 00:00 UTC" in done.stderr
    assert "ambiguous" in ledstation("export", "--sim", "--since=03/04/2026", expect=USAGE).stderr
    assert list(read_stdf(export("--format=stdf", "--lot=none"))) == ["FAR", "MIR", "PCR", "MRR"]


def test_an_export_that_cannot_be_written_fails():
    board("A")
    assert "No space" in ledstation("export", "--sim", "--output=/dev/full", expect=ERROR).stderr
    ledstation("export", "--sim", "--output", "no/such.csv", expect=USAGE)


@pytest.mark.parametrize("command", [
    ("export", "--output"), ("trims", "A", "--output"), ("report", "yield", "--html")])
def test_no_output_replaces_a_database_a_recipe_or_a_station_file(command):
    board("A", "--db", "other.db")
    board("A")
    os.symlink("other.db", "link")
    recipe = json.dumps(shipped("backlight-16"))
    pathlib.Path("windows.json").write_text(recipe, encoding="utf-16")
    pathlib.Path("unfinished.json").write_text(recipe[:-1])
    save({"station_format": 1, "id": "bench-1", "mains": "50 Hz"}, "station.json")
    before = {name: pathlib.Path(name).read_bytes() for name in os.listdir()}
    for name in *before, "ledstation-sim.db-wal", "ledstation-sim.db-shm":
        assert "name another file" in ledstation(*command, name, "--sim", expect=USAGE).stderr
    assert {name: pathlib.Path(name).read_bytes() for name in os.listdir()} == before
    for _ in "made", "replaced":
        ledstation(*command, "output", "--sim", expect=0)
