"""Changing the checklist. Every change is a new version, made from the one that the admin saw."""

import itertools
from collections.abc import Sequence

from django.db import IntegrityError, transaction
from django.utils.text import slugify
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit
from inspections.core.base.errors import Refusal
from inspections.field.checklists import versions
from inspections.field.checklists.models import Checklist
from inspections.field.checklists.versions import Question, Version

MOST_QUESTIONS, MOST_OPTIONS, LONGEST_OPTION = 40, 30, 60
_LETTERS = str.maketrans({"æ": "ae", "ø": "o"})


def put_question(by: User | None, seen_version: int, question: Question) -> Question:
    """Add a question that has no key yet, or change one."""
    current = _current(seen_version)
    if before := current.questions.get(question.key):
        question = question._replace(type=before.type, unit=before.unit)
    else:
        question = question._replace(key=_new_key(question.label))
    question = _checked(question)
    other_questions = [q for q in current.questions.values() if q.key != question.key]
    if question.label.casefold() in (q.label.casefold() for q in other_questions):
        raise Refusal("duplicate", _("The checklist already asks this."), field="label")
    if len(other_questions) >= MOST_QUESTIONS:
        raise Refusal("too_many", _("A checklist holds at most %d questions of your own.") % MOST_QUESTIONS)
    _store(by, current, current._replace(questions=current.questions | {question.key: question}))
    return question


def remove_question(by: User | None, seen_version: int, key: str) -> None:
    current = _current(seen_version)
    _store(by, current, current._replace(questions={k: q for k, q in current.questions.items() if k != key}))


def set_limits(by: User | None, seen_version: int, limits: Sequence[int]) -> None:
    """The strengths, in percent, below which grades 2 to 5 are suggested."""
    if len(limits) != 4 or any(a <= b for a, b in itertools.pairwise([101, *limits, 0])):
        raise Refusal("invalid", _("Each grade's limit must be lower than the one before, from 100 to 1."))
    current = _current(seen_version)
    _store(by, current, current._replace(company_limits=list(limits)))


def _checked(question: Question) -> Question:
    """With only the fields of its type."""
    bare = Question(question.key, question.type, question.label)
    if question.type == "number":
        if question.least is not None and question.most is not None and question.least >= question.most:
            raise Refusal("invalid", _("The highest value must be above the lowest."), field="most")
        return bare._replace(unit=question.unit, least=question.least, most=question.most)
    if question.type == "choice":
        options = tuple(dict.fromkeys(question.options))
        if not 2 <= len(options) <= MOST_OPTIONS or max(map(len, options)) > LONGEST_OPTION:
            message = _("Give 2 to 30 different options, one on each line and of at most 60 characters.")
            raise Refusal("invalid", message, field="options")
        return bare._replace(options=options)
    return bare


def _new_key(label: str) -> str:
    """Readable in an export, and never one that an earlier question had."""
    stem = versions.PREFIX + (slugify(label.lower().translate(_LETTERS)).replace("-", "_")[:30] or "question")
    keys = itertools.chain([stem], (f"{stem}_{n}" for n in itertools.count(2)))
    return next(key for key in keys if not versions.question(key))


def _current(seen_version: int) -> Version:
    if seen_version != versions.latest():
        raise _overtaken()
    return versions.get(seen_version)


def _store(by: User | None, current: Version, edited: Version) -> None:
    if edited == current:
        return
    before, after = (
        {k: q._asdict() for k, q in v.questions.items()} | {"limits": v.company_limits}
        for v in (current, edited)
    )
    changed = [key for key in before | after if before.get(key) != after.get(key)]
    try:
        with transaction.atomic():
            row = Checklist.objects.create(
                version=current.number + 1,
                questions=[q._asdict() for q in edited.questions.values()],
                limits=edited.company_limits,
                made_by=by.username if by else "",
            )
            audit.record(by, "changed", row, *({k: side.get(k) for k in changed} for side in (before, after)))
    except IntegrityError:
        raise _overtaken() from None


def _overtaken() -> Refusal:
    message = _("Someone else changed this while you were working on it. Nothing was saved.")
    return Refusal("changed_meanwhile", message, field="version", status=409)
