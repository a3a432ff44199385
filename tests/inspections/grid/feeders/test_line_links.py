import itertools

import pytest

from inspections.core.base import events
from inspections.decisions.sections import merging, splitting
from inspections.grid.feeders import line_links
from inspections.grid.feeders.models import GRID_CHANGED, Node, Section
from inspections.grid.register.models import Line
from tests.fixtures.base import run_jobs
from tests.fixtures.register import make_line


def linked():
    line_links.keep_up()
    run_jobs()
    return list(Section.objects.order_by("pk").values_list("line__name", flat=True))


def span_by_span(line, **values):
    poles = list(line.poles.all())
    Node.objects.bulk_create(Node(nis_id=p.nis_id, latitude=p.latitude, longitude=p.longitude) for p in poles)
    for start, end in itertools.pairwise(poles):
        Section.objects.create(nis_id=end.nis_id, from_node=start.nis_id, to_node=end.nis_id, **values)
    events.record(GRID_CHANGED)
    return poles


@pytest.mark.parametrize("line_nis_id", ["Lia", ""])
def test_sections_follow_their_poles_through_a_split_and_a_merge(department, engineer, line_nis_id):
    line = make_line("Lia", department, poles=6)
    poles = span_by_span(line, line_nis_id=line_nis_id)
    assert linked() == ["Lia"] * 5
    piece = splitting.split(engineer, line, poles[3].pk, poles[5].pk, "Ytre")
    names = linked()
    assert (names[:2], names[3:]) == (["Lia"] * 2, ["Ytre"] * 2) and names[2] is not None
    merging.merge(engineer, line, piece)
    assert linked() == ["Lia"] * 5


def test_a_section_goes_with_the_line_that_took_its_own_in(department, engineer):
    line, other = make_line("Lia", department), make_line("Moen", department)
    Section.objects.create(nis_id="X", from_node="p", to_node="q", line_nis_id="Moen")
    merging.merge(engineer, line, other)
    assert linked() == ["Lia"]


def test_position_ties_no_cable_and_nothing_where_two_lines_run_side_by_side(department):
    span_by_span(make_line("Lia", department))
    Section.objects.filter(nis_id="Lia-2").update(kind="cable")
    assert linked() == ["Lia", None]
    make_line("Beside", department)
    assert linked() == [None, None]


@pytest.mark.parametrize("km, namesakes, expected", [(2, 0, "Lia"), (2, 1, None), (0.5, 0, None)])
def test_a_feeders_name_counts_only_for_one_line_of_its_length(
    two_feeders, department, km, namesakes, expected
):
    Line.objects.create(nis_id="Lia", name="Lia", department=department, feeder="BERG", length_km=km)
    if namesakes:
        Line.objects.create(nis_id="Moen", name="Moen", department=department, feeder="Berg")
    events.record(GRID_CHANGED)
    assert linked() == [None] * 5 + [expected] * 2
