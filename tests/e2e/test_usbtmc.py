"""The USBTMC layer, through the real libusb, against what real meters are reported to do."""
import re

import pytest

from harness import BUILD
from rig import SERIAL_METER, Rig, on_rig

IDENTITY = "Keysight Technologies,34465A,SIM00001,A.03.00-02.40-03.00-00.52-02-01"
NO_ERROR = '+0,"No error"'
READING = r"[+-]\d\.\d{8}E[+-]\d\d"
TALK = BUILD / "tests/meter_talk"
QUIRKS = ["pieces", "unpadded", "filler", "empty-first", "no-empty-last", "short-packets",
          "early-end"]


def talk(*quirks, do=(), **options):
    return Rig(TALK, do=[*do, *(f"quirk {quirk}" for quirk in quirks)], **options)


def query(rig, scpi):
    assert rig.ask(f"send {scpi}") == "ok"
    return rig.ask("line 20")


@pytest.mark.parametrize("quirks", [[], *([quirk] for quirk in QUIRKS), QUIRKS[2:5]], ids=str)
def test_replies_of_any_length_arrive_whole(quirks):
    with talk(*quirks) as rig:
        assert rig.ask("open") == "ok"
        assert rig.ask("send VOLT:APER 3e-4;ZERO:AUTO OFF;:TRIG:DEL 0") == "ok"
        # With their header, 31 readings and two more answers fill exactly one packet of 512 bytes.
        for count, more in [(1, 0), (31, 1), (31, 2), (31, 3), (63, 2), (256, 0), (600, 0)]:
            reply = query(rig, f"SAMP:COUN {count};:READ?" + ";*OPC?" * more)
            assert re.fullmatch(",".join([READING] * count) + ";1" * more, reply)
            assert query(rig, "*IDN?") == IDENTITY
        assert query(rig, "SYST:ERR?") == NO_ERROR
        assert "SIM00001 abort-in" not in rig.finish(0).log


def test_a_command_longer_than_a_transfer_arrives_whole():
    with talk() as rig:
        assert rig.ask("open") == "ok"
        assert query(rig, ";".join(["*OPC?"] * 1000)) == ";".join(["1"] * 1000)
        rig.finish(0)


def test_tags_wrap_from_255_to_1():
    with talk() as rig:
        assert rig.ask("open") == "ok"
        for _ in range(135):
            assert query(rig, "*OPC?") == "1"
        assert "SIM00001 tag wrapped" in rig.finish(0).log


def test_a_timeout_aborts_the_request_and_a_clear_drops_the_late_reply():
    with talk() as rig:
        assert rig.ask("open") == "ok"
        assert rig.ask("send VOLT:NPLC 100;:READ?") == "ok"
        assert "did not answer in time" in rig.ask("line 0.1")
        assert rig.ask("clear") == "ok"
        assert query(rig, "*IDN?") == IDENTITY
        assert rig.finish(0).log[1:] == ["SIM00001 abort-in", "SIM00001 clear"]


def test_a_reply_that_comes_under_the_tag_of_an_abandoned_request_is_dropped():
    with talk("late") as rig:
        assert rig.ask("open") == "ok"
        assert rig.ask("send *OPC?") == "ok"
        assert "did not answer in time" in rig.ask("line 0.2")
        assert "did not answer in time" in rig.ask("line 0.5")
        assert query(rig, "*IDN?") == IDENTITY
        rig.finish(0)


def test_a_stalled_command_is_sent_again_and_runs_once():
    with talk("stall-out") as rig:
        assert rig.ask("open") == "ok"
        assert query(rig, "NONSENSE;*OPC?") == "1"
        assert query(rig, "SYST:ERR?;ERR?") == f'-113,"Undefined header";{NO_ERROR}'
        rig.finish(0)


@pytest.mark.parametrize("quirk, message", [("stall-in", "stalled"), ("bad-header", "not USBTMC")])
def test_a_broken_reply_is_an_error_and_the_next_query_works(quirk, message):
    with talk(quirk) as rig:
        assert rig.ask("open") == "ok"
        assert message in query(rig, "*OPC?")
        assert rig.ask("clear") == "ok"
        assert query(rig, "*IDN?") == IDENTITY
        rig.finish(0)


