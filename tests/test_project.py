"""What must hold for the project as a whole."""

import io

from django.core.management import call_command


def test_the_migrations_match_the_models(db):
    output = io.StringIO()
    call_command("makemigrations", check=True, dry_run=True, stdout=output)
    assert "No changes" in output.getvalue()


def test_the_openapi_schema_is_valid_and_has_no_gaps():
    output = io.StringIO()
    call_command("spectacular", validate=True, fail_on_warn=True, stdout=output)
    assert "/api/v1/sync/push" in output.getvalue()
