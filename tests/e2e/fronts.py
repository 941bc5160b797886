"""The two front ends, driven as an operator or a line controller would."""
import contextlib
import fcntl
import http.client
import json
import os
import pty
import re
import select
import signal
import sqlite3
import struct
import subprocess
import termios
import time

from harness import CHECKED, save, shipped

PATIENCE_S = int(os.environ.get("LEDSTATION_PATIENCE_S", 90))
PROMPT = r"(Ctrl-D ends\)|to go on): $"


def until(condition):
    """The condition's first true value."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value


def short_recipe(*more_steps, **keys):
    """backlight-16 with only its current step, which finds an open channel."""
    steps = [{"step": "current"}, *more_steps]
    return save(shipped("backlight-16") | {"revision": "A", "steps": steps} | keys)


def slow_recipe(seconds=20, **keys):
    return short_recipe({"step": "wait", "time": f"{seconds} s", "timeout": "60 s"}, **keys)


@contextlib.contextmanager
def held_up():
    """A test that starts within this stays under way until its end, however busy the computer is.

    The station waits for the database, where it must store the run before it applies power.
    """
    with contextlib.closing(sqlite3.connect("ledstation-sim.db", PATIENCE_S)) as connection:
        connection.execute("BEGIN IMMEDIATE")
        yield


def station(**keys):
    """The options that dry-run a station with these keys."""
    document = {"station_format": 1, "id": "S1", "controller": {"port": "no-such-port"},
                "mains": "50 Hz"}
    return "--station", save(document | keys, "station.json")


class Program:
    process = None

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGKILL if failure else signal.SIGTERM)
            code = self.process.wait(PATIENCE_S)
            assert failure or 0 <= code < 128, self.process.stderr and self.process.stderr.read()


class Terminal(Program):
    """`run --sim` on a pseudo-terminal."""

    def __init__(self, *args, prompt=PROMPT, **environment):
        self.prompt = prompt
        self.fd, own = pty.openpty()
        fcntl.ioctl(own, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
        self.process = subprocess.Popen(
            [CHECKED, "run", *map(str, args), "--sim"], stdin=own, stdout=own, stderr=own,
            env=os.environ | {"TERM": "xterm", "NO_COLOR": ""} | environment,
            start_new_session=True, preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0))
        os.close(own)
        self.unread = b""
        self.greeting = self.expect(prompt)

    def type(self, keys):
        os.write(self.fd, keys.encode())

    def expect(self, pattern):
        """All that is shown up to and with the pattern."""
        while not (found := re.search(pattern.encode(), self.unread)):
            assert select.select([self.fd], [], [], PATIENCE_S)[0], self.unread
            try:
                self.unread += os.read(self.fd, 65536)
            except OSError:
                raise AssertionError(f"it ended after {self.unread}") from None
        shown, self.unread = self.unread[:found.end()], self.unread[found.end():]
        return shown.decode()

    def scan(self, text, suffix="\r"):
        """What the screen then says."""
        self.type(text + suffix)
        return self.expect(self.prompt)

    def status(self):
        return self.greeting

    def exit_code(self):
        return self.process.wait(PATIENCE_S)


class Server(Program):
    """`serve --sim` on a free port of this computer."""

    def __init__(self, *args, sim=True, port=0, process=None):
        self.process = process or subprocess.Popen(
            [CHECKED, "serve", *map(str, args), *["--sim"] * sim, "--listen", f"127.0.0.1:{port}"],
            stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
        line = self.process.stderr.readline()
        assert "is ready at" in line, line
        self.port = int(re.search(r"127\.0\.0\.1:(\d+)/", line)[1])
        self.url = f"http://127.0.0.1:{self.port}/"

    def request(self, method, path, body=None, headers=()):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_S)
        connection.request(method, path, body, dict(headers))
        response = connection.getresponse()
        response.text = response.read().decode()
        connection.close()
        return response

    def get(self, route):
        response = self.request("GET", f"/api/{route}")
        assert response.status == 200, response.text
        return json.loads(response.text)

    def post(self, route, **body):
        response = self.request("POST", f"/api/{route}", json.dumps(body),
                                {"Content-Type": "application/json"})
        return response.status, json.loads(response.text)

    def start(self, scan, **body):
        status, test = self.post("scan", scan=scan, **body)
        assert status == 202, test
        return test["id"]

    def finished(self, test_id):
        return until(lambda: (test := self.get(f"tests/{test_id}?wait=1"))["done"] and test)

    def scan(self, text, suffix="\r"):
        """What the state then says, but for earlier boards."""
        _, test = self.post("scan", scan=text + suffix)
        if "id" in test:
            self.finished(test["id"])
        return self.status()

    def status(self):
        return json.dumps(self.get("state") | {"recent": []}, ensure_ascii=False)
