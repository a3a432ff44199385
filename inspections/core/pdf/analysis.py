"""The report's sections on condition, alternatives, costs and reasoning."""

from collections import Counter

from django.utils.translation import gettext as _

from inspections.core.pdf import charts, phrases, style
from inspections.core.pdf.filing import Filing
from inspections.core.pdf.forecast import forecast
from inspections.core.pdf.style import Story, number, percent, text
from reliability.defaults import KINDS
from reliability.result import Result

_MOST_IN_A_CHART = 12


def condition(result: Result) -> Story:
    counts: Counter[tuple[str, int]] = Counter()
    for component in result.components:
        counts[component.kind, component.grade or 0] += component.count
    order = (1, 2, 3, 4, 5, 0)
    head = ["", *(_("Grade %d") % grade if grade else _("Not graded") for grade in order)]
    rows = [[style.capital(kind), *(counts[kind, grade] or "–" for grade in order)] for kind in KINDS]
    colours = [("LINEBELOW", (i, 0), (i, 0), 3, style.GRADES[grade]) for i, grade in enumerate(order, 1)]
    story = [
        text(_("Condition"), style.HEADING),
        style.table([head, *rows], (2, 1, 1, 1, 1, 1, 1.2), extra=colours),
    ]
    if costliest := result.costliest(10):
        # Where components are followed through the grades, few of them get as far as to fail.
        labels = (
            {
                "years_to_grade_5": _("Mean years to grade 5"),
                "grade_5_within_5_years": _("Grade 5 within 5 years"),
            }
            if result.pace is not None
            else {"theta": _("θ, years"), "five_year_failure": _("Fails within 5 years")}
        )
        years, chance = labels
        head = [
            _("Component"),
            _("Grade"),
            _("Count"),
            *labels.values(),
            _("Share of cost"),
        ]
        rows = [
            [
                f"{style.capital(c.kind)} {c.label} ({style.word(c.material or '')})",
                c.grade or "–",
                c.count,
                number(getattr(c, years), int(years == "theta")),
                percent(getattr(c, chance)),
                percent(c.share, 1),
            ]
            for c, _members in costliest
        ]
        story.append(text(_("The largest shares of the baseline's wear-out cost"), style.SUBHEADING))
        story.append(style.table([head, *rows], (3, 0.9, 0.8, 1.3, 1.6, 1.4)))
    return story


def alternatives(result: Result) -> Story:
    rows: list[list[object]] = [[_("Alternative"), _("Work"), _("Year"), _("Investment"), _("Economic life")]]
    for alternative in result.case.alternatives:
        name = phrases.name(alternative)
        rows += [
            [
                name,
                phrases.step(s),
                s.year,
                phrases.marked(number(s.investment), phrases.from_defaults(s, result)),
                style.figure(s.economic_life),
            ]
            for s in alternative.steps
        ] or [[name, _("No planned work."), "–", "–", "–"]]
    return style.section(_("Alternatives"), style.table(rows, (2.2, 4, 0.6, 1.3, 1.3), 2))


def costs(result: Result, chosen: str | None) -> Story:
    baseline = result.alternatives[0]
    labels = phrases.categories() | {"total": _("Total")}
    rows = [[result.currency, *labels.values()]]
    rows += [
        [phrases.name(a), *(phrases.amount(getattr(a.expected, key), result) for key in labels)]
        for a in result.alternatives
    ]
    story = style.section(
        _("Costs and savings"), style.table(rows, (2.4, 1, 1, 1.1, 1, 1)), *_cost_chart(result, chosen)
    )
    if savings := {a.id: a.saving for a in result.alternatives if a.saving}:
        rows = [
            [
                _("Saving against %s") % baseline.id,
                _("Expected"),
                _("5 % point"),
                _("95 % point"),
                _("Chance of a loss"),
                _("IRR"),
            ]
        ]
        for a in result.alternatives[1:]:
            saving = savings[a.id]
            irr = _("none") if a.irr is None else percent(a.irr, 1)
            rows.append(
                [
                    phrases.name(a),
                    *(phrases.amount(value, result) for value in (saving.expected, saving.p5, saving.p95)),
                    percent(saving.p_negative, 1),
                    irr,
                ]
            )
        charted = phrases.foremost(result, chosen, _MOST_IN_A_CHART + 1)[1:]
        story += [
            style.table(rows, (2.4, 1, 1, 1.1, 1, 1)),
            text(
                _("The saving in nine of ten simulated histories, with its expected value"), style.SUBHEADING
            ),
            charts.ranges(
                [phrases.name(a) for a in charted],
                [(savings[a.id].p5, savings[a.id].expected, savings[a.id].p95) for a in charted],
            ),
            *phrases.left_out(result, len(charted) + 1),
        ]
    if baseline.static:
        rows = [[_("Static worksheet result"), *labels.values(), _("IRR")]]
        rows += [
            [phrases.name(a), *(number(getattr(a.static, key)) for key in labels), percent(a.static.irr, 2)]
            for a in result.alternatives
            if a.static
        ]
        story.append(style.table(rows, (2.2, 1, 1, 1.1, 1, 1, 0.8)))
    return story


