"""The base map as a report takes it."""

import logging

from PIL import Image

from inspections.core.base.errors import Refusal
from inspections.core.pdf.filing import Backdrop
from inspections.grid.basemaps import drawing, grids, pictures
from inspections.grid.basemaps.models import BaseMap

logger = logging.getLogger(__name__)
_VEIL = 0.3  # of white, so that the grades' colours stand out


def backdrop() -> Backdrop | None:
    base = BaseMap.in_use()
    if base is None:
        return None

    def draw(box: grids.Box, size: tuple[int, int]) -> bytes | None:
        try:
            image = drawing.draw(base, grids.DEGREES, box, size)
        except Refusal as refusal:  # a decision need not wait for its background
            logger.error("A report was drawn without the base map. %s", refusal)
            return None
        paper = Image.new("RGBA", size, "white")
        return (
            pictures.encoded(Image.blend(Image.alpha_composite(paper, image), paper, _VEIL))
            if image
            else None
        )

    return Backdrop(draw, base.credit)
