"""What the source needs translated, and what the catalogues hold, both as gettext reads them."""
import ast
import html.parser
import re
import subprocess

from harness import ROOT

FOLDER = ROOT / "station/language/catalogues"
SCREEN_KEYWORDS = ["TRANSLATABLE", "translate:2"]
MESSAGE_KEYWORDS = ["overrule:4", "fail:3", "line_hold:3"]


def entries(po):
    """{(context, msgid): msgstr}, from text that gettext has written without wrapping."""
    found = {}
    for block in po.split("\n\n"):
        fields = {key: ast.literal_eval(value)
                  for key, value in re.findall(r'^(msg\w+) (".*")$', block, re.MULTILINE)}
        if fields.get("msgid"):
            found[fields.get("msgctxt"), fields["msgid"]] = fields["msgstr"]
    return found


def gettext(*command):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def catalogue(language):
    return entries(gettext("msgattrib", "--no-wrap", "--translated", "--no-fuzzy", "--no-obsolete",
                           FOLDER / f"{language}.po"))


def extract(files, keywords):
    options = ["-k", *(f"-k{keyword}" for keyword in keywords)] if keywords else ["--extract-all"]
    po = gettext("xgettext", "--from-code=UTF-8", "--no-wrap", "-o-", *options, *files)
    return {english for _, english in entries(po)}


class PageTexts(html.parser.HTMLParser):
    def __init__(self):
        super().__init__()
        self.texts, self.skipping = set(), False

    def handle_starttag(self, tag, attributes):
        self.skipping = tag == "kbd" or ("translate", "no") in attributes
        self.texts |= {value for name, value in attributes if name in ("aria-label", "title")}

    def handle_endtag(self, tag):
        self.skipping = False

    def handle_data(self, data):
        if data.strip() and not self.skipping:
            self.texts.add(data.strip())


def screen_texts():
    pages = PageTexts()
    for page in ROOT.glob("station/web/*.html"):
        pages.feed(page.read_text(encoding="utf-8"))
    return (extract(ROOT.glob("station/**/*.c"), SCREEN_KEYWORDS) | pages.texts
            | extract(ROOT.glob("station/web/*.js"), ["translate"]))


def line_messages():
    """Refusals and holds. What setup.c says of the command line comes before any operator."""
    files = [path for path in ROOT.glob("station/line/*.c") if path.name != "setup.c"]
    formats = extract([*files, ROOT / "station/repair.c"], MESSAGE_KEYWORDS)
    return {text for text in formats if re.search("[a-z]{2}", re.sub(r"%[.\w]*", "", text))}


def every_string():
    return extract([path for folder in ("base", "db", "drivers", "fixtures", "station")
                    for path in ROOT.glob(f"{folder}/**/*.c")], [])
