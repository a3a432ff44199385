import os
from pathlib import Path

import click

from backend import boot, home
from backend.commands import output

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


@click.command(cls=output.Command)
@click.argument("pdf", type=_FILE)
@click.option(
    "--trust",
    type=_FILE,
    multiple=True,
    help="An installation's ca.pem, or an authority's certificate (PEM or DER). Default: the home's ca.pem.",
)
@click.option(
    "--trust-timestamps",
    type=_FILE,
    multiple=True,
    help="An authority to trust for timestamps alone. Those in --trust then serve only signers.",
)
@output.json_option
def verify(pdf: Path, trust: tuple[Path, ...], trust_timestamps: tuple[Path, ...], as_json: bool) -> None:
    """Check a report's signatures, and recompute its figures.

    The signatures alone set the exit status.
    """
    boot.start_translations()
    from inspections.core.pdf.signatures import roots, verification

    files = trust or [file for file in [home.path() / "ca.pem"] if os.access(file, os.R_OK)]
    lists = [roots.read(file.read_bytes(), str(file), not trust_timestamps) for file in files]
    lists += [roots.Roots(timestamps=roots.read(f.read_bytes(), str(f)).timestamps) for f in trust_timestamps]
    with pdf.open("rb") as file:
        verdict = verification.verify(file.read(verification.MAX_PDF_BYTES + 1), roots.Roots.joined(lists))
    if as_json:
        output.print_json(verdict.as_json())
    else:
        click.secho(verdict.message, bold=True, err=not verdict.valid)
        if verdict.code == "untrusted" and all(signature.for_signing for signature in verdict.signatures):
            click.echo("If you trust that authority, give its certificate with --trust.", err=True)
        for signature in verdict.signatures if verdict.valid else ():
            click.echo(signature.description)
        if verdict.recalculation:
            click.echo(verdict.recalculation.message)
    raise SystemExit(0 if verdict.valid else 1)
