"""The toolbox on files, with no server or database."""

from pathlib import Path
from typing import Any

import click

from backend.commands import output, toolbox_files
from inspections.core.tables import cells
from inspections.core.tables.reading import Column
from inspections.decisions.faults import diagram_files
from reliability import toolbox

_AMOUNT = cells.between(cells.number, 0)
_METHODS = ("preb", "oreda", "two-stage-gamma", "two-stage-lognormal", "preb-on-demand")
_RATE_COLUMNS = [
    Column("unit", diagram_files.row_name, ["enhet"], required=True),
    Column("failures", cells.between(cells.whole, 0), ["faults", "feil", "antall feil"], required=True),
    Column("exposure", _AMOUNT, ["demands", "eksponering", "driftstid"], required=True),
]
_GROUP = Column("group", cells.identifier, ["gruppe"])
_FIT_COLUMNS = [
    Column("time", _AMOUNT, ["tid"], required=True, fallbacks=["age", "alder"]),
    Column("event", toolbox_files.event, ["failed", "hendelse", "svikt"], required=True),
    Column("entry", _AMOUNT, ["entry age", "startalder"]),
    Column("count", cells.between(cells.whole, 0), ["antall", "frequency", "freq", "frekvens"]),
]


@click.command(cls=output.Command)
@toolbox_files.argument
@click.option("--method", type=click.Choice(_METHODS), default="preb", show_default=True)
@click.option("--delta", type=float, help="For PREB: 0 optimistic, 0.5 (the default), or 1 conservative.")
@output.json_option
def rates(file: Path, method: str, delta: float | None, as_json: bool) -> None:
    """Estimate failure rates from a table of unit, failures and exposure."""
    if delta is not None and not method.startswith("preb"):
        raise click.UsageError("--delta belongs to the PREB methods.")
    columns = [*_RATE_COLUMNS, _GROUP] if method in ("preb", "oreda") else _RATE_COLUMNS
    cells_of, rows, notes = toolbox_files.read(file, columns, unique="unit")
    counts = cells_of["failures"], cells_of["exposure"]
    with toolbox_files.explained(file, rows):
        if method.startswith("preb"):
            preb = toolbox.preb if method == "preb" else toolbox.preb_on_demand
            estimated = preb(*counts, 0.5 if delta is None else delta)
        elif method == "oreda":
            estimated = toolbox.oreda(*counts)
        else:
            estimated = toolbox.two_stage(*counts, "gamma" if method.endswith("gamma") else "lognormal")
        result: dict[str, Any] = {
            "method": method,
            "generic": estimated.generic.as_json(),
            "units": [
                {"unit": name} | e.as_json()
                for name, e in zip(cells_of["unit"], estimated.units, strict=True)
            ],
            "notes": [*notes, *estimated.notes],
        }
        if estimated.bounds:
            result |= {"bounds": estimated.bounds, "bounds_effect": toolbox.bounds_effect(estimated)}
    members: dict[str, list[int]] = {}
    for index, group in enumerate(cells_of.get("group", ())):
        if group:
            members.setdefault(group, []).append(index)
    if members:
        result["groups"] = [
            {
                "group": group,
                "pooled": toolbox.pooled_group(estimated, indices).as_json(),
                "mixture": toolbox.mixed_group(estimated, indices).as_json(),
            }
            for group, indices in members.items()
        ]
    (output.print_json if as_json else _print_rates)(result)


