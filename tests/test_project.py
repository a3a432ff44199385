"""What must hold for the project as a whole."""

import io
import re

from django.apps import apps
from django.core.management import call_command

from tests.tools import ROOT


def test_the_migrations_match_the_models(db):
    output = io.StringIO()
    call_command("makemigrations", check=True, dry_run=True, stdout=output)
    assert "No changes" in output.getvalue()


def test_every_app_keeps_the_label_that_its_tables_and_backups_are_named_by():
    labels = {app.name: app.label for app in apps.get_app_configs() if app.name.startswith("inspections.")}
    assert {name: label for name, label in labels.items() if not name.endswith(f".{label}")} == {
        "inspections.field.checklists": "measurements",
        "inspections.decisions.ageing": "learning",
        "inspections.integration.files": "exchange",
        "inspections.integration.live": "gis",
    }


def test_the_openapi_schema_is_valid_and_has_no_gaps():
    output = io.StringIO()
    call_command("spectacular", validate=True, fail_on_warn=True, stdout=output)
    assert "/api/v1/sync/push" in output.getvalue()


def test_pages_leave_the_form_of_a_date_to_the_language():
    templates = list((ROOT / "inspections").glob("**/templates/*/*.html"))
    with_fixed_format = [
        path.name for path in templates if re.search(r'\|date:"(?!\w+_FORMAT")', path.read_text())
    ]
    assert templates and not with_fixed_format
