import pytest

from inspections.core.base.errors import Refusal
from inspections.core.base.models import AuditRecord
from inspections.grid.register import parameters


def test_a_change_is_a_new_version_and_leaves_the_old_one_as_it_was(admin):
    first = parameters.current()
    second = parameters.change(admin, {"economy": {"discount_rate": 0.04}})
    assert [parameters.company(p).economy.discount_rate for p in (first, second, None)] == [
        0.0656,
        0.04,
        0.04,
    ]
    record = AuditRecord.objects.get()
    assert (record.who, record.before["economy"]["discount_rate"]) == ("admin", 0.0656)


def test_bad_or_stale_changes_are_refused(admin):
    parameters.change(admin, {"currency": "SEK"}, version=1)
    with pytest.raises(Refusal, match="Someone else"):
        parameters.change(admin, {"currency": "EUR"}, version=1)
    with pytest.raises(Refusal, match=r"new_materials\.pole: unknown material"):
        parameters.change(admin, {"new_materials": {"pole": "oak"}})


def test_the_model_of_a_material_in_the_register_cannot_be_dropped(admin, component):
    parameters.change(admin, {"models": {"pole": {"oak": {"shape": 4, "scale": 50}}}})
    component.material = "oak"
    component.save()
    with pytest.raises(Refusal, match="oak"):
        parameters.change(admin, {"models": {"pole": {"oak": None}}})
