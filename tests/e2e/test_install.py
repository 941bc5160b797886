"""What `cmake --install` and the .deb bring, from the release build."""
import json
import pathlib
import re
import subprocess

import pytest

from harness import PASS, RELEASE, ROOT, USAGE, ledstation


def output(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done


def files_under(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    output("cmake", "--install", RELEASE.parent, "--prefix", folder)
    return folder


@pytest.fixture(scope="module")
def helps():
    """Each command's --help, by name."""
    listed = re.findall(r"^  ([a-z]+(?: [a-z]+)?)  +[A-Z]", ledstation("--help").stdout, re.M)
    assert {"run", "report yield", "schema"} <= set(listed)
    return {name: ledstation(*name.split(), "--help", expect=PASS).stdout for name in listed}


def test_every_part_is_installed(prefix):
    recipes = {f"share/ledstation/recipes/{name}" for name in files_under(ROOT / "recipes/boards")}
    assert files_under(prefix) >= recipes | {
        "bin/ledstation",
        "lib/systemd/system/ledstation.service",
        "lib/udev/rules.d/60-ledstation.rules",
        "share/bash-completion/completions/ledstation",
        "share/doc/ledstation/docs/recipes.md",
        "share/ledstation/firmware/ledstation-mega2560.hex",
        "share/man/man1/ledstation.1",
    }
    for name in ("recipe", "station"):
        schema = prefix / f"share/ledstation/schemas/{name}.schema.json"
        assert json.loads(schema.read_bytes())["title"].startswith(f"ledstation {name}")


def test_the_installed_program_tests_a_board_and_knows_nothing_of_the_checkout(prefix):
    program = prefix / "bin/ledstation"
    done = ledstation("run", "backlight-16", "--sim", "--serial", "A1", program=program, env={},
                      expect=PASS)
    assert "PASS" in done.stdout and pathlib.Path("ledstation-sim.db").exists()
    assert bytes(ROOT) + b"/" not in program.read_bytes()


def test_every_command_has_an_example_and_a_mistyped_one_gets_the_nearest(helps):
    for name, text in helps.items():
        assert f"ledstation {name}" in text.split("example:")[1]
        mistyped = ledstation(*(name + name[-1]).split(), expect=USAGE)
        assert f'did you mean "{name}"' in mistyped.stderr


def test_the_man_page_has_every_command_and_option(prefix, helps):
    page = output("groff", "-man", "-ww", "-Tascii", "-P-cbou", "-rLL=300n",
                  prefix / "share/man/man1/ledstation.1")
    assert page.stderr == ""
    for name, text in helps.items():
        assert f"ledstation {name}" in page.stdout
        assert set(re.findall(r"--[a-z-]+", text)) <= set(re.findall(r"--[a-z-]+", page.stdout))


@pytest.mark.parametrize("typed, offered", [
    ("repo", ["report"]),
    ("report y", ["yield"]),
    ("report yield --sin", ["--since"]),
    ("run backlight-1", ["backlight-16"]),
    ("run backlight-16 --station ", ["my bench.json"]),
    ("run backlight-16 --serial ", []),
    ("export --format j", ["jsonl"]),
    ("export --format = j", ["jsonl"]),
    ("schema ", ["recipe", "station"]),
    ("nonsense ", []),
])
def test_bash_completes(typed, offered, prefix):
    pathlib.Path("my bench.json").touch()
    script = """source "$0"; COMP_WORDS=(ledstation "$@"); COMP_CWORD=$#; _ledstation
                for word in "${COMPREPLY[@]}"; do echo "$word"; done"""
    done = output("bash", "-c", script, prefix / "share/bash-completion/completions/ledstation",
                  *typed.split(" "))
    assert (done.stdout.splitlines(), done.stderr) == (offered, "")


def test_the_package_has_the_same_files_and_depends_on_its_libraries(prefix, tmp_path):
    output("cpack", "--config", RELEASE.parent / "CPackConfig.cmake", "-B", tmp_path)
    [package] = tmp_path.glob("ledstation_*.deb")
    output("dpkg-deb", "--extract", package, "root")
    assert files_under(tmp_path / "root/usr") == files_under(prefix)
    depends = output("dpkg-deb", "--field", package, "Depends").stdout
    for library in ("cjson1", "microhttpd12", "pq5", "serialport0", "sqlite3-0", "usb-1.0-0"):
        assert f"lib{library}" in depends
