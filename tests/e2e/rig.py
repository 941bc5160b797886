"""Runs a program among the simulated bench's fake devices; see tests/rig/rig.h."""
import json
import os
import pathlib
import select
import socket
import subprocess

from harness import BUILD, save

CONTROLLER = "/dev/serial/by-id/usb-MEGA0001"
SERIAL_METER = "/dev/serial/by-id/usb-RS232001"


def station_file(name="station.json", **keys):
    """A station file for the rig, with these keys on top."""
    return save({"station_format": 1, "id": "rig", "mains": "50 Hz",
                 "controller": {"port": CONTROLLER}, **keys}, name)


def address_of(listener):
    return "%s:%d" % listener.getsockname()


class Rig:
    """Use it in `with`. `do` holds the rig's commands for before the program starts.

    An option's value may be a socket, which the rig takes over.
    """

    def __init__(self, *program, do=(), rig=BUILD / "tests/bench_rig", **options):
        self.control, far_end = socket.socketpair()
        self.answers = self.control.makefile()
        words = [rig, "--log", "rig.log", "--control", far_end.fileno()]
        sockets = [value.fileno() for value in [far_end, *options.values()]
                   if isinstance(value, socket.socket)]
        for name, value in [*options.items(), *(("do", command) for command in do)]:
            words += ["--" + name.replace("_", "-"),
                      value.fileno() if isinstance(value, socket.socket) else value]
        sanitizer = os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"
        self.process = subprocess.Popen(
            [*map(str, words), "--", *map(str, program)], text=True, pass_fds=sockets,
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
            env={**os.environ, "ASAN_OPTIONS": sanitizer})
        far_end.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        try:
            self.process.wait(timeout=30)
        finally:
            self.process.kill()
        self.process.__exit__(None, None, None)
        self.answers.close()
        self.control.close()

    def do(self, command, if_slow=lambda: None):
        self.control.sendall(command.encode() + b"\n")
        if not select.select([self.control], [], [], 5)[0]:
            if_slow()
        answer = self.answers.readline()
        assert answer and not answer.startswith("error"), answer or self.process.stderr.read()
        return answer

    def program_id(self):
        """The process id of the program, once it has started."""
        pid = self.process.pid
        return int(pathlib.Path(f"/proc/{pid}/task/{pid}/children").read_text())

    def ask(self, line):
        """Gives the program a line, and returns the next that it prints."""
        print(line, file=self.process.stdin, flush=True)
        answer = self.process.stdout.readline()
        assert answer, self.process.stderr.read()
        return answer.rstrip("\n")

    def finish(self, expect=None):
        """Waits for the program, and keeps its `stdout`, `stderr`, the `log` and the `truth`."""
        self.stdout, self.stderr = self.process.communicate(timeout=600)
        assert expect in (None, self.process.returncode), (self.stdout, self.stderr)
        *self.log, truth = pathlib.Path("rig.log").read_text().splitlines()
        self.truth = json.loads(truth)
        assert not [line for line in self.log if "violation" in line]
        return self


def on_rig(*program, expect=None, **options):
    """The finished rig."""
    with Rig(*program, **options) as rig:
        return rig.finish(expect)
