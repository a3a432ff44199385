from typing import Any

import reliability
from inspections.core.base import jobs
from inspections.core.base.errors import Refusal
from inspections.decisions.assessments import comparison, switches
from inspections.decisions.assessments.models import Calculation, MethodComparison
from inspections.grid.register.models import Parameters
from inspections.grid.register.parameters import proposed


@jobs.job("assessments.calculate")
def calculate(run: jobs.Run, calculation: int, language: str = "en") -> None:
    queued = Calculation.objects.get(pk=calculation)
    try:
        result = reliability.assess(
            reliability.parse_case(queued.case), progress=lambda done: run.progress(0.9 * done)
        )
    except reliability.CaseError as error:
        raise Refusal("invalid_case", error.worded(language)) from None
    del result["case"]
    queued.result = result
    with run.finishing():
        queued.save(update_fields=["result"])


@jobs.job("assessments.compare_methods", queue="bulk")
def compare_methods(run: jobs.Run, parameters: int, changes: dict[str, Any] | None = None) -> None:
    version = Parameters.objects.get(pk=parameters)
    other = (
        proposed(changes)
        if changes
        else Parameters(data=version.data | {"method": switches.other_method(version)})
    )
    lines = [(line.pk, *advice) for line, *advice in comparison.compare(version, other, run.progress)]
    with run.finishing():
        MethodComparison.objects.filter(job=run.job).update(lines=lines)
