"""Running a command that needs no database."""

import json

from click.testing import CliRunner

from backend.cli import stolpe
from inspections.core.base.errors import Refusal


def run(*arguments):
    result = CliRunner().invoke(stolpe, [str(argument) for argument in arguments])
    if isinstance(result.exception, Refusal):
        return f"Error: {result.exception}"
    assert result.exception is None or isinstance(result.exception, SystemExit), result.exception
    return json.loads(result.stdout) if "--json" in arguments and not result.exit_code else result.output
