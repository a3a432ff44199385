from pathlib import Path
from typing import Any

import click

from backend.commands import output
from reliability import CaseError
from reliability.sentences import about, number, sentence
from reliability.supply import suggestions
from reliability.supply.grid import load_grid
from reliability.supply.indices import Supply
from reliability.toolbox.cens import PRICE_YEAR

_WORST_SHOWN = 10


@click.command(cls=output.Command)
@click.argument("grid", type=click.Path(path_type=Path))
@click.option("--suggest", is_flag=True, help="Also search for switches that save more than they cost.")
@click.option(
    "--price-index",
    type=click.FloatRange(0.01, 100),
    default=1.0,
    help=f"Today's prices over those of {PRICE_YEAR}, which the cost functions are in. Default: 1.",
)
@output.json_option
def supply(grid: Path, suggest: bool, price_index: float, as_json: bool) -> None:
    """Work out who loses power in a grid file, and what that costs, with no server or database."""
    if price_index != price_index:
        raise click.BadParameter("nan is not a number.", param_hint="--price-index")
    try:
        model = Supply(load_grid(grid), price_index=price_index)
        values = model.as_json()
        if suggest:
            values["suggestions"] = [suggestion.as_json() for suggestion in suggestions.suggest(model)]
    except CaseError as error:
        raise click.ClickException(f"{grid}: {error}") from None
    if as_json:
        output.print_json(values)
        return
    _print_totals(values, price_index)
    _print_worst_sections(values["sections"])
    if suggest:
        _print_suggestions(values["suggestions"], {switch.id for switch in model.grid.switches})
    output.print_points("Assumed", [sentence(warning) for warning in values["warnings"]])


def _print_totals(values: dict[str, Any], price_index: float) -> None:
    prices = f"at {PRICE_YEAR} prices" + ("" if price_index == 1 else f" × {price_index:g}")
    output.print_table(
        [
            [values["name"], "A year"],
            ["SAIFI: interruptions for each customer", _index(values["saifi"])],
            ["SAIDI: hours without power for each customer", _index(values["saidi_hours"])],
            ["MAIFI: momentary interruptions for each customer", _index(values["maifi"])],
            ["Energy not supplied, kWh", number(values["ens_kwh"])],
            [f"CENS, NOK {prices}", about(values["cens"])],
        ]
    )


def _print_worst_sections(sections: dict[str, dict[str, float]]) -> None:
    worst = sorted(sections.items(), key=lambda item: -item[1]["cens"])[:_WORST_SHOWN]
    rows = [
        [name, *(about(caused[key]) for key in ("cens", "customer_hours", "ens_kwh"))]
        for name, caused in worst
    ]
    click.echo()
    output.print_table([["The costliest sections", "CENS", "Customer hours", "kWh"], *rows])


def _print_suggestions(suggested: list[dict[str, Any]], standing: set[str]) -> None:
    if not suggested:
        click.echo("\nNo switch saves more CENS than it costs.")
        return
    rows = [["Switches that pay", "Where", "Price", "Saves a year", "SAIDI then"]]
    for suggestion in suggested:
        switch = suggestion["switch"]
        if switch["id"] in standing:
            what = f"Remote control of {switch['id']}"
        else:
            disconnector = "Remote disconnector" if switch.get("remote") else "Disconnector"
            what = "Recloser" if switch["type"] == "breaker" else disconnector
        standing.add(switch["id"])
        what += f", with {suggestion['together_with']}" if suggestion["together_with"] else ""
        figures = (
            number(suggestion["price"]),
            about(suggestion["saving_per_year"]),
            _index(suggestion["saidi_hours"]),
        )
        rows.append([what, f"Section {switch['section']}, at {switch['at']}", *figures])
    click.echo()
    output.print_table(rows, text_columns=2)
    click.echo("The prices are placeholders, but for the remote disconnector's.")


def _index(value: float | None) -> str:
    return "–" if value is None else number(value, 3 if value < 1 else 2)
