"""The demo's invented people and its line."""

import secrets
from pathlib import Path

import click
from django.db import transaction

from inspections.core.accounts.models import Department, User
from inspections.core.accounts.sign_in import second_factor
from inspections.core.base.models import Installation
from inspections.grid.register.models import Component, Line
from inspections.integration.files import importing
from inspections.integration.files.outcome import Outcome
from inspections.integration.files.readers.chunks import Context
from inspections.integration.files.readers.grades import answers as read_answers
from inspections.integration.files.readers.poles import read as read_poles

FOLDER = Path(__file__).parent
LINE = "Skråstadvarden"
AGE_AT_GRADING = 61  # The study's line was built in 1954 and graded in 2015.
_PEOPLE = {
    "admin": "Astrid Admin",
    "engineer": "Eirik Ødegård",
    "head": "Áile Čuđegiegga",
    "inspector": "Ingrid Bjørnås",
}


def claim_database() -> None:
    """Mark an empty database as a demo, and refuse one that holds anything else."""
    if not Installation.get().demo and (User.objects.exists() or Line.objects.exists()):
        raise click.ClickException(
            "This database holds real data, so the demo will not use it. Unset STOLPE_HOME and DATABASE_URL, "
            "or point STOLPE_HOME at an empty folder."
        )
    Installation.objects.update(demo=True)


def people() -> tuple[dict[str, User], dict[str, dict[str, str]]]:
    """A user for each role, and their logins. The passwords are new each time.

    Whatever has been done to these users in an earlier demo, they can log in and do their part.
    """
    users, logins = {}, {}
    for role, name in _PEOPLE.items():
        user = users[role] = User.objects.get_or_create(
            username=role, defaults={"name": name, f"is_{role}": True}
        )[0]
        logins[role] = {"username": role, "password": secret()}
        user.set_password(logins[role]["password"])
        user.is_active = True
        setattr(user, f"is_{role}", True)
        user.save()
        second_factor.remove(None, user)
        user.departments.add(department())
    return users, logins


def department() -> Department:
    return Department.objects.get_or_create(name="Sør (demo)")[0]


@transaction.atomic
def line(engineer: User, graded_in: int) -> Line:
    """The study's line, built late enough to have the study's age in the year ``graded_in``."""
    figures = {
        "length_km": 1.22,
        "loss_kwh": 921,
        "cens_own_per_hour": 505,
        "cens_other_per_hour": 41_500,
        "switching_minutes": 60,
        "random_faults_per_km_year": 0.035,
    }
    facts = {
        "name": LINE,
        "station": "Demo station",
        "feeder": "Feeder 1",
        "municipality": "Kristiansand",
        "year_built": graded_in - AGE_AT_GRADING,
    }
    demo_line, new = Line.objects.get_or_create(
        nis_id=LINE, defaults=figures | facts | {"department": department(), "engineer": engineer}
    )
    if new:
        with importing.table_of("poles", FOLDER / "skrastadvarden-poles.csv") as table:
            chunks = list(read_poles(table, Context()))
        for chunk in chunks:
            importing.store(chunk, Context(), Outcome())
        Component.objects.filter(pole__line=demo_line).update(installed_year=graded_in - AGE_AT_GRADING)
    return demo_line


def grades() -> list[tuple[str, str, int, str]]:
    """The pole, checkpoint, grade and remark of each graded component in the line's NetBas export."""
    with importing.table_of("grades", FOLDER / "skrastadvarden-grades.csv") as table:
        answers = list(read_answers(table, Context()))
    return [(row["pole"], point, grade, remark) for row, (point, grade, _, remark, _) in answers if grade]


def secret() -> str:
    return "-".join(
        "".join(secrets.choice("abcdefghjkmnpqrstuvwxyz23456789") for _ in range(4)) for _ in range(3)
    )
