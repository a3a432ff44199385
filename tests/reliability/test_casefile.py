import json

import pytest

from reliability import CaseError, assess, load_case, parse_case
from tests.reliability.cases import case_data, example, pole

GONE = object()


def changed(path, value):
    data = example()
    *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
    target = data
    for key in parents:
        target = target[key]
    if value is GONE:
        del target[last]
    else:
        target[last] = value
    return data


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("components.3.grade", 7, "components[3].grade: 7 is out of range; the limits are 1 to 5"),
        ("components.3.grade", 2.5, "components[3].grade: must be a whole number"),
        ("components.3.grade", True, "components[3].grade: must be a number, not true"),
        ("components.0.age", -1, "components[0].age: -1 is out of range"),
        ("components.0.age", float("nan"), "components[0].age: must be a finite number, not NaN"),
        ("components.0.age", 10**400, "components[0].age: must be a finite number"),
        ("components.0.age", GONE, "components[0].age: is missing"),
        ("components.0.graded_years_ago", 62, "components[0].graded_years_ago: is more than the age"),
        (
            "components.0.material",
            "coper",
            'components[0].material: unknown conductor material "coper"; did you mean "copper"',
        ),
        ("components.0.count", 50_000, "components: count 50,079 in all; the limit is 50,000"),
        (
            "components.0.label",
            "a\ud800",
            "components[0].label: holds a control character or a lone surrogate",
        ),
        ("economy.discount", 0.05, 'economy.discount: unknown key "discount"; did you mean "discount_rate"'),
        ("economy.discount_rate", 6.56, "economy.discount_rate: 6.56 is out of range"),
        ("economy.inflation", "2 %", 'economy.inflation: must be a number, not "2 %"'),
        ("economy.horizon_years", 101, "economy.horizon_years: 101 is out of range; the limits are 1 to 100"),
        ("outage", GONE, "outage: is missing"),
        ("outage.share", {"stay": 1}, 'outage.share: unknown value "stay"'),
        ("new_materials.pole", GONE, "new_materials.pole: is missing"),
        ("format", 2, "format: unknown value 2"),
        ("format", "1", 'format: must be a number, not "1"'),
        ("format", True, "format: must be a number, not true"),
        ("alternatives", [], "alternatives: has 0 entries"),
        (
            "alternatives",
            [{"id": str(i), "steps": []} for i in range(51)],
            "alternatives: has 51 entries; the limits are 1 to 50",
        ),
        ("alternatives.1.id", "A0", 'alternatives[1].id: "A0" is used twice'),
        ("alternatives.1.steps.0.year", 21, "alternatives[1].steps[0].year: 21 is past the horizon"),
        ("risk", {"cells": {"B": {}}}, 'risk.cells: unknown alternative "B"'),
        ("bands", [{"low": 0.5, "high": 0.9}] * 5, "bands[1].high: is above the better grade's low"),
    ],
)
def test_a_bad_case_is_refused_with_its_place_and_cause(path, value, message):
    with pytest.raises(CaseError) as refusal:
        parse_case(changed(path, value))
    assert str(refusal.value).startswith(message)
    assert refusal.value.code != "invalid" and refusal.value.worded("nb") != str(refusal.value)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'{"format": 1,\n "name": }', "line 2, column 10: broken JSON"),
        (b"", "line 1, column 1: broken JSON"),
        (b"[]", "must be an object, not a list"),
        (b"[" * 100_000, "deeper than the limit of 32"),
        (b'{"name": 1, "name": 2}', 'the key "name" stands twice'),
        ('{\n"name": "Skråstad"}'.encode("cp1252"), "line 2: is not UTF-8"),
        (b"1" * 5000, "too many digits"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_file_is_refused(tmp_path, content, message):
    (tmp_path / "case.json").write_bytes(content)
    with pytest.raises(CaseError, match=message):
        load_case(tmp_path / "case.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le"])
def test_a_case_opens_in_any_unicode_encoding(tmp_path, encoding):
    data = example() | {"name": 'Skråstad \\" ' + "[" * 40}
    (tmp_path / "case.json").write_text(json.dumps(data, ensure_ascii=False), encoding)
    assert load_case(tmp_path / "case.json") == parse_case(data)


def test_the_worksheet_refuses_what_the_spreadsheet_could_not_do():
    for path, value in [
        ("outage.share", {"pole": 0.5}),
        ("operation.random_faults_per_km_year", 0.1),
        ("alternatives.1.steps.0.year", 3),
    ]:
        with pytest.raises(CaseError, match=f"{path.split('.')[-1]}: the worksheet method does not take"):
            assess(parse_case(changed(path, value)), method="worksheet")


def test_too_much_work_is_refused_before_it_starts():
    with pytest.raises(CaseError, match="iterations: 1,000,001 is out of range"):
        assess(parse_case(example()), iterations=1_000_001)
    with pytest.raises(CaseError, match="past the limit of 100,000,000,000; use at most 100,000"):
        assess(parse_case(case_data([pole(count=50_000)])), iterations=1_000_000)
    with pytest.raises(CaseError, match="failures would be simulated"):
        assess(parse_case(case_data([pole()], length_km=1000, operation={"random_faults_per_km_year": 100})))
