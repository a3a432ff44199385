from typing import Any

from django.contrib.auth.management.commands import changepassword
from django.core.management.base import CommandError, CommandParser
from django.db import transaction

from inspections.core.accounts import people
from inspections.core.accounts.models import User
from inspections.core.accounts.sign_in import second_factor
from inspections.core.base import audit


class Command(changepassword.Command):
    help = "Reset a password, which ends the user's sessions and personal keys and leaves the company login."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--remove-second-factor", action="store_true", help="For a lost telephone.")

    def handle(self, *arguments: Any, **options: Any) -> Any:
        if not options["username"]:
            raise CommandError("Name the user.")
        message = super().handle(*arguments, **options)
        with transaction.atomic():
            User.objects.filter(username=options["username"]).update(subject=None)
            user = User.objects.get(username=options["username"])
            audit.record(None, "password_reset", user)
            people.end_access(None, user)
            if options["remove_second_factor"]:
                second_factor.remove(None, user)
        return message
