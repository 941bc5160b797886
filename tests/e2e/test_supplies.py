"""Programmable supplies: in dry runs, through the real links, and under outside clients."""
import json
import pathlib
import re
import socket

import pytest

from harness import CHECKED, ERROR, PASS, USAGE, dry_run, json_lines, ledstation, save, shipped
from rig import Rig, address_of, on_rig, station_file

# For backlight-16, whose rails are 5 V and 10.8 V.
SUPPLIES = {
    "DP832": [{"model": "DP832", "outputs": {"rail1": 3, "rail2": 1}}],
    "E36312A": [{"model": "E36312A", "outputs": {"rail1": 1, "rail2": 2}}],
    "E36313A": [{"model": "E36313A", "outputs": {"rail2": 3}}],
    "KA3005P": [{"model": "KA3005P", "port": f"/dev/serial/by-id/usb-SUPPLY{number}",
                 "outputs": {rail: 1}} for number, rail in [(1, "rail2"), (2, "rail1")]],
}
each_model = pytest.mark.parametrize("model", SUPPLIES)


def board_on(model, *faults, recipe="backlight-16"):
    """The run's JSON and the simulator's truth."""
    [run] = dry_run(recipe, "--station", station_file(supplies=SUPPLIES[model]), "--serial", "A1",
                    "--truth", "truth.jsonl", *(f"--fault={fault}" for fault in faults))
    truth = json_lines(pathlib.Path("truth.jsonl").read_text())[-1]
    assert truth["violations"] == [] and not truth["powered_at_end"]
    return run, truth


def waiting(time):
    """A recipe that keeps the board powered for that long."""
    steps = [{"step": "registers"}, {"step": "wait", "time": time}]
    return save({**shipped("backlight-16"), "steps": steps})


@each_model
def test_a_good_board_passes_and_the_outputs_end_off(model):
    run, truth = board_on(model)
    assert run["verdict"] == "PASS" and not truth["supply_on_at_end"]


@each_model
@pytest.mark.parametrize("fault, reason", [
    ("supply@VLED=9V", "for VLED: it gives 9 V when set to 10.8 V"),
    ("supply-trip@3s", "it is off|stayed down"),
    ("supply-knob@3s", "instead of .* and 500 mA"),
    ("supply-unplug@3s", "unplugged"),
])
def test_a_supply_that_is_wrong_tripped_or_lost_is_an_error(model, fault, reason):
    run, truth = board_on(model, fault, recipe=waiting("4 s"))
    assert run["verdict"] == "ERROR" and re.search(reason, run["reason"]), run["reason"]
    assert truth["supply_on_at_end"] == fault.startswith("supply-unplug")


@each_model
def test_a_supply_in_current_limit_is_an_error_that_names_the_limit(model):
    # Six strings of 100 mA, each at full duty.
    steps = [{"step": "write_register", "name": f"duty{i}", "address": 0x18 + i,
              "value": 0x3F if i % 2 else 0xFF} for i in range(12)]
    recipe = {**shipped("backlight-16"), "steps": [{"step": "registers"}, *steps]}
    run, _ = board_on(model, recipe=save(recipe))
    assert run["verdict"] == "ERROR" and "current limit of 500 mA" in run["reason"]


@pytest.mark.parametrize("fault, kind", [("open@U1.LED5", "open"), ("rail-short@VLED", "supply")])
def test_a_bad_board_on_a_sound_supply_still_fails(fault, kind):
    run, truth = board_on("DP832", fault)
    assert run["verdict"] == "FAIL" and run["findings"][0]["kind"] == kind
    assert not truth["supply_on_at_end"]


def test_an_opened_lid_leaves_the_outputs_off():
    run, truth = board_on("DP832", "lid-open@900ms")
    assert run["verdict"] == "ABORTED" and not truth["supply_on_at_end"]


def real_run(station):
    return CHECKED, "run", "backlight-16", "--json", "--station", station, "--serial", "A1"


@pytest.mark.parametrize("model", ["DP832", "KA3005P"])
def test_the_real_libraries_reach_a_supply_on_usb_and_on_a_serial_port(model):
    station = station_file(supplies=SUPPLIES[model])
    rig = on_rig(*real_run(station), station=station, expect=PASS)
    assert not rig.truth["supply_on_at_end"]


def test_a_supply_on_the_lan_is_used_and_another_model_there_is_refused():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        entry = {**SUPPLIES["E36312A"][0], "lan": address_of(listener)}
        station = station_file(supplies=[entry])
        on_rig(*real_run(station), station=station, supply_socket=listener, expect=PASS)
        other = station_file("other.json", supplies=[{**entry, "model": "E36313A"}])
        rig = on_rig(*real_run(other), station=station, supply_socket=listener, expect=ERROR)
    assert re.search("it says that it is .*,E36312A,", rig.stdout + rig.stderr)
    assert not rig.truth["supply_on_at_end"]


def test_a_stop_signal_in_mid_test_leaves_the_outputs_off():
    station = station_file(supplies=SUPPLIES["E36312A"])
    with Rig(CHECKED, "run", waiting("50 s"), "--station", station, "--serial", "A1",
             station=station) as rig:
        while not json.loads(rig.do("truth"))["powered_at_end"]:
            assert rig.process.poll() is None
        rig.process.terminate()
        assert not rig.finish().truth["supply_on_at_end"]


