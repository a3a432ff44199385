"""The likelihood of all the grades, with each line's pace integrated out by adaptive quadrature."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from reliability.lifetime import Floats
from reliability.toolbox.ageing.cells import Cells
from reliability.toolbox.ageing.chain import FIGURES, RATES, SPREAD, Chain
from reliability.toolbox.ageing.design import Design
from reliability.toolbox.ageing.grades import Grades, Ints

_NUDGE = 1e-6


class PaceEvidence(NamedTuple):
    """What a line's grades say of its ln z, as a factor exp(pull · ln z − sharpness · (ln z)² / 2)."""

    pull: Floats  # [line]
    sharpness: Floats  # [line]

    def posterior(self, spread: float) -> tuple[Floats, Floats]:
        """The mean and the deviation of ln z / spread."""
        precision = 1 + spread**2 * self.sharpness
        return spread * self.pull / precision, precision**-0.5


class Evaluation(NamedTuple):
    """The likelihood at a point. ``nodes`` are values of ln z / spread, with posterior ``weights``."""

    point: Floats  # [parameter]
    value: float  # the log-likelihood
    gradient: Floats  # [parameter]
    paces: PaceEvidence
    nodes: Floats  # [line, node]
    weights: Floats  # [line, node]
    scores: Floats  # [cell, node, figure]
    outer: Floats  # [cell, figure, figure]: the products of its units' scores at the middle node