def test_a_command_that_the_meter_does_not_take_is_aborted():
    with talk("deaf") as rig:
        assert rig.ask("open") == "ok"
        assert "takes no commands" in rig.ask("send *OPC?")
        assert query(rig, "*IDN?") == IDENTITY
        assert "SIM00001 abort-out" in rig.finish(0).log


def test_a_kernel_driver_is_detached_and_given_the_meter_back():
    with talk("kernel-driver") as rig:
        assert rig.ask("open") == "ok"
        assert query(rig, "*IDN?") == IDENTITY
        assert rig.finish(0).log == [
            "SIM00001 driver detached", "SIM00001 claimed", "SIM00001 driver attached"]


def test_a_rigol_is_never_sent_a_clear():
    with talk(meter="DM3058") as rig:
        assert rig.ask("open") == rig.ask("clear") == "ok"
        assert "DM3058" in query(rig, "*IDN?")
        assert rig.finish(0).log == ["SIM00001 claimed"]


def test_two_meters_of_one_model_are_told_apart_by_serial_and_never_guessed():
    with talk(do=["add-meter OTHER002"]) as rig:
        refusal = rig.ask("open")
        assert "2 instruments fit" in refusal
        assert '"SIM00001"' in refusal and '"OTHER002"' in refusal
        assert "is not on USB" in rig.ask("open NOSUCH")
        assert rig.ask("open OTHER002") == rig.ask("open SIM00001") == "ok"
        assert query(rig, "*IDN?") == IDENTITY
        assert rig.finish(0).log == ["OTHER002 claimed", "SIM00001 claimed"]


def test_an_oscilloscope_with_a_meters_usb_id_is_passed_over():
    with talk(do=["add-scope SDS1ECDD2R1234"]) as rig:
        assert rig.ask("open") == "ok"
        assert query(rig, "*IDN?") == IDENTITY
        assert rig.finish(0).log == ["SIM00001 claimed"]


def test_nothing_is_sent_to_a_serial_meter_while_it_holds_off():
    with talk(meter="34401A") as rig:
        assert rig.ask(f"open {SERIAL_METER}") == "ok"
        assert query(rig, "*OPC?") == "1"
        rig.do("hold-off 0.3")
        assert query(rig, "*OPC?") == "1"
        rig.finish(0)  # which finds the rig's violation, if there is one


@pytest.mark.parametrize("while_waiting", [False, True])
def test_unplugging_is_named_and_the_same_process_can_open_the_meter_again(while_waiting):
    with talk() as rig:
        assert rig.ask("open") == "ok"
        if while_waiting:
            rig.do("insert A1 meter-unplug@300ms")
            assert "unplugged" in rig.ask("line 60")
        else:
            rig.do("unplug meter")
        assert "unplugged" in rig.ask("send *IDN?")
        assert "no meter is on USB" in rig.ask("open")
        rig.do("plug meter")
        assert rig.ask("open") == "ok"
        assert query(rig, "*IDN?") == IDENTITY
        rig.finish(0)


def test_pyvisa_py_reads_the_simulated_meter():
    script = """if True:
        import pyvisa
        meter = pyvisa.ResourceManager("@py").open_resource("USB0::0x2a8d::0x0101::SIM00001::INSTR")
        meter.timeout = 30000
        print(meter.query("*IDN?").strip())
        meter.write("CONF:CURR:DC 0.1;:CURR:NPLC 0.02;:SAMP:COUN 100")
        values = meter.query_ascii_values("READ?")
        print(len(values), max(map(abs, values)) < 1e-4)
        print(meter.query("SYST:ERR?").strip())
    """
    rig = on_rig("/usr/bin/python3", "-c", script, expect=0)
    assert rig.stdout.splitlines() == [IDENTITY, "100 True", NO_ERROR]


def test_sigrok_cli_reads_the_simulated_meter():
    # The meter is the third device on the rig's bus, after the hub and the controller.
    rig = on_rig("sigrok-cli", "-d", "scpi-dmm:conn=usbtmc/1.3", "--samples", "3", expect=0,
                 do=["tell CONF:CURR:DC 0.1;:CURR:NPLC 1"])
    readings = re.findall(r"^P1: (\S+) (\S*)A DC", rig.stdout, re.MULTILINE)
    assert len(readings) == 3, (rig.stdout, rig.stderr)
    assert all(prefix in ("µ", "n") and abs(float(value)) < 1000 for value, prefix in readings)
