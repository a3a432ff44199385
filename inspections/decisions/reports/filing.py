"""Gathers what a report says beyond the calculation. Grades are never read here, but from its frozen case."""

import io
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _
from PIL import Image, ImageOps

from inspections.core.accounts.models import User
from inspections.core.base import files
from inspections.core.base.tags import word
from inspections.core.pdf.filing import Filing, Picture, Remark
from inspections.decisions.ageing import trust
from inspections.decisions.assessments import default_figures
from inspections.decisions.assessments.basis import Basis
from inspections.decisions.assessments.models import CONTEXT, Calculation, Comment
from inspections.decisions.reports import decision, measurements
from inspections.decisions.reports.models import Report
from inspections.field.fieldwork.entries import corrections
from inspections.field.fieldwork.models import Condition, Observation, Photo, Survey
from inspections.field.fieldwork.photos import gallery
from inspections.grid.basemaps import printing
from inspections.grid.register import learned, parameters
from inspections.grid.register.models import Component, Line
from reliability.case import Case
from reliability.defaults import KINDS
from reliability.result import Result

MOST_PHOTOS = 150
_PHOTO_PIXELS = 640


def filing(report: Report, progress: Callable[[float], None] = lambda done: None) -> Filing:
    assessment, line, calculation = report.assessment, report.assessment.line, report.calculation
    frozen = dict(zip(calculation.component_ids, calculation.case["components"], strict=True))
    components = list(
        Component.objects.filter(pk__in=frozen).select_related("pole").order_by("pole__sequence", "id")
    )
    labels = {c.pole_id: frozen[c.pk]["label"] for c in components}
    counting = set(
        Condition.objects.filter(component__in=frozen).values_list(
            "survey", "component__pole", "component__kind"
        )
    )
    surveys = Survey.objects.filter(pk__in={survey for survey, _pole, _kind in counting})
    observations = _observations(counting)
    grades = {(c.pole_id, c.kind): frozen[c.pk].get("grade") or 0 for c in components}
    submission = assessment.comments.filter(action=Comment.Action.SUBMITTED).last()
    inspectors = Q(surveys__in=surveys) | Q(pk__in={o.inspector_id for o in observations})
    forecast_warnings, track_record = trust.for_report(calculation, line.pk, report.approver)
    basis, case = Basis(assessment), Result.from_json(calculation.values).case
    decided_on = timezone.localdate(report.created_at)
    grid = getattr(line, "grid_figures", None)
    from_grid = frozenset(
        f"operation.{name}"
        for name, value in line.figures_from_grid().items()
        if value == getattr(case.operation, name)
    )
    if from_grid - {"operation.switching_minutes"} and _rests_on_mean_loads(line):
        too_low = _("Some substations have only a mean load, which makes CENS too low.")
        forecast_warnings = [*forecast_warnings, too_low]
    return Filing(
        number=str(report),
        supersedes=str(report.supersedes or ""),
        station=line.station,
        feeder=line.feeder,
        department=line.department.name,
        build_years=sorted({c.installed_year for c in components}),
        inspectors=[str(user) for user in User.objects.filter(inspectors).distinct()],
        survey_dates=sorted({survey.date for survey in surveys}),
        as_of=assessment.as_of,
        engineers=[str(user) for user in assessment.authors.all()],
        approver=report.approver.identity,
        decided_on=decided_on,
        alternative=report.alternative,
        reason=report.reason,
        parameters_version=calculation.parameters_id,
        learned=learned.behind(calculation.case, calculation.parameters.data),
        forecast_warnings=forecast_warnings,
        track_record=track_record,
        nis_id=line.nis_id,
        customers=grid and (grid.customers, grid.own_customers),
        from_grid=from_grid,
        situation=decision.situation(calculation, case, report.alternative, decided_on),
        exception_until=report.exception_until,
        alarp_judgement=report.alarp_judgement,
        prices=_prices(calculation, case, basis.assumed),
        assumed_years=sum(c.year_assumed for c in components),
        assumed_materials=sum(c.material_assumed for c in components),
        disputed_grades=Condition.objects.filter(component__in=frozen, disputed=True).count(),
        unknown_exposure=sum(c.pole.exposed is None for c in components),
        defaults=frozenset(default_figures.with_wholes(basis.assumed, calculation.parameters)),
        context=[
            *((str(heading), assessment.context.get(key, "")) for key, heading in CONTEXT.items()),
            (_("The engineer's comment"), submission.text if submission else ""),
        ],
        positions={
            labels[c.pole_id]: (c.pole.latitude, c.pole.longitude)
            for c in components
            if c.pole.latitude is not None and c.pole.longitude is not None
        },
        remarks=_remarks(observations, labels),
        pictures=_pictures(observations, grades, labels, progress),
        legs=measurements.legs(observations, labels, grades, counting),
        answers=measurements.answers(observations, labels),
        backdrop=printing.backdrop(),
    )