@click.command(cls=output.Command)
@toolbox_files.argument
@click.option("--prior", type=(float, float), metavar="SHAPE SCALE", help="A model to start from.")
@output.json_option
def fit(file: Path, prior: tuple[float, float] | None, as_json: bool) -> None:
    """Fit a Weibull model to a table of time, event and entry."""
    cells_of, rows, notes = toolbox_files.read(file, _FIT_COLUMNS)
    entry = [age or 0 for age in cells_of["entry"]]
    count = [1 if number is None else number for number in cells_of["count"]]
    with toolbox_files.explained(file, rows):
        fitted = toolbox.fit_weibull(
            cells_of["time"],
            toolbox_files.failures(cells_of["event"]),
            entry,
            count,
            prior and toolbox.Weibull(*prior),
        )
    if not any(entry):
        notes.append("No record has an entry, so all are taken to have been watched from new.")
    if fitted.conflict:
        notes.append(
            "Warning: the prior and the data conflict, and the fit follows the data. Check that the prior is "
            "in the unit of the ages, and that both mean the same by a failure."
        )
    if fitted.failures < 10:
        notes.append("With under ten failures the fit " + ("leans on the prior." if prior else "is rough."))
    keys = ("shape", "scale", "shape_bounds", "scale_bounds", "conflict")
    tally = {"records": round(fitted.records), "failures": round(fitted.failures), "notes": notes}
    if as_json:
        output.print_json({key: getattr(fitted, key) for key in keys} | tally)
        return
    click.echo(f"Weibull fit to {tally['records']:,} records with {tally['failures']:,} failures.\n")
    output.print_table([
        ["", "Estimate", "5 %", "95 %"],
        ["Shape", *(f"{value:.5g}" for value in (fitted.shape, *fitted.shape_bounds))],
        ["Scale", *(f"{value:.5g}" for value in (fitted.scale, *fitted.scale_bounds))],
    ])  # fmt: skip
    output.print_points("Notes", notes)


@click.command(cls=output.Command)
@toolbox_files.argument
@click.option("--svg", type=click.Path(dir_okay=False, path_type=Path), help="Also draw the diagram.")
@output.json_option
def availability(file: Path, svg: Path | None, as_json: bool) -> None:
    """Work out a block diagram, from JSON or a spreadsheet."""
    toolbox_files.start()
    with toolbox_files.explained(file):
        diagram = toolbox.parse_diagram(diagram_files.read(file))
        system = toolbox.availability(diagram)
    if svg:
        if svg.exists() and svg.samefile(file):
            raise click.UsageError("--svg would overwrite the diagram itself.")
        svg.write_text(toolbox.draw_diagram(diagram), "utf-8")
    if as_json:
        output.print_json(system.as_json())
        return
    output.print_table([
        [diagram.name or file.name, ""],
        ["Availability", f"{system.availability:.6%}"],
        ["Failures a year", f"{system.failures_per_year:.4g}"],
        ["Downtime, hours a year", f"{system.downtime_hours_per_year:.4g}"],
        ["Cost a year", f"{system.cost_per_year:,.0f}"],
        [f"Lasts {system.mission_hours:,g} hours unrepaired", f"{system.mission_reliability:.4%}"],
    ])  # fmt: skip
    click.echo()
    blocks = (
        [b.block, f"{b.contribution:.1%}", f"{b.birnbaum:.4g}", f"{b.unavailability:.3g}"]
        for b in system.blocks
    )
    output.print_table([["Block", "Contribution", "Birnbaum", "Unavailability"], *blocks])


def _print_rates(result: dict[str, Any]) -> None:
    named = [("Generic", result["generic"]), *((unit["unit"], unit) for unit in result["units"])]
    named += [
        (f"{g['group']}, {how}", g[how]) for g in result.get("groups", ()) for how in ("pooled", "mixture")
    ]
    click.echo(f"Failures per unit of exposure, by {result['method']}.\n")
    figures = ([name, *(f"{e[key]:.4e}" for key in ("mean", "p5", "p50", "p95"))] for name, e in named)
    output.print_table([["Unit", "Mean", "5 %", "50 %", "95 %"], *figures])
    notes = result["notes"]
    if effect := result.get("bounds_effect"):
        bounds = " and ".join(
            f"{name} {low:.3g} to {high:.3g}" for name, (low, high) in result["bounds"].items()
        )
        notes = [
            *notes,
            f"Integrated over {bounds}. Wider bounds change the generic mean by "
            f"{effect['generic_mean']:+z.1%}, its 95 % point by {effect['generic_p95']:+z.1%}, "
            f"and a unit's mean by up to {effect['unit_mean']:+z.1%}.",
        ]
    output.print_points("Notes", notes)
