"""A meter on a TCP socket. Every address here is a loopback port that the test itself holds."""
import json
import pathlib
import socket
import threading

import pytest

from harness import CHECKED, ERROR, PASS, USAGE, ledstation
from rig import Rig, address_of, on_rig, station_file


@pytest.fixture
def listener():
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield server


def run(held, *args):
    station = station_file(meter={"lan": address_of(held)})
    return CHECKED, "run", "backlight-16", "--json", "--station", station, *args


@pytest.mark.parametrize("model", ["34465A", "SDM3055"])
def test_a_good_board_passes_with_the_meter_on_the_lan(model, listener):
    rig = on_rig(*run(listener, "--serial", "A1"), meter=model, meter_socket=listener, expect=PASS)
    assert json.loads(rig.stdout)["verdict"] == "PASS" and rig.truth["violations"] == []


def test_a_lost_connection_is_an_error_and_the_next_board_connects_again(listener):
    with Rig(*run(listener), meter_socket=listener) as rig:
        assert json.loads(rig.ask("A1"))["verdict"] == "PASS"
        rig.do("insert A2 meter-unplug")
        lost = json.loads(rig.ask("A2"))
        assert lost["verdict"] == "ERROR" and "the connection was lost" in lost["reason"]
        rig.do("insert A3")
        rig.do("plug meter")
        assert json.loads(rig.ask("A3"))["verdict"] == "PASS"
        assert not rig.finish().truth["powered_at_end"]


def test_a_garbled_reply_is_got_over_without_a_device_clear(listener):
    on_rig(*run(listener, "--serial", "A1"), meter_socket=listener,
           do=["insert A1 meter-garbage=nan"], expect=PASS)


def test_doctor_finds_it_by_its_address_and_writes_that_down(listener):
    address = address_of(listener)
    on_rig(CHECKED, "doctor", "--meter-lan", address, "--write", "new.json", meter_socket=listener,
           expect=PASS)
    assert json.loads(pathlib.Path("new.json").read_text())["meter"] == {
        "model": "34465A", "lan": address}


def test_a_port_where_nothing_listens_is_an_error_that_says_what_to_check():
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        rig = on_rig(*run(silent, "--serial", "A1"), expect=ERROR)
    assert "the connection was refused; check the port" in rig.stdout + rig.stderr


def test_an_unknown_meter_is_only_asked_its_name_and_is_refused_with_the_way_to_add_it(listener):
    heard = []

    def answer():
        connection, _ = listener.accept()
        with connection, connection.makefile("rw") as lines:
            for line in lines:
                heard.append(line)
                print("FLUKE,8846A,1234567,08/02/10-11:53", file=lines, flush=True)

    fluke = threading.Thread(target=answer, daemon=True)
    fluke.start()
    rig = on_rig(*run(listener, "--serial", "A1"), expect=ERROR)
    fluke.join()
    said = rig.stdout + rig.stderr
    assert "8846A" in said and "drivers/meters/models.c" in said and "Adding a meter" in said
    assert heard == ["*IDN?\n"]


@pytest.mark.parametrize("meter, message", [
    ({"lan": "TCPIP0::127.0.0.1::INSTR"}, "is no LAN address"),
    ({"lan": "127.0.0.1:0"}, "is no LAN address"),
    ({"lan": "127.0.0.1:65536"}, "is no LAN address"),
    ({"lan": "[::1"}, "is no LAN address"),
    ({"lan": "127.0.0.1", "usb_serial": "MY1"}, "no USB keys"),
    ({"lan": "127.0.0.1", "model": "34401A"}, "a 34401A has no LAN"),
    ({"model": "8846A"}, "Adding a meter"),
])
def test_check_refuses_a_meter_that_cannot_be_there(meter, message):
    assert message in ledstation("check", station_file(meter=meter), expect=USAGE).stderr


@pytest.mark.parametrize("address", ["localhost", "localhost:5025", "[::1]", "[::1]:5555"])
def test_check_takes_each_form_of_address_and_connects_to_none(address):
    assert address in ledstation("check", station_file(meter={"lan": address}), expect=PASS).stdout
