"""Every text has its bokmål, and the compiled catalogues are current. `./run messages APP` updates them."""

import shutil
import subprocess
import sys

import polib
import pytest

from backend.settings import APPS
from reliability import sentences
from tests.tools import ROOT, need

CATALOGUE = "locale/nb/LC_MESSAGES/django.po"
PACKAGES = [ROOT / "inspections" / app.replace(".", "/") for app in (*APPS, "core.pdf", "core.tables")]


def texts(entries):
    return {(e.msgctxt, e.msgid): e.msgstr or e.msgstr_plural for e in entries if not e.obsolete}


@pytest.mark.slow
@pytest.mark.parametrize("package", PACKAGES, ids=lambda path: path.name)
def test_every_text_is_translated_and_compiled(package, tmp_path):
    need("xgettext")
    copy = shutil.copytree(
        package, tmp_path / "app", ignore=shutil.ignore_patterns("static", "vendor", "__pycache__")
    )
    (copy / "locale").mkdir(exist_ok=True)
    command = [sys.executable, "-m", "django", "makemessages", "-l", "nb"]
    subprocess.run(
        command, cwd=copy, env={"PATH": need("xgettext").rpartition("/")[0]}, check=True, capture_output=True
    )
    if not (copy / CATALOGUE).exists():
        assert not (package / "locale").exists()
        return
    wanted = polib.pofile(copy / CATALOGUE)
    assert [e.msgid for e in wanted if not e.obsolete and not e.translated()] == []
    assert texts(polib.mofile((package / CATALOGUE).with_suffix(".mo"))) == texts(wanted)


def test_the_engine_has_the_same_sentences_in_both_languages():
    english, bokmal = sentences.table("en"), sentences.table("nb")
    assert {part: set(keys) for part, keys in english.items()} == {
        part: set(keys) for part, keys in bokmal.items()
    }
    for part in ("sentences", "errors"):
        for code, text in english[part].items():
            # The JSON parser's own words are English, so bokmål says what to look for instead.
            fields = {p.split("}")[0] for p in text.split("{")[1:] if code != "broken_json"}
            assert fields == {p.split("}")[0] for p in bokmal[part][code].split("{")[1:]}


def test_no_app_shadows_the_bokmal_of_another():
    """Django merges the catalogues, so a text that needs two translations needs a context."""
    found = {}
    for path in ROOT.glob(f"inspections/**/{CATALOGUE}"):
        for text, bokmal in texts(polib.pofile(path)).items():
            found.setdefault(text, {})[str(bokmal)] = path.parents[3].name
    assert found
    assert {text: apps for text, apps in found.items() if len(apps) > 1} == {}
