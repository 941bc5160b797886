"""The catalogues, and what an operator reads in a terminal in each language."""
import json
import pathlib
import re
import unicodedata

import pytest

import catalogues
from fronts import Server, Terminal, short_recipe
from harness import FAIL, ROOT, USAGE, ledstation, query

LANGUAGES = ["ja", "zh", "es"]
OPEN = "--fault", "open@U1.LED5"
HEADER = 'msgid ""\nmsgstr "Language: %s\\n"\n\n'


def test_every_text_and_refusal_has_a_translation_in_each_language():
    held = {language: set(catalogues.catalogue(language)) for language in LANGUAGES}
    needed = {(None, text) for text in catalogues.screen_texts()}
    needed |= {("message", text) for text in catalogues.line_messages()}
    needed = needed.union(*held.values(), catalogues.catalogue("en"))
    assert len(needed) > 200
    assert {language: needed - held[language] for language in LANGUAGES} == dict.fromkeys(
        LANGUAGES, set())


def test_a_message_that_is_reworded_in_the_source_is_noticed():
    source = "\0".join(catalogues.every_string())
    stale = [english for context, english in catalogues.catalogue("es") if context == "message"
             and any(part.strip(": ") not in source
                     for part in re.split(r"%[.\d]*z?[sud]", english) if len(part) > 10)]
    assert stale == []


def test_every_kind_of_finding_has_plain_words():
    source = "".join(path.read_text() for path in ROOT.glob("drivers/**/*.c"))
    before_kind = r'test_blame\([^,]+,|\.finding =|\{"\w+",\s*"[^"]+",\s*"\w*",'
    kinds = set(re.findall(rf'(?:{before_kind})\s*"([a-z-]+)"', source))
    table = (ROOT / "station/language/sentences.c").read_text()
    assert len(kinds) > 10 and {kind for kind in kinds if f'{{"{kind}", ' not in table} == set()


@pytest.mark.parametrize("language", ["en", *LANGUAGES])
def test_gettext_finds_the_catalogue_well_formed(language):
    path = catalogues.FOLDER / f"{language}.po"
    catalogues.gettext("msgfmt", "--check-format", "-o", "/dev/null", path)
    ledstation("run", short_recipe(), "--sim", "--count", 1, "--language", path, expect=0)


def visible(shown):
    """The lines of the last screen."""
    last = re.sub(r"\x1b\[[0-9;]*[mK]", "", shown.split("\x1b[2J")[-1]).replace("\a", "")
    return [line.split("\r")[-1] for line in last.split("\r\n")]


def columns(line):
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in line)


@pytest.mark.parametrize("language, verdict, finding, advice", [
    ("ja", "不合格", "U1.LED5 断線", "修理箱"), ("zh", "不合格", "U1.LED5 开路", "维修箱"),
    ("es", "RECHAZADA", "U1.LED5 circuito abierto", "caja de reparación")])
def test_a_terminal_speaks_the_language_and_the_record_stays_in_english(language, verdict, finding,
                                                                        advice):
    recipe = short_recipe(line={"serial_pattern": "A[0-9]", "max_attempts": 1,
                                "stop_after_same_finding": 2})
    prompt = catalogues.catalogue(language)
    prompts = [prompt[None, "Scan a board (Ctrl-D ends): "],
               prompt[None, "Type or scan %s to go on: "] % "ACK"]
    with Terminal(recipe, *OPEN, "--language", language, "--speed", 0, LC_ALL="C",
                  prompt="(" + "|".join(map(re.escape, prompts)) + ")$") as terminal:
        screens = [visible(terminal.scan(scan)) for scan in ("A1", "A1", "B1", "A2", "A3")]
    assert all(words in "\n".join(screens[0]) for words in (verdict, finding, advice))
    lines = [line for screen in screens for line in screen]
    assert max(map(columns, lines)) < 80
    english = r"\b(the|board|is|of|and|open|tested|times|scan|pattern)\b(?!@)"
    assert [line for line in lines if re.search(english, line, re.IGNORECASE)] == []
    assert query("SELECT DISTINCT verdict FROM runs") == [("FAIL",)]
    assert all("draws" in text for text, in query("SELECT message FROM findings"))