class Likelihood(Cells):
    def __init__(self, grades: Grades, design: Design) -> None:
        super().__init__(grades, design)
        cells = np.arange(self.line.size)
        self._by_line = sparse.csr_array((np.ones(cells.size), (self.line, cells)), (self.lines, cells.size))
        cell_loadings = sparse.csr_array(self.loadings.reshape(-1, self.loadings.shape[2]))
        cell_loadings = cell_loadings[(self.material[:, None] * FIGURES + np.arange(FIGURES)).ravel()]
        steps = np.zeros((FIGURES, 1))
        steps[RATES] = 1
        # [cell × figure, parameter]
        self._jacobian = sparse.csr_array(cell_loadings + sparse.kron(self.effects, steps))

    def at(self, point: Floats, near: Evaluation | None = None, figures: Floats | None = None) -> Evaluation:
        """The likelihood at a point.

        ``near`` tells where to look for the lines' paces. ``figures`` stand in for the materials' own.
        """
        figures = self.figures(point) if figures is None else figures
        spread = figures[0, SPREAD]
        integrated = self.nodes.size > 1
        chain = self.chain(figures, np.inf if integrated else (self.effects @ point).max())
        paces = PaceEvidence(np.zeros(self.lines), np.zeros(self.lines))
        if near and integrated:
            moved = (self._jacobian @ (point - near.point)).reshape(-1, FIGURES)
            explained = self._by_line @ np.einsum("crf,cf->c", near.outer[:, RATES], moved)
            paces = PaceEvidence(near.paces.pull - explained, near.paces.sharpness)
        values, scores, outer = self._zero_sums()
        stale = np.ones(self.lines, bool)
        centre, width = paces.posterior(spread)
        for rounds_left in range(11, -1, -1):
            nodes = centre[:, None] + width[:, None] * self.nodes
            self._sum(chain, self.pace(point, spread, nodes), stale[self.line], values, scores, outer)
            if not integrated:
                break
            paces = self._paces(scores, spread * centre, spread * width)
            better, narrower = paces.posterior(spread)
            stale = (abs(better - centre) > 0.4 * narrower) | (abs(np.log(narrower / width)) > 0.15)
            if not (stale.any() and rounds_left):
                break
            reach = 1 / max(abs(spread), 1e-9)  # far from its peak a line's likelihood is nothing like normal
            centre = np.where(stale, centre + np.clip(better - centre, -reach, reach), centre)
            width = np.where(stale, narrower, width)
        logs = self._by_line @ values + np.log(self.weights * width[:, None]) + (self.nodes**2 - nodes**2) / 2
        peak = logs.max(axis=1, keepdims=True)
        weights = np.exp(logs - peak)
        totals = weights.sum(axis=1, keepdims=True)
        weights /= totals
        scores = self._with_spread_score(scores, nodes)
        gradient = np.einsum("cq,cqf->cf", weights[self.line], scores).ravel() @ self._jacobian
        value = float((peak + np.log(totals)).sum())
        return Evaluation(point, value, gradient, paces, nodes, weights, scores, outer)

    def information(self, state: Evaluation) -> Floats:
        """Minus the Hessian, by Louis's formula (1982): the mean curvature less the scores' variance."""
        figures = self.figures(state.point)
        weights = state.weights[self.line]
        pace = self.pace(state.point, figures[0, SPREAD], state.nodes)
        curvature = np.zeros((self.line.size, FIGURES, FIGURES))
        for figure in np.flatnonzero(self.design.loadings[:SPREAD].any(axis=1)):
            values, scores, _ = self._zero_sums()
            nudged = self.chain(figures + _NUDGE * np.eye(FIGURES)[figure], pace.max())
            self._sum(nudged, pace, np.ones(self.line.size, bool), values, scores, None)
            change = (state.scores - self._with_spread_score(scores, state.nodes)) / _NUDGE
            curvature[:, figure] = np.einsum("cq,cqf->cf", weights, change)
            if figure in range(FIGURES)[RATES]:
                curvature[:, SPREAD] += np.einsum("cq,cqf->cf", weights * state.nodes[self.line], change)
        information = self._to_parameters(curvature)
        mean = np.einsum("cq,cqf->cf", weights, state.scores)
        for node in range(self.nodes.size) if self.nodes.size > 1 else ():
            deviations = self._to_line_parameters(
                (state.scores[:, node] - mean) * np.sqrt(weights[:, node, None])
            )
            information -= (deviations.T @ deviations).toarray()
        return (information + information.T) / 2

    def rough_information(self, state: Evaluation) -> Floats:
        """The products of the scores, less what a line's own pace could explain. Cheap, and positive."""
        rough = self._to_parameters(state.outer)
        variance = self.figures(state.point)[0, SPREAD] ** 2
        if self.nodes.size == 1:
            return rough
        with_pace = state.outer[:, RATES].sum(axis=1)
        shared = self._to_line_parameters(with_pace)
        sharpness = self._by_line @ with_pace[:, RATES].sum(axis=1)
        rough -= (shared.T @ sparse.diags_array(variance / (1 + variance * sharpness)) @ shared).toarray()
        on_spread = 2 * (variance + 0.01) * ((sharpness / (1 + variance * sharpness)) ** 2).sum()
        return np.asarray(rough + np.diag(on_spread * self.design.loadings[SPREAD]))

    def covariance_from_lines(self, state: Evaluation) -> Floats:
        """Roughly, the part of the estimates' covariance that the spread between lines adds."""
        if self.nodes.size == 1:
            return np.zeros((state.point.size, state.point.size))
        prior = np.diag(self.design.precision)
        others = 1 - self.design.loadings[SPREAD]
        with_lines, without = self.rough_information(state) + prior, self._to_parameters(state.outer) + prior
        return np.asarray((np.linalg.inv(with_lines) - np.linalg.inv(without)) * np.outer(others, others))

    def _zero_sums(self) -> tuple[Floats, Floats, Floats]:
        cells, nodes = self.line.size, self.nodes.size
        return np.zeros((cells, nodes)), np.zeros((cells, nodes, SPREAD)), np.zeros((cells, FIGURES, FIGURES))

    def _sum(
        self, chain: Chain, pace: Floats, wanted: Ints, values: Floats, scores: Floats, outer: Floats | None
    ) -> None:
        """Fills in the wanted cells of the sums that ``_zero_sums`` makes."""
        values[wanted], scores[wanted] = 0, 0
        if outer is not None:
            outer[wanted] = 0
        for group in self.histories:
            for part in group.parts(wanted, self.nodes.size):
                value, score = chain.scores(part, self.material[part.cell], pace[part.cell])
                starts = np.flatnonzero(np.diff(part.cell, prepend=-1))
                cells = part.cell[starts]
                count = part.copies[:, None]
                values[cells] += np.add.reduceat(value * count, starts)
                scores[cells] += np.add.reduceat(score * count[:, None], starts)
                if outer is not None:
                    middle = score[:, self.nodes.size // 2]
                    products = (middle * count)[:, :, None] * middle[:, None]
                    outer[cells, :SPREAD, :SPREAD] += np.add.reduceat(products, starts)

    def _paces(self, scores: Floats, centre: Floats, width: Floats) -> PaceEvidence:
        """The straight line that best fits the log-likelihood's slopes at the nodes."""
        slopes = self._by_line @ scores[:, :, RATES].sum(axis=2)
        fall = -slopes @ (self.weights * self.nodes)
        sharpness = np.maximum(fall * width / np.maximum(width**2, 1e-18), 0)
        return PaceEvidence(slopes @ self.weights + sharpness * centre, sharpness)

    def _with_spread_score(self, scores: Floats, nodes: Floats) -> Floats:
        return np.dstack([scores, scores[:, :, RATES].sum(axis=2) * nodes[self.line]])

    def _to_line_parameters(self, by_figure: Floats) -> sparse.csr_array:
        """From [cell, figure] to [line, parameter]."""
        places = (self.line.repeat(FIGURES), np.arange(by_figure.size))
        return sparse.csr_array((by_figure.ravel(), places), (self.lines, by_figure.size)) @ self._jacobian

    def _to_parameters(self, blocks: Floats) -> Floats:
        """From [cell, figure, figure] to [parameter, parameter]."""
        diagonal = sparse.bsr_array((blocks, np.arange(len(blocks)), np.arange(len(blocks) + 1))).tocsr()
        return np.asarray((self._jacobian.T @ (diagonal @ self._jacobian)).toarray())
