"""A feeder belongs to its lines' departments. What has no line belongs to none, so all may see it."""

from collections.abc import Iterable

from inspections.core.accounts.models import User
from inspections.grid.feeders.division import Division, Feeder, Problem
from inspections.grid.feeders.mended import ends_of
from inspections.grid.feeders.models import Mend, Section
from inspections.grid.register.permissions import lines_of


class Viewer:
    def __init__(self, user: User, division: Division) -> None:
        self.division = division
        self._lines = None if user.sees_all_departments else set(lines_of(user).values_list("pk", flat=True))
        self.feeders = {key: f for key, f in division.feeders.items() if self._sees(f.sections)}
        self.problems = [problem for problem in division.problems if self._sees_problem(problem)]

    def _sees(self, sections: Iterable[Section]) -> bool:
        if self._lines is None:
            return True
        lines = {section.line_id for section in sections} - {None}
        return not lines or not self._lines.isdisjoint(lines)

    def _sees_problem(self, problem: Problem) -> bool:
        return problem.feeder.key in self.feeders if problem.feeder else self._sees(problem.sections)

    def may_mend(self, mend: Mend) -> bool:
        if self._lines is None:
            return True
        if mend.kind in (Mend.Kind.JOIN, Mend.Kind.SOURCE, Mend.Kind.UNUSED):
            return all(self._sees_node(node) for node in (mend.target, mend.other) if node)
        grid = self.division.grid
        switch = None if mend.kind == Mend.Kind.DETACH else grid.switches.get(mend.target)
        section = grid.sections.get(switch.section if switch else mend.target)
        return not section or self._sees_part(self.division.feeder_of_section.get(section.nis_id), [section])

    def _sees_node(self, node: str) -> bool:
        around = (section for section in self.division.grid.sections.values() if node in ends_of(section))
        return self._sees_part(self.division.feeder_of_node.get(node), around)

    def _sees_part(self, feeder: Feeder | None, sections: Iterable[Section]) -> bool:
        return feeder.key in self.feeders if feeder else self._sees(sections)
