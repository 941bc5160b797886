"""The simulator as a user meets it: --fault, --truth, --trace and its table of costs."""
import pathlib
import re
import subprocess

import pytest
from harness import ROOT, USAGE, dry_run, json_lines, ledstation, query, save, shipped


def traced(name, *accesses):
    """Runs a shipped board with just these general steps, and leaves trace.vcd."""
    recipe = shipped(name)
    recipe["steps"] = list(accesses)
    assert dry_run(save(recipe), "--serial", "A1", "--trace", "trace.vcd")[0]["verdict"] == "PASS"


def write_and_read(address, value):
    return ({"step": "write_register", "address": address, "value": value},
            {"step": "read_register", "address": address, "expect": value})


def decode(decoder, annotations):
    done = subprocess.run(["sigrok-cli", "-i", "trace.vcd", "-P", decoder, "-A", annotations],
                          capture_output=True, text=True, check=True)
    return [line.split(": ", 1)[1] for line in done.stdout.splitlines()]


def edges(*signals):
    """(seconds, signal, level) for each change of these signals."""
    text = pathlib.Path("trace.vcd").read_text(encoding="ascii")
    tick = int(re.search(r"\$timescale (\d+) ns", text)[1]) * 1e-9
    names = dict(re.findall(r"\$var wire 1 (\S) (\S+)", text))
    found, time = [], 0
    for word in text.split("$enddefinitions $end")[1].split():
        if word[0] == "#":
            time = int(word[1:]) * tick
        elif time and names[word[1]] in signals:
            found.append((time, names[word[1]], int(word[0])))
    return found


def first_and_last(changes):
    """The signals in the order in which they first rise, and in which they last fall."""
    rises = list(dict.fromkeys(name for _, name, level in changes if level))
    falls = list(dict.fromkeys(name for _, name, level in reversed(changes) if not level))
    return rises, falls[::-1]


def test_the_spi_lines_decode_to_the_frames_sent_and_the_bytes_read():
    traced("backlight-16", *write_and_read("0x3A", "0xC5"))
    decoder = "spi:clk=SCLK:mosi=SDI:miso=SDO:cs=SCSB"
    frames = list(zip(decode(decoder, "spi=mosi-transfer"), decode(decoder, "spi=miso-transfer")))
    # One byte to chip 1, which passes each byte on one late.
    assert ("41 3A C5", "00 41 3A") in frames
    (reply,) = [back for sent, back in frames if sent.startswith("41 BA")]
    assert reply in ("00 41 BA C5", "00 41 C5 00")


def test_the_i2c_lines_decode_to_the_transfers_sent():
    traced("matrix-4x4", *write_and_read("0x15", "0xC5"))
    seen = "; ".join(decode("i2c:scl=SCL:sda=SDA", "i2c=addr-data"))
    point = "Start; Write; Address write: 50; ACK; Data write: 15; ACK; "
    assert point + "Data write: C5; ACK; Stop" in seen
    assert point + "Start repeat; Read; Address read: 50; ACK; Data read: C5; NACK; Stop" in seen
    assert decode("i2c:scl=SCL:sda=SDA", "i2c=warnings") == []


def test_the_edges_show_the_bd12801s_power_sequence():
    dry_run("backlight-16", "--serial", "A1", "--trace", "trace.vcd")
    order = ["VCC", "EN", "SCLK", "VSYNC", "VLED"]
    assert first_and_last(edges(*order))[0] == order
    assert first_and_last(edges("VCC", "EN", "SCSB", "VLED"))[1] == ["VLED", "SCSB", "EN", "VCC"]
    assert edges("SCLK")[0][0] - edges("EN")[0][0] >= 2e-3
    rises = [time for time, _, level in edges("VSYNC") if level]
    assert rises[-1] - rises[-2] == pytest.approx(8192 / 4e6, rel=0.0051)


def test_the_edges_show_the_an32180as_power_sequence():
    dry_run("matrix-4x4", "--serial", "A1", "--trace", "trace.vcd")
    assert first_and_last(edges("VCC", "VDD", "SCL", "NRST")) == (
        ["VCC", "VDD", "SCL", "NRST"], ["NRST", "SCL", "VDD", "VCC"])
    assert edges("SDA")[1][0] - edges("NRST")[0][0] >= 3e-3
    assert edges("VDD")[-1][0] - edges("NRST")[-1][0] >= 1e-3


def truths(*args, serial="A1"):
    dry_run("backlight-16", "--serial", serial, "--truth", "truth.json", *args)
    return json_lines(pathlib.Path("truth.json").read_text(encoding="utf-8"))[-1]


def test_seed_and_serial_fix_the_board_and_a_retest_has_fresh_noise():
    first = truths()
    assert truths() | {"trimmed": None} == first | {"trimmed": None}  # noise may move a code
    values = query("select value from results where name = 'current' and location = 'U1.LED1'")
    assert len(set(values)) == 2
    assert truths("--seed", 2)["current"] != first["current"]
    assert truths(serial="A2")["current"] != first["current"]


