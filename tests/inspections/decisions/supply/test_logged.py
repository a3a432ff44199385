import datetime

import pytest

from inspections.decisions.faults import coverage, log
from inspections.decisions.supply import logged
from inspections.decisions.supply.logged import Figure
from inspections.decisions.supply.models import FeederResult


def fault(year, minutes, customers=None, customer_minutes=None, cens=None, **place):
    at = datetime.datetime(year, 3, 1, tzinfo=datetime.UTC)
    impact = {"customers_interrupted": customers, "customer_minutes": customer_minutes, "cens": cens}
    return log.Record(at, "vind", outage_minutes=minutes, **impact, **place)


def test_the_log_gives_each_years_figures_for_a_feeder_and_for_the_company(feeder, line, client, engineer):
    on_line = {"line_nis_id": line.nis_id}
    log.store(None, [fault(2018, 60, **on_line)])
    assert logged.compare(FeederResult.objects.all()) is None
    records = [
        fault(2019, 120, 60, 5400, 9000, **on_line),
        fault(2019, 2, 60, 120, 1000, **on_line),  # too short for SAIFI and SAIDI
        fault(2019, 30, 40, 1200, 2000, station="SENTRUM", feeder="berg"),
        fault(2021, 60, 30, None, 500, **on_line),
        fault(2021, 45, **on_line),
        fault(2022, 60, 60, 3600, 700, **on_line),
    ]
    log.store(None, records)
    coverage.state(None, log_to=datetime.date(2022, 6, 30))

    aas = logged.compare(FeederResult.objects.filter(pk=feeder.pk))
    assert aas.years == [
        (2022, False, 1, [Figure(1), Figure(1), Figure(700)]),
        (2021, True, 2, [Figure(0.5, True), Figure(None), Figure(500, True)]),
        (2020, True, 0, [Figure(0), Figure(0), Figure(0)]),
        (2019, True, 2, [Figure(1), Figure(1.5), Figure(10_000)]),
    ]
    assert aas.mean == [Figure(0.5, True), Figure(0.75), Figure(3500, True)]
    assert [f.value for f in aas.model] == pytest.approx([feeder.saifi, feeder.saidi_hours, feeder.cens])
    company = logged.compare(FeederResult.objects.all())
    assert company.years[-1].figures == [Figure(1), Figure(1.1), Figure(12_000)]

    client.force_login(engineer)
    for url in ("/feeders", feeder.get_absolute_url()):
        assert "The log beside the model" in client.get(url).text
