"""The whole trim image, and the loader that products' firmware reads it with."""
import json
import pathlib
import struct
import subprocess
import zlib

import loader
from harness import ROOT, ledstation
from records import board


def image_of(serial):
    ledstation("trims", "--sim", serial, "--format", "eeprom", "--output", "a.hex", expect=0)
    subprocess.run(["objcopy", "-I", "ihex", "-O", "binary", "a.hex", "a.bin"], check=True)
    return pathlib.Path("a.bin").read_bytes()


def as_documented(codes, serial, simulated):
    first = b"LTRM\x01" + struct.pack("<BH", simulated, len(codes)) + bytes(codes)
    first += b"".join(bytes([1, channel + 1]) for channel in range(len(codes)))
    second = b"LTRD" + bytes([len(serial)]) + serial + bytes(2 * len(codes))
    return (first + struct.pack("<I", zlib.crc32(first))
            + second + struct.pack("<I", zlib.crc32(first + second)))


def test_the_image_is_as_documented_and_loads():
    board("基板-7")
    trims = json.loads(ledstation("trims", "--sim", "基板-7").stdout)["trims"]
    image = image_of("基板-7")
    assert image == as_documented([trim["code"] for trim in trims], "基板-7".encode(), True)
    assert loader.load(image + b"\xff" * 99) == [
        {"status": loader.SIMULATED, "serial": "基板-7", "trims": loader.as_loaded(trims)}]


def test_the_loader_takes_no_image_with_a_bit_flipped_or_its_end_missing():
    image = as_documented([200, 201, 202], b"A1", False)
    assert loader.load(image)[0]["status"] == loader.OK
    flipped = [image[:at] + bytes([image[at] ^ 1 << bit]) + image[at + 1:]
               for at in range(len(image)) for bit in range(8)]
    for loaded in loader.load(*flipped):
        assert loaded["status"] not in (loader.OK, loader.SIMULATED) and loaded["trims"] == []
    cut = loader.load(*(image[:length] for length in range(len(image))))
    assert {loaded["status"] for loaded in cut} == {loader.TOO_SHORT}
    assert loader.load(b"\xff" * 256)[0]["status"] == loader.VOID


def test_the_loader_takes_no_blocks_from_two_writes():
    old, new = as_documented([200], b"A1", False), as_documented([201], b"A2", False)
    first_block = 12 + 3
    assert loader.load(new[:first_block] + old[first_block:])[0]["status"] == loader.DAMAGED


def test_the_loader_builds_for_an_8_bit_processor_with_no_library():
    subprocess.run(["avr-gcc", "-mmcu=atmega328p", "-std=c99", "-ffreestanding", "-Os", "-Wall",
                    "-Wextra", "-Werror", "-c", ROOT / "loader/ledstation_trims.c", "-o", "a.o"],
                   check=True)
    undefined = subprocess.check_output(["avr-nm", "-u", "a.o"], text=True).split()[1::2]
    assert all(name.startswith("__") for name in undefined), undefined
