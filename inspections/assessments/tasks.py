import reliability
from inspections.assessments.models import Calculation
from inspections.base import jobs
from inspections.base.errors import Refusal


@jobs.job("assessments.calculate")
def calculate(run: jobs.Run, calculation: int) -> None:
    stored = Calculation.objects.get(pk=calculation)
    try:
        result = reliability.assess(
            reliability.parse_case(stored.case), progress=lambda done: run.progress(0.9 * done)
        )
    except reliability.CaseError as error:
        raise Refusal("invalid_case", error) from None
    del result["case"]
    stored.result = result
    with run.finishing():
        stored.save(update_fields=["result"])
