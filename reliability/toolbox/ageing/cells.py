"""Grades laid out for a design.

Units of one class on one line make a cell. The work for each unit ends in sums over cells, so the number of
effects costs little.
"""

import numpy as np
from scipy import special

from reliability.lifetime import Floats
from reliability.toolbox.ageing.chain import SHAPE, SPREAD, Chain, histories
from reliability.toolbox.ageing.design import Design
from reliability.toolbox.ageing.grades import Grades, distinct

# Gauss–Hermite nodes for each line. A long line's pace is all but normal, so a large fit can do with fewer.
_NODES, _FEWER_NODES = 7, 5
_LONG_LINE, _LARGE_FIT = 50, 50_000  # units


class Cells:
    """The grades' cells. With ``each_unit``, every unit is a cell.

    ``line`` and ``material`` are [cell], ``effects`` is [cell, parameter], ``loadings`` is [material, figure,
    parameter], and ``nodes`` and ``weights`` are [node].
    """

    def __init__(self, grades: Grades, design: Design, each_unit: bool = False) -> None:
        self.design = design
        self._oldest = np.log(max(grades.age.max(), 1e-9) / design.pivot)
        classes, materials, effects = design.classes(grades)
        has_spread = (None, SPREAD) in design.places
        lines = grades.line.codes[grades.firsts] * has_spread
        first_units, cell = (np.arange(lines.size),) * 2 if each_unit else distinct(lines, classes)
        self.histories = histories(grades, cell, design.plain)
        self.line, self.lines = lines[first_units], len(grades.line.values) if has_spread else 1
        self.material, self.effects = materials[classes[first_units]], effects[classes[first_units]]
        self.loadings = np.array([design.of_material(m) for m in range(len(design.materials))])
        large = not each_unit and lines.size >= max(_LARGE_FIT, _LONG_LINE * self.lines)
        self.nodes, weights = special.roots_hermitenorm(
            (_FEWER_NODES if large else _NODES) if has_spread else 1
        )
        self.weights = weights / weights.sum()

    def figures(self, point: Floats) -> Floats:
        """The materials' figures at a point: [material, figure]."""
        return np.asarray(self.design.base + self.loadings @ point)

    def chain(self, figures: Floats, fastest: float = np.inf) -> Chain:
        """The chain for these figures. ``fastest`` is the highest ln z, where that is known."""
        reach = (np.exp(figures[:, SHAPE]) * self._oldest).max() + fastest
        return Chain(figures, self.design.pivot, self.design.plain, reach)

    def pace(self, point: Floats, spread: float, nodes: Floats) -> Floats:
        """ln z [cell, node]. ``nodes`` is [line, node], in deviations of the spread."""
        return np.asarray((self.effects @ point)[:, None] + spread * nodes[self.line])

    def last_grade(self, figures: Floats, pace: Floats) -> Floats:
        """The chances of each unit's last recorded grade [unit, node, grade], where every unit is a cell."""
        chain = self.chain(figures, pace.max())
        chances = np.zeros((*pace.shape, 5))
        for group in self.histories:
            for part in group.parts(np.ones(len(pace), bool), pace.shape[1]):
                chances[part.cell] = chain.last_grade(part, self.material[part.cell], pace[part.cell])
        return chances
