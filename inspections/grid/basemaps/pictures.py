"""A tile's bytes: checking, decoding and encoding."""

import io

from django.utils.translation import gettext as _
from PIL import Image

from inspections.core.base.errors import Refusal

SMALLEST, LARGEST = 64, 1024  # a tile's side, in pixels
_FORMATS = ("PNG", "JPEG", "WEBP")


def vector_tiles() -> Refusal:
    message = _(
        "The file holds vector tiles, which Stolpe cannot draw. It needs raster tiles: PNG, JPEG or WebP."
    )
    return Refusal("vector_tiles", message, field="file")


def check_size(width: int, height: int) -> None:
    if not (SMALLEST <= width <= LARGEST and SMALLEST <= height <= LARGEST):
        message = _("The tiles are %(width)d × %(height)d pixels. A side must be from 64 to 1,024.")
        raise Refusal("tile_size", message % {"width": width, "height": height}, field="file")


def checked(content: object, name: str) -> Image.Image:
    """Decodes all of it, so that a broken tile is found now and not in the forest."""
    if isinstance(content, bytes) and content.startswith((b"\x1f\x8b", b"\x1a")):  # gzip, or a bare layer
        raise vector_tiles()
    try:
        if not isinstance(content, bytes):
            raise ValueError
        image = Image.open(io.BytesIO(content), formats=_FORMATS)
        check_size(*image.size)
        if len(content) > 5 * image.width * image.height + 2**16:  # more than its pixels could need
            raise ValueError
        image.load()
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        message = _("The tile %s is damaged, or is not a PNG, JPEG or WebP picture.") % name
        raise Refusal("damaged", message, field="file") from None
    if image.mode.startswith("I"):
        raise Refusal("no_tiles", _("The tiles hold heights or other values, not a picture."), field="file")
    return image


def decoded(content: bytes) -> Image.Image:
    return Image.open(io.BytesIO(content), formats=_FORMATS).convert("RGBA")


def encoded(image: Image.Image) -> bytes:
    """JPEG, or PNG where some of it is transparent."""
    output = io.BytesIO()
    if image.getchannel("A").getextrema() == (255, 255):
        image.convert("RGB").save(output, "JPEG", quality=85, subsampling=0)
    else:
        image.save(output, "PNG", compress_level=3)
    return output.getvalue()


def content_type(content: bytes) -> str:
    return {b"\x89": "image/png", b"\xff": "image/jpeg"}.get(content[:1], "image/webp")
