"""Storing imported surveys."""

import contextlib
import datetime
from collections.abc import Sequence
from typing import Any

from django.db import transaction

from inspections.core.accounts.models import User
from inspections.field.fieldwork.models import Condition, Observation, Survey
from inspections.field.fieldwork.surveys import imported_grades
from inspections.grid.register.locking import lock_lines, lock_register
from inspections.integration.intake.confirmations import WHOLE
from inspections.integration.intake.journal import Journal
from inspections.integration.intake.results import Result, counted

Counting = dict[tuple[int, str], tuple[str, int, datetime.date]]  # the pole's NIS ID, the grade and its date


def store(
    by: User | None, surveys: Sequence[Any], department: str, dry_run: bool, journal: Journal | None = None
) -> list[Result]:
    """Each survey is a line's ID, an ISO date, and the fields of each ``imported_grades.Answer``."""
    results: list[Result] = []
    added: list[str] = []
    repeated: list[str] = []
    survey_ids = []
    created = 0
    updated = 0
    with contextlib.nullcontext() if dry_run else transaction.atomic():
        if not dry_run:
            lock_register()
            lock_lines(line for line, _day, _entries in surveys)
        for line, day, entries in surveys:
            date = datetime.date.fromisoformat(day)
            answers = [imported_grades.Answer(*entry) for entry in entries]
            is_new = not Survey.objects.filter(line=line, date_in_file=date).exists()
            before = _counting(answers)
            if journal and is_new:
                _add_outranked(journal, date, answers, before)
            if dry_run and is_new:
                results += counted(len(entries), len(set(map(repr, entries))), 0)
                continue
            with transaction.atomic():
                imported = imported_grades.store_survey(by, line, date, answers, repeated)
                if journal and imported.ids and not is_new:
                    _add_corrected(journal, before, _counting(answers))
                transaction.set_rollback(dry_run)
            results += counted(len(entries), imported.created, imported.updated)
            added += imported.ids
            survey_ids.append(imported.survey.pk)
            created += imported.created
            updated += imported.updated
        if journal and not dry_run:
            journal.write("grades", created, updated, {"created": added})
            journal.confirm("grades", surveys, dict.fromkeys(repeated, WHOLE), survey_ids)
    return results


def confirm(
    by: User | None, rows: Sequence[Any], department: str, dry_run: bool, journal: Journal | None = None
) -> list[Result]:
    """For rows that are skipped as stored already: a pole's ID, a survey's, a checkpoint and its answer."""
    if journal and not dry_run:
        with transaction.atomic():
            lock_register()
            surveys = {row[1] for row in rows}
            wanted = set(map(tuple, rows))
            imported = Observation.objects.filter(survey__in=surveys, pole__in={row[0] for row in rows})
            answers = imported.values_list("pk", "pole", "survey", "checkpoint", "grade", "answer")
            repeated = {pk.hex: WHOLE for pk, *answer in answers if tuple(answer) in wanted}
            journal.confirm("grades", rows, repeated, surveys)
    return [Result("unchanged")] * len(rows)


def _counting(answers: Sequence[imported_grades.Answer]) -> Counting:
    rows = Condition.objects.filter(
        component__pole__in={answer.pole_id for answer in answers}, component__removed_on=None
    ).values_list("component__pole", "component__kind", "component__pole__nis_id", "grade", "survey__date")
    return {row[:2]: row[2:] for row in rows}


def _add_outranked(
    journal: Journal, date: datetime.date, answers: Sequence[imported_grades.Answer], before: Counting
) -> None:
    for answer in answers:
        place = answer.pole_id, answer.checkpoint
        if not answer.grade or place in journal.graded or (place in before and before[place][2] > date):
            continue
        journal.graded.add(place)
        if place in before:
            nis_id, grade, _date = before[place]
            journal.effects.add("grade_outranked", nis_id, grade, answer.grade, answer.checkpoint)


def _add_corrected(journal: Journal, before: Counting, after: Counting) -> None:
    for place, (nis_id, grade, _date) in sorted(before.items()):
        if place in after and after[place][1] != grade:
            journal.effects.add("grade_corrected", nis_id, grade, after[place][1], place[1])
