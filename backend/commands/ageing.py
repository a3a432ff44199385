"""Fitting the ageing to a table of grades, with no server or database."""

import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import click
import numpy as np

from backend.commands import output, toolbox_files
from inspections.core.tables import cells
from inspections.core.tables.reading import Column
from inspections.decisions.faults import diagram_files
from reliability import toolbox
from reliability.toolbox.ageing.backtest import Backtest
from reliability.toolbox.ageing.result import AgeingFit, Bounds

_COLUMNS = [
    Column("unit", diagram_files.row_name, ["enhet"], required=True, fallbacks=["component", "komponent"]),
    Column("age", cells.between(cells.number, 0, 500), ["alder"], required=True),
    Column("grade", cells.grade, ["karakter", "tilstand", "tilstandskarakter"], required=True),
    Column("year", cells.between(cells.number, 0, 3000), ["år", "survey year"]),
]
_LINE = Column("line", cells.identifier, ["linje"])


@click.command(cls=output.Command)
@toolbox_files.argument
@click.option("--by", multiple=True, metavar="COLUMN", help="Also fit an effect for each of its values.")
@click.option("--shape", type=float, metavar="K", help="Fix the shape. With 1, the rates are constant.")
@click.option("--plain", is_flag=True, help="No misgrading, strays or line effect; given each first grade.")
@click.option("--backtest", is_flag=True, help="Fit without the last year, and predict its grades.")
@output.json_option
def ageing(
    file: Path, by: tuple[str, ...], shape: float | None, plain: bool, backtest: bool, as_json: bool
) -> None:
    """Fit how components age, from a table of unit, age and grade, and perhaps line and year."""
    factors = _factors(by)
    columns = _COLUMNS + ([] if "line" in factors else [_LINE]) + [Column(f, cells.name) for f in factors]
    cells_of, rows, notes = toolbox_files.read(file, columns, mapping={name: name for name in factors})
    with toolbox_files.explained(file, rows), output.progress("Fitting") as progress:
        grades = _grades(cells_of, factors, notes)
        trial = None
        if backtest:
            trial = toolbox.backtest_ageing(grades, shape=shape, plain=plain, progress=progress)
            notes.append(
                f"The model is fitted without {trial.year:g}. Leave out --backtest to use all years."
            )
        fit = trial.fit if trial else toolbox.fit_ageing(grades, shape=shape, plain=plain, progress=progress)
    notes += [*_about_the_rows(grades), *_about_the_fit(fit, plain)]
    if as_json:
        output.print_json(fit.as_json() | ({"backtest": trial.as_json()} if trial else {}) | {"notes": notes})
        return
    _print_fit(fit, plain)
    if trial:
        _print_backtest(trial)
    output.print_points("Notes", notes)


def _factors(by: Sequence[str]) -> list[str]:
    reserved_keys = {cells.key(name) for column in _COLUMNS for name in (column.name, *column.aliases)}
    for name in by:
        if not name.strip() or cells.key(name) in reserved_keys:
            raise click.UsageError(f"--by needs a column that describes the units, which “{name}” does not.")
    return list({cells.key(name): name for name in by}.values())


def _grades(cells_of: dict[str, list[Any]], factors: Sequence[str], notes: list[str]) -> toolbox.Grades:
    def given(name: str) -> list[Any] | None:
        if all(value is None for value in cells_of[name]):
            return None
        if None in cells_of[name]:
            raise toolbox.DataError(
                f"the {name} is missing, and other rows have one", cells_of[name].index(None)
            )
        return cells_of[name]

    for name in {"line", *factors}:
        cells_of[name] = _one_spelling(cells_of[name])
    units = cells_of["unit"]
    line = None if "line" in factors else given("line")
    if len(set(zip(cells_of["line"], units, strict=True))) > len(set(units)):
        units = list(zip(cells_of["line"], units, strict=True))
        notes.append("Some units have the same name on several lines, and are taken to be different units.")
    values = {name: cells_of[name] for name in factors}
    for name in factors:
        if len(set(zip(units, values[name], strict=True))) > len(set(units)):
            notes.append(f"Some units have more than one value of {name}. The latest counts.")
    return toolbox.Grades(units, cells_of["age"], cells_of["grade"], line, given("year"), factors=values)


