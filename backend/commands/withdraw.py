from typing import Any

import click

from backend import boot
from backend.commands import output

_LISTED = 20


@click.command(cls=output.Command)
@click.argument("number", type=click.IntRange(1, 2**62), required=False)
@click.option("--reason", default="", metavar="TEXT", help="Why, for the record.")
@click.option("--also-confirmed", is_flag=True, help="Undo also what later imports have given again.")
@click.option("--dry-run", is_flag=True, help="Name what is at stake. Withdraw nothing.")
@output.json_option
def withdraw(number: int | None, reason: str, also_confirmed: bool, dry_run: bool, as_json: bool) -> None:
    """Take back an import, a bulk request or a pull. With no number, list the latest.

    What a later import gave too stays. What has since been changed or built on is named, and left.
    Running it again tries that once more, and
    finishes a withdrawal that was cut off.
    """
    boot.open_database()
    from inspections.core.base.errors import Refusal
    from inspections.integration.intake.models import Batch
    from inspections.integration.intake.serializers import BatchSerializer
    from inspections.integration.intake.withdrawal import preview, workflow

    if number is None:
        latest = list(BatchSerializer(Batch.objects.all()[:_LISTED], many=True).data)
        return output.print_json(latest) if as_json else _list(latest)
    if (batch := Batch.objects.filter(pk=number).first()) is None:
        raise Refusal("not_found", f"there is no import {number}. `stolpe withdraw` lists them.")
    at_stake = preview.at_stake(batch, None)
    if also_confirmed:
        for group in (group for group in at_stake if group["code"] == "confirmed"):
            group["message"] = "What goes although a later import gave it too"
    if not as_json:
        _print_groups(at_stake)
    if dry_run:
        facts = {**BatchSerializer(batch).data, "at_stake": at_stake}
        return output.print_json(facts) if as_json else click.echo("\nA dry run: nothing was withdrawn.")
    workflow.begin(None, batch, reason, also_confirmed)
    with output.progress("Withdrawing") as show:
        workflow.carry_out(batch, progress=show)
    facts = {**BatchSerializer(batch).data, "at_stake": at_stake}
    if as_json:
        return output.print_json(facts)
    report = facts["withdrawal"]
    counts = f"{report['removed']:,} taken out, {report['restored']:,} put back as they were"
    if "grades" in batch.counts:
        counts = f"{report['withdrawn']:,} observations no longer count"
    click.secho(f"\n{batch.get_state_display()}: {batch}. {counts}.", bold=True)
    _print_groups(report["left"])


def _print_groups(groups: list[Any]) -> None:
    for group in groups:
        names = ", ".join(thing["name"] for thing in group["examples"])
        output.print_points(f"{group['message']}: {group['count']:,}", [names])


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
