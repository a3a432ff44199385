"""Taking in photos, and making the pictures that pages and reports show."""

import hashlib
import io
import re
from typing import IO, Any

import pi_heif
from django.db import transaction
from django.utils.translation import gettext as _
from PIL import Image, ImageOps, JpegImagePlugin, PngImagePlugin

from inspections.core.accounts.models import User
from inspections.core.base import files, jobs
from inspections.core.base.errors import Refusal
from inspections.field.fieldwork.models import Photo

MAX_BYTES = 25 * 2**20
MAX_PIXELS = 100_000_000
PREVIEW_PX, THUMBNAIL_PX = 1600, 320
SUFFIXES = {"image/jpeg": ".jpg", "image/png": ".png", "image/heic": ".heic"}
# Not Image.open, which tries every format it knows and has a pixel limit of its own.
_READERS: dict[str, Any] = {
    "image/jpeg": JpegImagePlugin.JpegImageFile,
    "image/png": PngImagePlugin.PngImageFile,
    "image/heic": pi_heif.HeifImageFile,
}
# What Pillow and libheif raise on a broken file.
_BROKEN = (OSError, SyntaxError, ValueError, EOFError, RuntimeError)


def receive(by: User, sha256: str, stream: IO[bytes], name: str = "") -> bool:
    """Store a photo under its hash, and say whether it was new. Its type is told by its content."""
    content = stream.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise Refusal("too_large", _("The photo is larger than the limit of 25 MB."), status=413)
    if hashlib.sha256(content).hexdigest() != sha256:
        raise Refusal("hash_mismatch", _("The photo does not match its hash. It may have been cut off."))
    content_type, image = _identify(content)
    if image.width * image.height > MAX_PIXELS:
        raise Refusal("too_large", _("The photo is larger than the limit of 100 megapixels."), status=413)
    facts = {
        "original": files.put("photos", content, SUFFIXES[content_type]),
        "name": re.sub("[\x00-\x1f\x7f\ud800-\udfff]", "", name).replace("\\", "/").rpartition("/")[2][-200:],
        "content_type": content_type,
        "uploaded_by": by,
    }
    with transaction.atomic():
        created = Photo.objects.get_or_create(sha256=sha256, defaults=facts)[1]
        if created:
            jobs.enqueue("fieldwork.thumbnails", photo=sha256)
    return created


def smaller(photo: Photo) -> dict[str, Any]:
    """Store an upright preview and thumbnail, with no EXIF. Returns the photo's new fields."""
    image = _identify(files.read(str(photo.original)))[1]
    try:
        image.draft("RGB", (PREVIEW_PX, PREVIEW_PX))
        if image.mode.startswith("I"):  # 16-bit grey, which a plain conversion would turn white
            image = image.point(lambda value: value / 256).convert("L")
        image = image if image.mode in ("RGB", "RGBA", "L") else image.convert("RGBA")
        image.thumbnail((PREVIEW_PX, PREVIEW_PX))
        upright = ImageOps.exif_transpose(image).convert("RGBA")
    except _BROKEN:
        return {"damaged": True}
    picture = Image.new("RGB", upright.size, "white")
    paths_by_size = {}
    picture.paste(upright, mask=upright)
    for name, size in (("preview", PREVIEW_PX), ("thumbnail", THUMBNAIL_PX)):
        picture.thumbnail((size, size))
        picture.save(output := io.BytesIO(), "JPEG", quality=82)
        paths_by_size[name] = files.put("previews", output.getvalue(), ".jpg")
    return paths_by_size


def _identify(content: bytes) -> tuple[str, Image.Image]:
    """The content type and the picture, of which only the header is read."""
    for content_type, reader in _READERS.items():
        try:
            return content_type, reader(io.BytesIO(content))
        except _BROKEN:
            continue
    raise Refusal("not_a_photo", _("The file is not a JPEG, PNG or HEIC picture."), status=415)
