from playwright.sync_api import expect

from inspections.field.fieldwork import surveys
from inspections.field.fieldwork.models import KeptItem, Observation
from tests.browser.tablet.driver import stand_at


def test_checks_and_every_kind_of_report_are_accepted_by_the_server(app, survey, line):
    first, second, _ = line.poles.all()
    stand_at(app, second)
    app.open(survey)
    expect(app.page.locator("footer")).to_contain_text(f"{second.nis_id} · 6 m")
    app.tap("Unlisted pole")
    app.save()
    app.tap("Nearest pole")
    app.answer("clamps", 4)
    check = app.page.locator(".check").first.get_attribute("data-checkpoint")
    app.answer(check, False)
    for taps in (["Material", "Pole", "Salt"], ["Position", "Use my position"], ["Year", "Crossarm"]):
        app.tap("Error in the register")
        for text in taps:
            app.tap(text)
        if "Year" in taps:
            app.page.fill("dialog input", "74")
            app.tap("Save")
            expect(app.page.get_by_role("alert")).to_contain_text("four digits")
            app.page.fill("dialog input", "1974")
        app.save()
    app.tap("Previous")
    expect(app.page.locator(".facts")).to_contain_text(f"You seem to be at {second.nis_id}")
    app.tap("Could not inspect")
    app.tap("Save")
    expect(app.page.get_by_role("alert")).to_contain_text("Choose a reason")
    app.tap("No access")
    app.save()
    app.tap("The line")
    app.tap("Finish")
    expect(app.page.locator("dialog")).to_contain_text("2 poles remain")
    app.tap("Yes, finish")
    expect(app.page.locator(".card")).to_contain_text("Finished")
    app.sync()

    assert not KeptItem.objects.exists()
    assert {
        (o.type, o.pole, o.checkpoint, o.grade or o.answer, o.remark or o.details.get("value"))
        for o in Observation.objects.filter(status="accepted", details__position__accuracy=4.0)
    } == {
        ("unlisted_pole", None, "", None, None),
        ("observation", second, "clamps", 4, None),
        ("observation", second, check, False, None),
        ("register_report", second, "pole", None, "salt"),
        ("register_report", second, "", None, None),
        ("register_report", second, "crossarm", None, 1974),
        ("not_inspected", first, "", None, "No access"),
        ("finish", None, "", None, None),
    }
    surveys.close(None, survey)
    surveys.reopen(None, survey)
    app.sync()
    expect(app.page.locator(".card")).not_to_contain_text("Finished")
