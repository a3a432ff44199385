"""The ``stolpe`` command."""

import sys
from importlib import import_module

import click
from django.core.exceptions import ImproperlyConfigured
from django.db import OperationalError

from inspections.core.base.errors import Refusal

# Each command's module under backend.commands.
COMMANDS = {
    "demo": "demo",
    "serve": "serve",
    "web": "serve",
    "worker": "serve",
    "beat": "serve",
    "assess": "assess",
    "verify": "verify",
    "import": "imports",
    "withdraw": "withdraw",
    "export": "export",
    "rates": "toolbox",
    "fit": "toolbox",
    "availability": "toolbox",
    "ageing": "ageing",
    "supply": "supply",
    "plan": "plan",
    "basemap": "basemap",
    "backup": "backups",
    "restore": "backups",
    "manage": "manage",
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module_members = vars(import_module(f"backend.commands.{COMMANDS[cmd_name]}")).values()
        return next(c for c in module_members if isinstance(c, click.Command) and c.name == cmd_name)


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="stolpe")
def stolpe() -> None:
    """From pole inspections to a signed decision to leave, repair or renew a line."""


def main() -> None:
    try:
        stolpe(prog_name="stolpe")
    except Refusal as refusal:
        sys.exit(f"Error: {refusal}")
    except ImproperlyConfigured as error:
        sys.exit(f"Error: {error}")
    except OperationalError as error:
        sys.exit(f"Error: the database cannot be used: {str(error).strip().splitlines()[0]}")
    except OSError as error:
        sys.exit(f"Error: {error.filename}: {error.strerror}" if error.filename else f"Error: {error}")