def _cost_chart(result: Result, chosen: str | None) -> Story:
    charted = phrases.foremost(result, chosen, _MOST_IN_A_CHART)
    heading = _("Expected cost over %(years)d years, discounted, in %(currency)s") % {
        "years": result.case.economy.horizon_years,
        "currency": result.currency,
    }
    series = [
        (name, [getattr(a.expected, key) for a in charted]) for key, name in phrases.categories().items()
    ]
    ends = [phrases.amount(a.expected.total, result) for a in charted]
    colours = [style.SERIES[i] for i in (2, 1, 0, 4)]
    return [
        text(heading, style.SUBHEADING),
        charts.stacked_bars(list(map(phrases.name, charted)), series, colours, ends),
        text(_("The cost is discounted, and credits the value that is left at the end."), style.NOTE),
        *phrases.left_out(result, len(charted)),
    ]


def confidence(result: Result) -> Story:
    if (sure := result.confidence) is None:
        return []
    rows = [
        [_("Admissible alternative"), _("Chance of being the cheapest"), _("Expected loss from choosing it")]
    ]
    rows += [
        [phrases.name(a), percent(sure.chance_cheapest[a.id]), phrases.amount(sure.regret[a.id], result)]
        for a in result.alternatives
        if a.id in sure.chance_cheapest
    ]
    figures = [
        [_("Uncertain figure"), _("Nine times in ten, within a factor of"), _("Worth of knowing it first")]
    ]
    figures += [
        [
            style.capital(f"uncertain.{name}"),
            number(sure.ranges[name], 2),
            phrases.amount(round(worth, -2), result),
        ]
        for name, worth in sorted(sure.worth_knowing.items(), key=lambda pair: -pair[1])
        if sure.ranges[name] > 1
    ]
    verdict = map(text, phrases.worded([sure.statement], result))
    tables = (style.table(table, (2.4, 1.6, 1.6)) for table in (rows, figures))
    return style.section(_("How sure the answer is"), *verdict, *tables)


def failures(result: Result, chosen: str | None) -> Story:
    horizon = result.case.economy.horizon_years
    charted = phrases.foremost(result, chosen, len(style.SERIES))
    chart = charts.lines(range(1, horizon + 1), [(phrases.name(a), a.failures_by_year) for a in charted])
    rows = [
        [
            _("Alternative"),
            _("Expected failures"),
            _("Chance of one in year 1"),
            _("Years to the first, median"),
        ]
    ]
    for a in result.alternatives:
        first = a.first_failure
        median = f"> {horizon}" if first.p50 is None else number(first.p50, 1)
        rows.append(
            [
                phrases.name(a),
                number(a.expected.failures, 1),
                percent(first.chance_by_year[0]),
                median,
            ]
        )
    heading = text(_("Expected failures by year"), style.HEADING)
    return [
        *forecast(result, chosen),
        heading,
        chart,
        *phrases.left_out(result, len(charted)),
        style.table(rows, (2.2, 1.2, 1.5, 1.6)),
    ]


def sensitivity(result: Result) -> Story:
    rows = [[_("Input"), _("Used"), _("Tried"), _("The recommendation changes"), _("Its lead moves by")]]
    for row in result.sensitivity:
        relative = row.parameter not in ("discount_rate", "outage_share")
        used, low, high, *changes = (
            f"× {number(value, 2)}" if relative else percent(value, 1)
            for value in (
                row.value,
                row.low.value,
                row.high.value,
                *(change.value for change in row.changes),
            )
        )
        to = [
            _("to %(id)s at %(value)s") % {"id": c.alternative, "value": v}
            for c, v in zip(row.changes, changes, strict=True)
        ]
        rows.append(
            [
                style.word(row.parameter),
                used,
                f"{low} – {high}",
                "; ".join(to) or _("no"),
                phrases.amount(row.swing, result),
            ]
        )
    note = _(
        "One input is moved at a time. The lead is how much cheaper the recommendation is than its "
        "nearest rival."
    )
    return [
        text(_("Sensitivity"), style.HEADING),
        style.table(rows, (1.4, 0.8, 1.5, 2.4, 1.4), 4),
        text(note, style.NOTE),
    ]


def reasoning(result: Result, filing: Filing | None) -> Story:
    statements = result.recommendation.statements
    story = [
        text(_("Reasoning"), style.HEADING),
        *style.points(phrases.worded(statements.reasons, result)),
    ]
    if warnings := phrases.gaps(result, filing) + phrases.worded(statements.warnings, result):
        story += [text(_("Warnings"), style.SUBHEADING), *style.points(warnings)]
    if result.study_reading:
        story += [
            text(_("The study's reading"), style.SUBHEADING),
            *map(text, phrases.worded([result.study_reading.statement], result)),
        ]
    if filing is None:
        return story
    for heading, content in [
        *filing.context,
        (_("The approver's reason"), filing.reason),
        (_("The approver's judgement of safety against cost (ALARP)"), filing.alarp_judgement),
        (_("Signing cancels:"), "\n".join(filing.situation.cancellations)),
    ]:
        if content:
            story += [text(heading, style.SUBHEADING), text(content)]
    return story