def test_json_and_messages_for_programs_stay_in_english():
    args = short_recipe(line={"serial_pattern": "A[0-9]"}), *OPEN, "--language", "ja"
    done = ledstation("run", *args, "--sim", "--json", input="A1\nB1\n", expect=FAIL)
    assert json.loads(done.stdout)["verdict"] == "FAIL" and "is not a serial" in done.stderr
    with Server(*args, "--speed", 0) as server:
        assert "repair bin" in server.scan("A2") and "is not a serial" in server.scan("B1")
        assert "シリアル番号ではありません" in server.get("page/state")["nests"][0]["advice"]


def test_an_operator_reads_no_pattern_no_noise_and_no_code_and_no_broken_word():
    ask = {"step": "ask", "question": "Are all dots white?", "dry_run": "no"}
    recipe = short_recipe(ask, line={"serial_pattern": "AB[0-9]{4}"})
    with Terminal(recipe, *OPEN, "--fault", "gain@U1.LED7=0.9", "--speed", 0) as terminal:
        failed = visible(terminal.scan("AB1234"))
        refused = visible(terminal.scan("4006381333931-4006381333931"))
    text = " ".join(" ".join(failed + refused).split())
    assert not re.search(r"\[0-9\]|[np]A\b|answer is", text)
    assert re.search(r"LED7 wrong current: It measures [89][\d.]+ mA and should be at least", text)
    assert 'The answer to "Are all dots white?" was not that of a good board.' in text
    assert "is not a serial of backlight-16; scan the board's own label." in text
    assert "Fault on every board: open@U1.LED5 gain@U1.LED7=0.9" in text and "X faulty" in text
    assert max(map(len, failed + refused)) < 80


def test_a_factorys_catalogue_adds_to_a_shipped_one_or_brings_a_new_language():
    own = ('msgid "Put the board in the repair bin."\nmsgstr ""\n"Caja \\"roja\\", "\n"ya."\n\n'
           '#, fuzzy\nmsgid "FAIL"\nmsgstr "DUDOSA"\n')
    args = "run", short_recipe(), "--sim", "--serial", "A1", *OPEN, "--language", "own.po"
    pathlib.Path("own.po").write_text((HEADER % "es_MX" + own).replace("\n", "\r\n"), "utf-8-sig")
    shown = ledstation(*args, expect=FAIL).stdout
    assert 'Caja "roja", ya.' in shown and "RECHAZADA" in shown
    pathlib.Path("own.po").write_text(HEADER % "vi" + own)
    shown = ledstation(*args, expect=FAIL).stdout
    assert 'Caja "roja", ya.' in shown and "FAIL  A1" in shown


@pytest.mark.parametrize("entry, says", [
    (b'msgid "Testing %s"\nmsgstr "Probando"\n', "own.po:5: the translation must have the same"),
    (b'msgid "PASS"\nmsgstr "%s"\n', "own.po:5: the translation must have the same"),
    (b'msgid "PASS"\nmsgstr "a "b" c"\n', "own.po:5: the line must end"),
    (b'msgid "PASS"\nmsgid "FAIL"\n', "own.po:5: each msgid needs"),
    (b'msgid "PASS"\n', "has no msgstr"),
    (b'msgid "Yes"\nmsgstr "S\xed"\n', "own.po:5: save the file as UTF-8")])
def test_a_malformed_catalogue_is_refused_with_its_line(entry, says):
    pathlib.Path("own.po").write_bytes((HEADER % "es").encode() + entry)
    done = ledstation("run", "backlight-16", "--sim", "--language", "own.po", expect=USAGE)
    assert says in done.stderr


@pytest.mark.parametrize("command", ["run", "serve"])
def test_an_unknown_language_is_refused_with_those_there_are(command):
    done = ledstation(command, "backlight-16", "--sim", "--language", "fr", expect=USAGE)
    assert "en, ja, zh, es" in done.stderr