def test_a_fault_changes_only_its_own_place_in_the_truth():
    good, bad = truths(), truths("--fault", "gain@U1.LED5=0.5")
    # Half the current leaves more voltage at the pin, which a real sink follows a little.
    assert bad["current"].pop("U1.LED5") == pytest.approx(good["current"].pop("U1.LED5") / 2, 2e-3)
    assert bad["current"] == good["current"]
    codes = good["by_code"]["U1.LED1"]
    assert len(codes) == 256 and codes[255] == good["current"]["U1.LED1"]
    assert codes[127] == pytest.approx(codes[255] / 2, abs=0.51 * codes[255] / 256)


@pytest.mark.parametrize("name, fault", [
    ("backlight-16", "open@U1.LED5"), ("backlight-16", "iset@U1=15k"),
    ("matrix-4x4", "open@U1.D2"), ("matrix-4x4", "gain@U1.B3=0.8"),
    ("matrix-8x16", "open@U1.SW2.LED3"), ("matrix-8x16", "rail-short@VINSW"),
])
def test_a_late_fault_begins_at_its_time_and_no_sooner(name, fault):
    recipe = shipped(name)
    recipe["steps"] = [{"step": "wait", "time": "2 s"}, {"step": "current"}]
    (during,) = dry_run(save(recipe), "--serial", "A1", "--fault", fault + ",after=1.5s")
    (never,) = dry_run(save(recipe), "--serial", "A1", "--fault", fault + ",after=100s")
    assert (during["verdict"], never["verdict"]) == ("FAIL", "PASS")
    assert during["bench_seconds"] > 1.5


@pytest.mark.parametrize("fault, verdict, reason", [
    ("no-board", "ERROR", "nest is empty"),
    ("supply@VLED=12V", "ERROR", "VLED supply"),
    ("meter-fuse", "ERROR", "fuse"),
    ("meter-unplug@200ms", "ERROR", "unplugged"),
    ("link-drop@200ms", "ERROR", ""),
    ("lid-open@200ms", "ABORTED", "lid"),
    ("link-noise@200ms", "PASS", ""),
    ("meter-timeout@200ms", "PASS", ""),
    *[(f"meter-garbage@200ms={form}", "PASS", "")
      for form in ("text", "empty", "nan", "inf", "overload", "too-few")],
])
def test_a_station_fault_strikes_and_leaves_the_board_off(fault, verdict, reason):
    (plain,) = dry_run("backlight-16", "--serial", "A1", "--db", "plain.db")  # the same noise
    (run,) = dry_run("backlight-16", "--serial", "A1", "--fault", fault, "--truth", "truth.json")
    (truth,) = json_lines(pathlib.Path("truth.json").read_text(encoding="utf-8"))
    assert run["verdict"] == verdict and reason in (run["reason"] or "")
    assert verdict != "PASS" or run["bench_seconds"] > plain["bench_seconds"]
    assert truth["violations"] == [] and not truth["powered_at_end"]


@pytest.mark.parametrize("fault, message", [
    ("opne@U1.LED1", "the nearest is open"),
    ("open@U1.LED17", "such as open@U1.LED1"),
    ("open", "needs a place"),
    ("bridge@U1.LED16", "needs a place"),
    ("open@U1.LED1=2", "takes no value"),
    ("gain@U1.LED1=nan", "must be from"),
    ("dac-bit@U1.LED1=8", "numbered 0 to 7"),
    ("leak@U1.LED1=3V", "3V"),
    ("open@U1.LED1,after=soon", "after=30s"),
    ("open@U1.LED1,after=-1s", "after=30s"),
    ("open@U1.LED1,at=1s", "after=30s"),
    ("lid-open,after=1s", "only a board fault"),
    ("lid-open@soon", "lid-open@200ms"),
    ("meter-garbage@0=odd", "too-few"),
    ("supply@VBAT=3V", "name a rail"),
])
def test_a_fault_that_makes_no_sense_is_refused(fault, message):
    done = ledstation("run", "backlight-16", "--sim", "--serial", "A1", "--fault", fault,
                      expect=USAGE)
    assert message in done.stderr


def test_the_documented_costs_are_those_in_the_code():
    header = (ROOT / "fixtures/sim/costs.h").read_text(encoding="utf-8")
    page = (ROOT / "docs/simulator.md").read_text(encoding="utf-8")
    scales = {"µ": 1e-6, "m": 1e-3, "k": 1e3, "M": 1e6, "%": 1e-2, "ppm": 1e-6, "": 1}
    rows = re.findall(r"\| ±?([\d.]+) (ppm|[µmkM%]?)[^|]*\| `(SIM_\w+)` \|", page)
    assert {name: float(number) * scales[prefix] for number, prefix, name in rows} == pytest.approx(
        {name: float(value) for name, value in re.findall(r"#define (SIM_\w+) +(\S+)", header)},
        rel=1e-9, abs=0)
