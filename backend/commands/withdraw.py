from typing import Any

import click

from backend import boot
from backend.commands import output

_LISTED = 20


@click.command(cls=output.Command)
@click.argument("number", type=click.IntRange(1, 2**62), required=False)
@click.option("--reason", default="", metavar="TEXT", help="Why, for the record.")
@output.json_option
def withdraw(number: int | None, reason: str, as_json: bool) -> None:
    """Take back an import, a bulk request or a pull. With no number, list the latest.

    What has since been changed or built on is named, and left. Running it again tries that once more, and
    finishes a withdrawal that was cut off.
    """
    boot.open_database()
    from inspections.core.base.errors import Refusal
    from inspections.integration.intake.models import Batch
    from inspections.integration.intake.serializers import BatchSerializer
    from inspections.integration.intake.withdrawal import workflow

    if number is None:
        latest = list(BatchSerializer(Batch.objects.all()[:_LISTED], many=True).data)
        return output.print_json(latest) if as_json else _list(latest)
    if (batch := Batch.objects.filter(pk=number).first()) is None:
        raise Refusal("not_found", f"there is no import {number}. `stolpe withdraw` lists them.")
    workflow.begin(None, batch, reason)
    with output.progress("Withdrawing") as show:
        workflow.carry_out(batch, progress=show)
    facts = BatchSerializer(batch).data
    if as_json:
        return output.print_json(facts)
    report = facts["withdrawal"]
    counts = f"{report['removed']:,} taken out, {report['restored']:,} put back as they were"
    if "grades" in batch.counts:
        counts = f"{report['withdrawn']:,} observations no longer count"
    click.secho(f"{batch.get_state_display()}: {batch}. {counts}.", bold=True)
    for left in report["left"]:
        names = ", ".join(thing["name"] for thing in left["examples"])
        output.print_points(f"{left['message']}: {left['count']:,}", [names])


def _list(batches: list[Any]) -> None:
    if not batches:
        return click.echo("Nothing has been imported yet.")
    rows = [["Number", "When", "Way", "Name", "Created/updated", "State"]]
    for batch in batches:
        counts = ", ".join(f"{kind} {n['created']:,}/{n['updated']:,}" for kind, n in batch["counts"].items())
        when = batch["created_at"][:16].replace("T", " ")
        state = batch["state"].replace("_", " ")
        rows.append([str(batch["id"]), when, batch["way"], batch["name"], counts, state])
    output.print_table(rows, text_columns=6)
