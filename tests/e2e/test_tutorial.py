"""The commands of the tutorial and its like are run as they are printed, on the simulator.

Each line that a page shows must be among the command's output, in that order. "..." stands for any
text. A quantity may be 15 % off, or anything if it is an uncertainty, a time or zero.
"""
import os
import pathlib
import re
import subprocess

import pytest

from harness import RELEASE, ROOT

PROMPT = re.compile("^(on|off)> ")
QUANTITY = re.compile(r"(± )?(?<![\w.])(-?\d[\d.]*) ([pnµmkM]?)([AVs])\b")
PREFIXES = {"p": 1e-12, "n": 1e-9, "µ": 1e-6, "m": 1e-3, "": 1, "k": 1e3, "M": 1e6}


def matches(shown, printed):
    def outline(line):
        return " ".join(QUANTITY.sub(r"<\4>", line).split())

    def value(quantity):
        return float(quantity[1]) * PREFIXES[quantity[2]]
    pattern = ".*".join(re.escape(part.strip()) for part in outline(shown).split("..."))
    return re.fullmatch(pattern, outline(printed)) and all(
        ours[0] or ours[3] == "s" or value(ours) == 0
        or value(theirs) == pytest.approx(value(ours), rel=0.15)
        for ours, theirs in zip(QUANTITY.findall(shown), QUANTITY.findall(printed)))


def run_command(command, lines):
    typed = [PROMPT.sub("", line) for line in lines if PROMPT.match(line)]
    done = subprocess.run(
        command.replace("--station bench.json", "--sim"), shell=True, input="\n".join(typed),
        text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=600,
        env={**os.environ, "PATH": f"{RELEASE.parent}:{os.environ['PATH']}"})
    assert done.returncode in ((0,) if typed else (0, 1, 2)), done.stdout
    printed = iter(done.stdout.splitlines())
    for shown in lines:
        if not PROMPT.match(shown):
            assert any(matches(shown, line) for line in printed), (command, shown, done.stdout)


@pytest.mark.parametrize("page, commands", [
    ("tutorial", 11), ("debug", 1), ("variants", 1), ("first-power", 4)])
def test_a_pages_commands_give_what_it_shows(page, commands):
    text = (ROOT / f"docs/{page}.md").read_text(encoding="utf-8")
    ran = 0
    for name, kind, block in re.findall(r"(?:`([^`\n]+)`:\n\n)?```(json|console)\n(.*?)```", text,
                                        re.S):
        if kind == "json":
            pathlib.Path(name).write_text(block, encoding="utf-8")
            continue
        for session in re.split(r"^\$ ", block, flags=re.M)[1:]:
            command, *lines = session.splitlines()
            run_command(command, lines)
            ran += 1
    assert ran == commands
