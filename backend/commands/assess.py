import textwrap
from pathlib import Path

import click

import reliability
from backend import boot
from backend.commands import output
from reliability.defaults import METHODS
from reliability.result import Result
from reliability.sentences import about, number, sentence, word


@click.command(cls=output.Command)
@click.argument("case", type=click.Path(path_type=Path))
@click.option("--method", type=click.Choice(METHODS), help="Default: the case's own, else conditional.")
@click.option("--iterations", type=int, help="Histories to simulate. Default: the case's own, else 10,000.")
@click.option("--seed", type=int, help="Default: the case's own, else 1.")
@output.json_option
@click.option("--pdf", type=click.Path(dir_okay=False, path_type=Path), help="Also write an unsigned report.")
def assess(
    case: Path, method: str | None, iterations: int | None, seed: int | None, as_json: bool, pdf: Path | None
) -> None:
    """Assess one case file, with no server or database."""
    try:
        with output.progress("Simulating") as progress:
            loaded = reliability.load_case(case)
            values = reliability.assess(
                loaded, method=method, iterations=iterations, seed=seed, progress=progress
            )
    except reliability.CaseError as error:
        raise click.ClickException(f"{case}: {error}") from None
    if pdf:
        boot.start_translations()
        from inspections.core.pdf import report

        pdf.write_bytes(report.render(values))
    if as_json:
        output.print_json(values)
        return
    result = Result.from_json(values)
    print_costs(result)
    _print_sensitivity(result)
    _print_components(result)
    print_recommendation(result)
    if result.study_reading:
        click.echo("\n" + textwrap.fill(sentence(result.study_reading.statement), 100))
    if pdf:
        click.echo(f"\nUnsigned report: {pdf}")


def print_costs(result: Result) -> None:
    years, alternatives = result.case.economy.horizon_years, result.alternatives
    click.secho(result.name, bold=True)
    click.echo(
        f"Expected cost in {result.currency} over {years} years, discounted. Method: {result.method}; "
        f"{result.iterations:,} histories; seed {result.seed}.\n"
    )

    def money(value: float) -> str:
        return number(result.amount(value))

    labels = {
        "losses": "Losses",
        "cens": "CENS",
        "maintenance": "Maintenance",
        "investment": "Investment",
        "total": "Total",
    }
    rows = [
        [label, *(money(getattr(a.expected, key)) for a in alternatives)] for key, label in labels.items()
    ]
    others = alternatives[1:]
    if savings := [a.saving for a in others if a.saving]:
        rows += [
            ["Saving", "", *(money(saving.expected) for saving in savings)],
            ["  5 % point", "", *(money(saving.p5) for saving in savings)],
            ["  95 % point", "", *(money(saving.p95) for saving in savings)],
            ["  Chance of a loss", "", *(_percent(saving.p_negative) for saving in savings)],
            ["IRR", "", *(_percent(a.irr) for a in others)],
        ]
    if statics := [a.static for a in alternatives if a.static]:
        rows.append(["Static total", *(number(static.total) for static in statics)])
        rows.append(["Static IRR", "", *(_percent(static.irr, 2) for static in statics[1:])])
    if result.pace is not None:
        counts = {"replacements": "Replacements found", "danger_years": "Years at grade 5"}
        rows += [
            [label, *(about(getattr(a.expected, key)) for a in alternatives)] for key, label in counts.items()
        ]
    medians = (a.first_failure.p50 for a in alternatives)
    rows += [
        ["Failures", *(number(a.expected.failures, 1) for a in alternatives)],
        ["Years to first (median)", *(f"> {years}" if m is None else number(m, 1) for m in medians)],
        [
            "Score after year 0",
            *("none" if a.score is None else number(a.score, 2) for a in alternatives),
        ],
        ["Safety", *(word(a.risk["safety"].shown_colour) for a in alternatives)],
        ["Admissible", *("yes" if a.admissible else "no" for a in alternatives)],
    ]
    output.print_table([["", *(a.id for a in alternatives)], *rows])
    click.echo("\n" + "; ".join(f"{a.id}: {a.name}" for a in alternatives if a.name))


def print_recommendation(result: Result) -> None:
    advice = result.recommendation
    verdict = (advice.alternative or "none") + (
        " (provisional)" if advice.provisional and not result.confidence else ""
    )
    output.print_points(f"Recommendation: {verdict}", advice.reasons)
    if result.confidence:
        output.print_points("How sure this is", [result.confidence.sentence])
    output.print_points("Warnings", advice.warnings)


def _print_sensitivity(result: Result) -> None:
    rows = [["Sensitivity", "Recommendation changes", "Tried", "Lead moves by"]]
    for row in result.sensitivity:
        shown = _percent if row.parameter in ("discount_rate", "outage_share") else _factor
        changes = "; ".join(f"to {c.alternative} at {shown(c.value)}" for c in row.changes)
        tried = f"{shown(row.low.value)} to {shown(row.high.value)}"
        rows.append([word(row.parameter), changes or "no", tried, number(result.amount(row.swing))])
    click.echo()
    output.print_table(rows, text_columns=3)


def _print_components(result: Result) -> None:
    rows = [
        [
            f"{c.kind} {c.label}",
            str(c.grade or "none"),
            str(c.count),
            number(c.theta or 0, 1),
            _percent(c.share),
        ]
        for c, _ in result.costliest(5)
    ]
    if rows:
        click.echo()
        output.print_table([["Costliest components", "Grade", "Count", "θ", "Share of their cost"], *rows])


def _percent(fraction: float | None, decimals: int = 1) -> str:
    return "none" if fraction is None else f"{number(100 * fraction, decimals)} %"


def _factor(value: float) -> str:
    return f"× {value:.2f}"
