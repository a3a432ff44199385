import json
import re

from inspections.field.fieldwork.models import Observation, Survey
from inspections.field.tablet import release

FILES = {name: content.decode() for name, content in release.current().files.items() if name.endswith(".js")}
CODE = "\n".join(text for name, text in FILES.items() if not re.match(r"vendor/|texts/(en|nb)", name))


def table(language):
    rows = FILES[f"texts/{language}.js"].splitlines()[1:-1]
    return {key.strip(): json.loads(text[:-1]) for key, text in (row.split(": ", 1) for row in rows)}


def test_both_languages_have_the_same_texts_with_the_same_places():
    english, norwegian = (
        {key: set(re.findall(r"{\w+}", text)) for key, text in table(code).items() if text}
        for code in ("en", "nb")
    )
    assert english == norwegian


def test_every_text_that_the_app_asks_for_exists():
    first_arguments = re.findall(r"\bt\(((?:[^(),]|\([^()]*\))*)", CODE)
    asked = {key for text in first_arguments for key in re.findall(r'(?:^|[?:] )"(\w+)"', text)}
    by_name = {*Survey.Kind.values, *Observation.Type.values, "held", "rejected", "conflict"} - {
        "observation"
    }
    assert len(asked) > 100
    assert (asked | by_name) - set(table("en")) == set()