def _one_spelling(names: list[str | None]) -> list[str | None]:
    """“Ja”, “ja” and “ja.” become whichever comes first."""
    first: dict[str, str] = {}
    spelling = {
        name: name and first.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
        for name in dict.fromkeys(names)
    }
    return [spelling[name] for name in names]


def _about_the_rows(grades: toolbox.Grades) -> Iterator[str]:
    age_steps = np.diff(grades.age)[grades.later - 1]
    if repeated := int((age_steps == 0).sum()):
        yield (
            f"Rows with the age of an earlier row of their unit: {repeated:,}. "
            "Each counts as a second opinion, so remove any that are copies."
        )
    if grades.year is not None and (
        out_of_step := int((abs(np.diff(grades.year)[grades.later - 1] - age_steps) > 2).sum())
    ):
        yield (
            f"Rows whose age has not kept step with the year: {out_of_step:,}. "
            "The age is that at grading, and a replacement needs a name of its own."
        )


def _about_the_fit(fit: AgeingFit, plain: bool) -> Iterator[str]:
    if fit.thin:
        yield "The data are thin: the bounds on the shape or an early scale differ by a factor of over 1.5."
    if fit.misgrading > 0.3:
        yield "So much misgrading suggests that the model does not describe these grades. Check the ages."
    if not plain and not fit.repeats:
        yield "No unit was graded twice, so the misgrading rests on the form of the model alone."
    if not plain and fit.bounds["line_spread"] is None:
        yield "Without several lines, all units are taken to age at one pace. The bounds may be too narrow."
    for name, bounds in fit.bounds["effects"].items():
        if values := [value or "(blank)" for value, interval in bounds.items() if interval is None]:
            yield f"The grades do not determine the effect of {name} for: {', '.join(values)}."


def _print_fit(fit: AgeingFit, plain: bool) -> None:
    def row(name: str, value: float | None, bounds: Bounds, form: str) -> list[str]:
        figures = (value, *(bounds or (None, None)))
        return [name, *("–" if figure is None else format(figure, form) for figure in figures)]

    bounds = fit.bounds
    lines = f" on {fit.lines:,} lines" if fit.lines > 1 else ""
    click.echo(f"{'Plain ageing' if plain else 'Ageing'} of {fit.units:,} units{lines}, ", nl=False)
    click.echo(f"{fit.repeats:,} of them graded more than once.\n")
    table = [["", "Estimate", "5 %", "95 %"], row("Shape", fit.shape, bounds["shape"], ".3f")]
    for grade, (scale, interval) in enumerate(zip(fit.scales, bounds["scales"], strict=True), 1):
        unit = "years" if scale else "not determined"
        table.append(row(f"Scale, grade {grade} to {grade + 1} ({unit})", scale, interval, ",.3f"))
    if bounds["line_spread"]:
        table.append(row("Spread of ln z between lines", fit.line_spread, bounds["line_spread"], ".3f"))
    if not plain:
        table.append(row("Misgrading by one step", fit.misgrading, bounds["misgrading"], ".1%"))
    output.print_table(table)
    click.echo(f"\nLog-likelihood {fit.log_likelihood:,.3f}")
    for name, effects in fit.effects.items():
        click.echo()
        table = [[f"By {name}", "Effect on ln z", "5 %", "95 %", "Pace"]]
        for value, effect in effects.items():
            interval = bounds["effects"][name][value]
            label = (value or "(blank)") + (" (the scales above)" if interval == (0, 0) else "")
            table.append(
                [*row(label, effect, interval, "+z.3f"), f"× {np.exp(effect):.2f}" if interval else "–"]
            )
        output.print_table(table)


def _print_backtest(backtest: Backtest) -> None:
    scores = {
        "This model": backtest.rps,
        "The grade stays": backtest.rps_unchanged,
        "Past changes": backtest.rps_table,
    }
    click.echo(f"\nBacktest on {backtest.units:,} units in {backtest.year:g}. A lower score is better.\n")
    rows = ([name, f"{score:.4f}"] for name, score in scores.items() if score is not None)
    output.print_table([["Forecast", "Ranked probability score"], *rows])
    new_bad = backtest.new_bad
    click.echo(
        f"\nFrom grades 1–3 to 4–5: {new_bad.predicted:,.1f} predicted, {new_bad.observed:,} observed."
    )
