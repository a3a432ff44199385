from tests.benchmarks.measuring import fastest
from tests.fixtures.assessments import grade_all, submit_new
from tests.fixtures.register import make_line
from tests.inspections.decisions.assessments.pages import browser_of


def test_each_step_of_a_line_of_500_poles_opens_within_a_second(engineer, department):
    line = make_line("Long", department, poles=500)
    grade_all(line, lambda n, kind: (n + len(kind)) % 6)
    assessment, client = submit_new(engineer, line, {"run": {"iterations": 1000}}), browser_of(engineer)
    for step in ("condition", "risk", "figures", "calculation", "decision"):
        seconds, response = fastest(lambda step=step: client.get(f"/assessments/{assessment.pk}/{step}"))
        print(f"\n{step}: {1000 * seconds:.0f} ms, {len(response.content) / 1000:.0f} kB", end="")
        assert response.status_code == 200
        assert seconds < 1
