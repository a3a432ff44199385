"""Which line a section came from, and which lines a line has taken in."""

from django.db.models import Q, QuerySet

from inspections.grid.register.models import Line, Pole


def section_id(line: Line, number: int) -> str:
    return f"{line.nis_id[:190]}/{number}"


def origins(line: Line) -> list[Line]:
    """The lines that a section was split from, the nearest first. A line of the NIS has none.

    A section's ID extends theirs, and it has poles that stood on them and that the NIS has elsewhere.
    """
    if "/" not in line.nis_id:
        return []
    regrouped = line.poles.exclude(nis_line=None)
    former = Line.objects.filter(former_poles__in=regrouped).distinct()
    extended = [
        other for other in former if other != line and line.nis_id.startswith(f"{other.nis_id[:190]}/")
    ]
    return sorted(extended, key=lambda other: len(other.nis_id), reverse=True)


def origin(line: Line) -> Line | None:
    """The line that a section can be merged back into."""
    return next((other for other in origins(line) if not other.retired_on), None)


def root(line: Line) -> Line:
    """The line whose numbers its poles have."""
    return [line, *origins(line)][-1]


def poles_numbered_with(line: Line) -> QuerySet[Pole]:
    """The poles of the line, of the line that it came from, and of that one's other sections."""
    first = root(line)
    return Pole.objects.filter(Q(line__in=[line, first]) | Q(former_lines=first, nis_line__isnull=False))


def taken_in(line: Line) -> QuerySet[Line]:
    """The retired lines whose poles the line has now."""
    former = Line.objects.filter(
        former_poles__line=line, department=line.department_id, retired_on__isnull=False
    )
    return former.exclude(pk=line.pk).distinct()


def is_branch_of(line: Line, trunk: Line) -> bool:
    """Whether ``line`` branches off ``trunk``, directly or by way of other lines."""
    return line.parent is not None and (line.parent == trunk or is_branch_of(line.parent, trunk))