def _rests_on_mean_loads(line: Line) -> bool:
    by_feeder = line.feeder_results.values_list("warnings", flat=True)
    return any(warning["code"] == "mean_load_as_reference" for warnings in by_feeder for warning in warnings)


def _prices(calculation: Calculation, case: Case, defaults: set[str]) -> list[tuple[str, float, str]]:
    """Every unit cost that a step or a later replacement is charged, with where it comes from."""
    company = parameters.company(calculation.parameters)
    by_kind: dict[Any, float] = {**company.unit_costs.replace, **(case.upkeep.prices if case.upkeep else {})}
    rows = [(_("Renewal, a kilometre"), company.unit_costs.renew_per_km, "unit_costs.renew_per_km")]
    rows += [(_("One at a time: %s") % word(k), by_kind[k], f"unit_costs.replace.{k}") for k in KINDS]
    if case.upkeep:
        rows.append((_("A visit"), case.upkeep.visit_cost, "upkeep.visit_cost"))
    derived = {parameters.PRICE_PATHS[kind] for kind in company.derived_prices}

    def source(path: str) -> str:
        if path not in defaults:
            return _("Entered")
        if path in derived:
            return _("From the renewal price, assuming that piecemeal work costs half as much again")
        return _("Stolpe's default")

    return [(name, price, source(path)) for name, price, path in rows]


def _observations(counting: set[tuple[int, int, str]]) -> list[Observation]:
    """What the surveys whose grades count recorded at those poles, but for what has been corrected."""
    visits = {(survey, pole) for survey, pole, _kind in counting}
    accepted = Observation.objects.filter(
        survey__in={survey for survey, _pole in visits}, status=Observation.Status.ACCEPTED
    ).order_by("observed_at", "id")
    return [
        o
        for o in corrections.current(accepted)
        if (
            (o.survey_id, o.pole_id, o.checkpoint) in counting
            if o.checkpoint in KINDS
            else (o.survey_id, o.pole_id) in visits
        )
    ]


def _remarks(observations: list[Observation], labels: Mapping[int, str]) -> dict[str, list[Remark]]:
    remarks_by_pole = defaultdict(list)
    for o in observations:
        if o.remark and o.pole_id and o.pole_id in labels:
            about = o.checkpoint if o.checkpoint in KINDS else _checkpoint_name(o)
            remarks_by_pole[labels[o.pole_id]].append(Remark(about, o.remark))
    return remarks_by_pole


def _checkpoint_name(observation: Observation) -> str:
    return observation.checkpoint_label or str(observation.get_type_display())


def _pictures(
    observations: list[Observation],
    grades: Mapping[tuple[int, str], int],
    labels: Mapping[int, str],
    progress: Callable[[float], None],
) -> list[Picture]:
    """At least one entry for each component of grade 4 or 5, the worst first."""
    worst = sorted((p for p, g in grades.items() if g >= 4), key=lambda p: -grades[p])
    observation_ids = [o.pk for o in observations if grades.get((o.pole_id or 0, o.checkpoint), 0) >= 4]
    taken = defaultdict(list)
    for entry in gallery.of(Observation.objects.filter(pk__in=observation_ids)):
        taken[entry.observation.pole_id, entry.observation.checkpoint].append(entry)
    pictures, shown = [], 0
    for i, (pole, kind) in enumerate(worst):
        about = (labels[pole], kind, grades[pole, kind])
        if not taken[pole, kind]:
            pictures.append(Picture(*about, "", None, _("No photo was taken")))
        for entry in taken[pole, kind]:
            if entry.photo is None:
                jpeg, absence = None, _("Taken, but not received from the tablet")
            elif shown >= MOST_PHOTOS:
                jpeg, absence = None, _("Stored, but left out: a report holds %d photos") % MOST_PHOTOS
            else:
                jpeg, absence = _small(entry.photo), _("Received, but could not be read")
            shown += jpeg is not None
            pictures.append(Picture(*about, entry.sha256, jpeg, absence))
        progress(i / len(worst))
    return pictures


def _small(photo: Photo) -> bytes | None:
    if photo.damaged:
        return None
    output = io.BytesIO()
    try:
        # Where the job that makes previews has not got to it yet, the original will do.
        with Image.open(io.BytesIO(files.read((photo.preview or photo.original).name))) as image:
            image.thumbnail((_PHOTO_PIXELS, _PHOTO_PIXELS))
            ImageOps.exif_transpose(image).convert("RGB").save(output, "JPEG", quality=75)
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        return None
    return output.getvalue()
