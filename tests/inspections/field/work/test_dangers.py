"""An urgent finding is seen by those who order the work, and by those who do it."""

import io

from python_calamine import CalamineWorkbook

from inspections.field.fieldwork.models import Finding
from inspections.field.work import documents, ordering
from tests.documents import pages
from tests.fixtures.fieldwork import item, make_survey, observation, push
from tests.fixtures.reports import approve
from tests.inspections.decisions.assessments.pages import browser_of


def test_a_finding_shows_the_order_that_deals_with_it(head, submitted, finding):
    def shown():
        return [browser_of(head).get(url).text for url in ("/", "/findings", finding.get_absolute_url())]

    assert all("Not ordered" in text for text in shown())
    (order,) = approve(head, submitted, "A2").work_orders
    assert all(f"{order}, due {order.due_date}" in text and "Not ordered" not in text for text in shown())
    ordering.cancel(head, order, "No money")
    assert all("Not ordered" in text for text in shown())


def test_dangers_that_are_no_climbing_ban_reach_the_crew_and_the_poles_page(
    head, submitted, inspector, tablet
):
    (order,) = approve(head, submitted, "A1").work_orders
    survey, (_, second, third) = make_survey(submitted.line, inspector), submitted.line.poles.all()[:3]
    push(
        tablet,
        observation(survey, second, 5, "foundation", remark="Rusted stay"),
        item(survey, "defect", third, remark="=Tree <b>", urgent=True),
    )
    printed = " ".join(pages(documents.pdf(order)))
    assert "Rusted stay" in printed and "=Tree <b>" in printed
    book = CalamineWorkbook.from_filelike(io.BytesIO(documents.spreadsheet(order)))
    assert [second.nis_id, "Foundation", 5, "Rusted stay"] in book.get_sheet_by_name(
        "Urgent findings"
    ).to_python()
    for pole in (second, third):
        link = Finding.objects.get(pole=pole).get_absolute_url()
        assert f'href="{link}"' in browser_of(head).get(pole.get_absolute_url()).text


def test_the_crew_is_told_of_every_defect_in_a_finding(tablet, survey, pole, engineer):
    for remark in ("A tree", "A broken stay"):
        push(tablet, item(survey, "defect", pole, remark=remark, urgent=True))
    order = ordering.order_for_finding(engineer, Finding.objects.get())
    book = CalamineWorkbook.from_filelike(io.BytesIO(documents.spreadsheet(order)))
    assert (
        order.description
        == book.get_sheet_by_name("Urgent findings").to_python()[-1][-1]
        == "A broken stay\nA tree"
    )