def test_doctor_powers_the_loopback_plug_from_them_and_finds_crossed_leads():
    station = station_file(supplies=SUPPLIES["E36312A"])
    rig = on_rig(CHECKED, "doctor", "--station", station, "--loopback", station=station,
                 do=["insert A1 loopback"], expect=PASS)
    assert "Keysight Technologies,E36312A" in rig.stdout and not rig.truth["supply_on_at_end"]
    crossed = station_file("crossed.json",
                           supplies=[{"model": "E36312A", "outputs": {"rail1": 2, "rail2": 1}}])
    rig = on_rig(CHECKED, "doctor", "--station", crossed, "--empty-nest", station=station,
                 do=["insert A1 no-board"], expect=ERROR)
    assert "it gets 4.5 V while output 2 of the E36312A gives 5.0 V" in rig.stdout


def sigrok(station, device, *groups, **options):
    """Runs sigrok-cli once for each group of arguments, always on this one device."""
    script = " && ".join(f'sigrok-cli -d "$0" {arguments}' for arguments in groups)
    return on_rig("sh", "-c", script, device, station=station, expect=0, **options)


def test_sigrok_cli_drives_the_simulated_dp832():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        station = station_file(supplies=[{**SUPPLIES["DP832"][0], "lan": address_of(listener)}])
        rig = sigrok(station, "scpi-pps:conn=tcp-raw/%s/%d" % listener.getsockname(),
                     "-g 1 --config voltage_target=7.5 --set",
                     "-g 1 --config current_limit=0.25 --set", "-g 1 --config enabled=on --set",
                     "-g 1 --get voltage_target", "-g 1 --get current_limit",
                     "-g 1 --get regulation", "-g 3 --get enabled", supply_socket=listener)
    assert rig.stdout.split() == ["7.5", "0.25", "'CV'", "false"], rig.stderr
    assert rig.truth["supply_on_at_end"]


def test_sigrok_cli_drives_the_simulated_korad():
    rig = sigrok(station_file(supplies=SUPPLIES["KA3005P"][:1]), "korad-kaxxxxp:conn=/dev/ttyACM1",
                 "--config voltage_target=7.5 --set", "--config current_limit=0.25 --set",
                 "--config enabled=on --set", "--get voltage_target", "--get current_limit",
                 "--get enabled", "--get voltage")
    assert rig.stdout.split() == ["7.5", "0.25", "true", "7.5"], rig.stderr


def test_pyvisa_py_drives_the_simulated_e36312a():
    script = """if True:
        import pyvisa
        supply = pyvisa.ResourceManager("@py").open_resource("USB0::0x2a8d::0x1102::SUPPLY1::INSTR")
        supply.timeout = 30000
        supply.write("INSTrument:NSELect 2;:VOLTage 12.5;:CURRent 9;:OUTPut:STATe ON")
        print(*supply.query("VOLT?;:OUTP?;:SYST:ERR?").strip().split(";"), sep="\\n")
    """
    station = station_file(supplies=SUPPLIES["E36312A"])
    rig = on_rig("/usr/bin/python3", "-c", script, station=station, expect=0)
    assert rig.stdout.splitlines() == ["+1.25000000E+01", "1", '-222,"Data out of range"']


@pytest.mark.parametrize("supplies, message", [
    ([{"model": "SPD3303X", "outputs": {"rail1": 1}}], "Adding a supply"),
    ([{"model": "DP832"}], "outputs"),
    ([{"model": "DP832", "outputs": {}}], "name at least one"),
    ([{"model": "DP832", "outputs": {"rail1": 1, "rail2": 1}}], "feeds another rail already"),
    ([{"model": "DP832", "outputs": {"rail1": 1}}] * 2, "another supply feeds this rail"),
    ([{"model": "DP832", "outputs": {"rail1": 1}}] * 5, "supplies"),
    ([{"model": "DP832", "port": "/dev/ttyS0", "outputs": {"rail1": 1}}], "by USB or by"),
    ([{"model": "KA3005P", "outputs": {"rail1": 1}}], 'give its "port"'),
    ([{"model": "KA3005P", "port": "/dev/ttyS0", "outputs": {"rail1": 2}}], "has 1 output"),
    ([{"model": "DP832", "outputs": {"rail2": 3}}], "output 3 of the DP832 gives at most 5.3 V"),
])
def test_check_refuses_supplies_that_cannot_be_or_cannot_feed_the_board(supplies, message):
    done = ledstation("check", "backlight-16", "--station", station_file(supplies=supplies),
                      expect=USAGE)
    assert message in done.stderr


def test_a_current_limit_above_a_stated_rating_is_refused_and_otherwise_warned_of():
    recipe = shipped("backlight-16")
    recipe["board"]["rails"]["VLED"]["current_limit"] = "1.5 A"
    name = save(recipe)
    warning = "above the 1 A that the usual fixture"
    assert warning in ledstation("check", name, expect=PASS).stderr
    rated = station_file(fixture={"current_rating": "1 A"})
    for command in (["check", name], ["run", name, "--sim", "--serial", "A1"]):
        assert "this fixture is rated 1 A" in ledstation(*command, "--station", rated,
                                                         expect=USAGE).stderr
    stronger = station_file(fixture={"current_rating": "2 A"})
    assert warning not in ledstation("check", name, "--station", stronger, expect=PASS).stderr
