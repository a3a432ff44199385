import dataclasses

from inspections.grid.register.figures import OPERATION_FIGURES
from inspections.grid.register.models import POLICY
from reliability.case import Operation


def test_the_table_and_the_policy_fill_a_cases_operation():
    assert {*OPERATION_FIGURES, *POLICY} == {field.name for field in dataclasses.fields(Operation)}
