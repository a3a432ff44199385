import io
import struct
import zlib
from urllib.parse import quote

import pytest
from PIL import Image

from inspections.core.accounts import credentials
from inspections.core.base import files
from inspections.field.fieldwork import surveys
from inspections.field.fieldwork.models import Photo
from inspections.field.fieldwork.photos import gallery, photo_files
from tests.fixtures.accounts import api_as, make_user
from tests.fixtures.base import run_jobs
from tests.fixtures.fieldwork import observation, picture, push, put_photo, sha256
from tests.tools import ROOT


def preview(tablet, content, query=""):
    assert put_photo(tablet, content, query=query).status_code == 201
    run_jobs()
    photo = Photo.objects.get(pk=sha256(content))
    assert files.read(photo.original.name) == content
    return Image.open(io.BytesIO(files.read(photo.preview.name)))


def test_one_of_eight_photos_cut_off_is_visibly_missing_until_it_is_sent_again(
    tablet, survey, pole, engineer, client
):
    eight = [picture((30 * i, 0, 0)) for i in range(8)]
    assert push(tablet, observation(survey, pole, photos=[sha256(p) for p in eight])) == ["accepted"]
    answers = [put_photo(tablet, p[:200] if p is eight[5] else p, sha256(p)) for p in eight]
    assert [a.status_code for a in answers] == [201, 201, 201, 201, 201, 400, 201, 201]
    assert answers[5].json()["code"] == "hash_mismatch"
    client.force_login(engineer)
    assert client.get(survey.get_absolute_url()).text.count("The photo has not arrived") == 1
    (listed,) = api_as(engineer).get(f"/api/v1/surveys/{survey.pk}/items").json()["results"]
    assert listed["missing_photos"] == [sha256(eight[5])]

    assert [put_photo(tablet, p).status_code for p in eight[4:6]] == [200, 201]
    assert [p.missing for p in gallery.of_poles([pole.pk], "pole")] == 8 * [False]


@pytest.mark.parametrize(
    ("sent", "kept"), [("bjørn (1)%+.jpg", "bjørn (1)%+.jpg"), ("..\\a/b\r\n\0.jpg", "b.jpg")]
)
def test_a_photos_name_is_only_a_label(tablet, survey, pole, sent, kept):
    content = picture()
    push(tablet, observation(survey, pole, photos=[sha256(content)]))
    put_photo(tablet, content, query=f"?name={quote(sent, safe='')}")
    response = tablet.get(f"/api/v1/photos/{sha256(content)}")
    assert (Photo.objects.get().name, response.getvalue()) == (kept, content)
    assert quote(kept) in response["Content-Disposition"]


def test_heic_named_jpg_is_read_as_heic_and_turned_upright_once(tablet):
    # Invented: 128 × 64, red on the left and blue on the right, taken with the camera turned a quarter.
    made = preview(tablet, (ROOT / "tests/data/turned.heic").read_bytes(), "?name=IMG_1.jpg")
    assert (Photo.objects.get().content_type, made.format, made.size) == ("image/heic", "JPEG", (64, 128))
    assert made.getpixel((32, 10))[0] > 200 > made.getpixel((32, 118))[0]


@pytest.mark.parametrize("kind", ["JPEG", "PNG"])
def test_a_preview_is_upright_small_and_without_exif(tablet, kind):
    image, exif = Image.new("RGB", (2000, 1000), "blue"), Image.Exif()
    image.paste("red", (0, 0, 1000, 1000))
    exif[0x0112] = 6
    image.save(output := io.BytesIO(), kind, exif=exif)
    made = preview(tablet, output.getvalue())
    assert (made.size, dict(made.getexif())) == ((800, 1600), {})
    assert made.getpixel((400, 10))[0] > 200 > made.getpixel((400, 1590))[0]
    assert Image.open(Photo.objects.get().thumbnail).size == (160, 320)


@pytest.mark.parametrize(("mode", "colour", "grey"), [("I;16", 32768, 128), ("RGBA", 0, 255), ("1", 0, 0)])
def test_a_png_of_any_depth_keeps_its_brightness(tablet, mode, colour, grey):
    Image.new(mode, (40, 40), colour).save(output := io.BytesIO(), "PNG")
    assert preview(tablet, output.getvalue()).getpixel((5, 5))[0] == pytest.approx(grey, abs=2)


def test_a_photo_at_the_limit_is_taken_and_one_byte_more_is_not(tablet):
    content = picture().ljust(photo_files.MAX_BYTES, b"\0")
    refused = put_photo(tablet, content + b"\0")
    assert (refused.status_code, refused.json()["code"], Photo.objects.count()) == (413, "too_large", 0)
    assert "25 MB" in refused.json()["message"] and put_photo(tablet, content).status_code == 201


def test_too_many_pixels_are_refused_by_the_header_alone(tablet):
    small = picture(kind="PNG")
    header = b"IHDR" + struct.pack(">II", 10_001, 10_000) + small[24:29]
    response = put_photo(tablet, small[:12] + header + struct.pack(">I", zlib.crc32(header)) + small[33:])
    assert response.status_code == 413 and "100 megapixels" in response.json()["message"]


def test_what_is_no_photo_is_refused(tablet):
    heic = (ROOT / "tests/data/turned.heic").read_bytes()
    starts = [whole[:n] for whole in (picture(), picture(kind="PNG"), heic) for n in (3, 12, 30)]
    for content in [b"", b"<svg onload='x'/>", picture(kind="GIF"), *starts]:
        assert put_photo(tablet, content).status_code == 415


def test_a_photo_that_was_damaged_on_the_tablet_is_kept_and_marked(tablet):
    put_photo(tablet, picture(size=(800, 600))[:2000])
    run_jobs()
    assert Photo.objects.values_list("damaged", "preview").get() == (True, "")


def test_a_tablet_reads_only_the_photos_of_its_open_assignments(tablet, inspector, survey, photo, department):
    url, revoked = f"/api/v1/photos/{photo.pk}", api_as(inspector, "tablet")
    credentials.revoke(None, revoked.credential)
    assert put_photo(revoked, picture("green")).status_code == 201
    other = api_as(make_user("other", department, "inspector"), "tablet")
    assert [client.get(url).status_code for client in (tablet, other, revoked)] == [200, 404, 401]
    surveys.close(None, survey)
    assert tablet.get(url).status_code == 404
