"""A day in the field, with a browser profile that outlives the browser."""

from playwright.sync_api import expect

from inspections.field.fieldwork.models import Attachment, Condition, Observation, Photo
from reliability.defaults import KINDS
from tests.browser.conftest import launch_options, shoot
from tests.browser.tablet.driver import DEVICE, Tablet, jpeg
from tests.fixtures.fieldwork import make_survey
from tests.fixtures.register import make_line


def test_twenty_poles_graded_offline_with_photos_survive_a_restart_and_reach_the_server(
    playwright, field_network, department, inspector, tmp_path
):
    line = make_line("Skogvika", department, poles=20)
    make_survey(line, inspector)
    poles = list(line.poles.all())
    grades = {pole: [(pole.sequence + i) % 5 + 1 for i in range(5)] for pole in poles}

    def launch():
        return playwright.chromium.launch_persistent_context(tmp_path, **launch_options(), **DEVICE)

    with launch() as context:
        first = Tablet(context, field_network)
        first.enrol(inspector)
        session = context.new_cdp_session(first.page)
        assert session.send("Page.getInstallabilityErrors")["installabilityErrors"] == []
        session.send("Network.clearBrowserCache")  # so that only the service worker has the files
        first.coverage(False)
        first.page.reload()
        first.tap("Skogvika")
        first.tap("First remaining")
        for pole in poles:
            expect(first.page.locator("h1")).to_have_text(pole.nis_id)
            first.grade_all(*grades[pole])
            first.photograph("pole", jpeg(pole.sequence))
            first.page.locator("footer a").last.tap()

    with launch() as context:
        second = Tablet(context, field_network)
        second.coverage(False)
        second.open()
        expect(second.page.locator("main")).to_contain_text("20 of 20 done")
        expect(second.status).to_contain_text("Unsent: 120 entries, 20 photos")
        shoot(second.page, "tablet-reopened")
        assert not Observation.objects.exists()
        second.coverage(True)
        expect(second.status).to_contain_text("All sent")

    assert not first.errors + second.errors
    assert Observation.objects.filter(status="accepted").count() == 120
    assert set(Condition.objects.values_list("component__pole", "component__kind", "grade")) == {
        (pole.pk, kind, grade) for pole in poles for kind, grade in zip(KINDS, grades[pole], strict=True)
    }
    for pole in poles:
        photo = Photo.objects.get(pk=Attachment.objects.get(observation__pole=pole).sha256)
        with photo.original.open() as file:
            assert file.read() == jpeg(pole.sequence)
        assert photo.name == "bjørn (1)%+.jpg"
