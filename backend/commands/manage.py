import click

from backend import boot


@click.command(context_settings={"ignore_unknown_options": True}, add_help_option=False)
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def manage(arguments: tuple[str, ...]) -> None:
    """Run one of Django's management commands, such as changepassword."""
    from django.core.management import execute_from_command_line

    boot.open_database()
    execute_from_command_line(["stolpe manage", *arguments])
