"""The report commands on simulated boards, checked against the SQL views."""
import html.parser
import json
import pathlib
import re
import sqlite3
import statistics

import pytest

from harness import RELEASE, USAGE, dry_run, ledstation, query

AWKWARD = "a/b'<b>&\"é基板"
OVERVIEWS = ["yield", "pareto", "capability", "grr", "lot"]


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    path = tmp_path_factory.mktemp("reports") / "lot.db"

    def run(*args, **options):
        dry_run("backlight-16", "--db", path, "--lot", AWKWARD, *args, program=RELEASE, **options)

    run("--count", 40)
    run("--serial", AWKWARD, "--fault", "open@U1.LED5")
    run("--serial", AWKWARD)
    for operator in [AWKWARD, "second"] * 2:
        run("--purpose", "study", "--operator", operator, input="G1\nG2\nG3\n")
    return path


def report(db, *args):
    return ledstation("report", *args, "--db", db, expect=0).stdout


class Page(html.parser.HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.words, self.tags, self.links = "", set(), []
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.words += data


def test_capability_agrees_with_a_calculation_from_the_views(db):
    rows = query("""SELECT value, low, high FROM results JOIN runs USING (run_id)
                    WHERE name = 'current' AND location = 'U1.LED5' AND attempt = 1
                    AND purpose = 'production' ORDER BY started_at""", db=db)
    values, (_, low, high) = [row[0] for row in rows], rows[0]
    mean, sd = statistics.mean(values), statistics.stdev(values)
    within = statistics.mean(abs(a - b) for a, b in zip(values, values[1:])) / 1.128
    nearer = min(high - mean, mean - low)
    expected = dict(n=41, mean=mean, sd=sd, cp=(high - low) / 6 / within, cpk=nearer / 3 / within,
                    pp=(high - low) / 6 / sd, ppk=nearer / 3 / sd)
    ranking = json.loads(report(db, "capability", "--json"))
    [row] = [row for row in ranking if (row["name"], row["location"]) == ("current", "U1.LED5")]
    assert {key: row[key] for key in expected} == pytest.approx(expected, rel=1e-9)
    indices = [row["cpk"] for row in ranking if row["cpk"] is not None]
    assert indices == sorted(indices)


def test_yield_and_pareto_count_the_one_repaired_board(db):
    answer = json.loads(report(db, "yield", "--json"))
    assert (answer["boards"], answer["first_pass_yield"], answer["final_yield"]) == (41, 40 / 41, 1)
    assert answer["by_lot"][0]["lot"] == AWKWARD
    [place] = json.loads(report(db, "pareto", "--json"))["by_location"]
    assert (place["kind"], place["location"], place["count"]) == ("open", "U1.LED5", 1)
    assert re.search(r'heat5"><title>U1\.LED5<', report(db, "pareto", "--html", "-"))


def test_a_certificate_has_every_stored_result_of_every_run(db):
    runs = json.loads(report(db, "unit", AWKWARD, "--json"))["runs"]
    assert [run["verdict"] for run in runs] == ["FAIL", "PASS"]
    columns = ["name", "location", "value", "low", "high", "verdict"]
    for run in runs:
        assert [tuple(map(result.get, columns)) for result in run["results"]] == query(
            f"SELECT {', '.join(columns)} FROM results WHERE run_id = ? ORDER BY position",
            run["run_id"], db=db)


@pytest.mark.parametrize("words", [["unit", AWKWARD]] + [[n, "--lot", AWKWARD] for n in OVERVIEWS],
                         ids=lambda words: words[0])
def test_each_report_keeps_awkward_text_and_its_page_stands_alone(db, words):
    assert AWKWARD in report(db, *words)
    json.loads(report(db, *words, "--html", "page.html", "--json"))
    markup = pathlib.Path("page.html").read_text(encoding="utf-8")
    page = Page(markup)
    assert AWKWARD in page.words and "<b>" not in markup and "Simulated" in page.words
    assert "svg" in page.tags and "script" not in page.tags
    assert page.links == ["data:,"] and "url(" not in markup
    assert not re.search(r"\b(nan|inf)\b", markup, re.IGNORECASE)


def test_a_date_filter_is_stated_with_its_zone(db):
    text = report(db, "yield", "--until", "2020-01-31 09:00+09:00")
    assert "before 2020-01-31 00:00 UTC" in text and "No runs match" in text
    night = "yield", "--since", "2020-01-30 22:00", "--timezone", "Europe/Berlin"
    assert "from 2020-01-30 22:00:00 CET" in report(db, *night)
    assert json.loads(report(db, *night, "--json"))["selection"] == "from 2020-01-30 21:00 UTC"


@pytest.mark.parametrize("words, cause", [
    (["unit", "nobody"], "no finished run with serial nobody"),
    (["capability", "--name", "curent"], 'did you mean "current"'),
    (["capability", "--subgroup", "1"], "from 2 to 10"),
    (["yield", "--since", "01/02/2026"], "--since"),
    (["lot", "--html", "no/folder.html"], "no/folder.html"),
])
def test_bad_input_is_refused_with_its_cause(db, words, cause):
    done = ledstation("report", *words, "--db", db, expect=USAGE)
    assert cause in done.stderr and not done.stdout


def test_a_page_never_replaces_the_database(db):
    ledstation("report", "lot", "--db", db, "--html", db, expect=USAGE)
    assert query("SELECT count(*) FROM runs", db=db) == [(54,)]


def test_a_report_does_not_wait_for_a_writer(db):
    writer = sqlite3.connect(db, isolation_level=None)
    writer.execute("BEGIN IMMEDIATE")
    assert json.loads(report(db, "lot", "--json"))["boards"] == 41
    writer.close()


def test_capability_in_json_says_that_its_boards_were_simulated():
    dry_run("backlight-16", "--count", 2)
    rows = json.loads(ledstation("report", "capability", "--sim", "--json", expect=0).stdout)
    assert {row["simulated"] for row in rows} == {True}
