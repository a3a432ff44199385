import os
from pathlib import Path

import click

from backend import boot, home
from backend.commands import output


@click.command(cls=output.Command)
@click.argument("pdf", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--trust",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    multiple=True,
    help="A certificate authority to trust (PEM or DER). Default: this installation's own.",
)
@output.json_option
def verify(pdf: Path, trust: tuple[Path, ...], as_json: bool) -> None:
    """Check a report's signatures, and recompute its figures.

    The signatures alone set the exit status.
    """
    boot.start_translations()
    from inspections.pdf import verification

    own = (folder / "ca.pem" for folder in (home.path(), home.demo_path()))
    files = trust or [file for file in own if os.access(file, os.R_OK)]
    roots = [root for file in files for root in verification.certificates(file.read_bytes(), str(file))]
    with pdf.open("rb") as file:
        verdict = verification.verify(file.read(verification.MAX_PDF_BYTES + 1), roots)
    if as_json:
        output.print_json(verdict.as_json())
    else:
        click.secho(verdict.message, bold=True, err=not verdict.valid)
        if verdict.code == "untrusted":
            click.echo("If you trust that authority, give its certificate with --trust.", err=True)
        for signature in verdict.signatures if verdict.valid else ():
            click.echo(signature.description)
        if verdict.recalculation:
            click.echo(verdict.recalculation.message)
    raise SystemExit(0 if verdict.valid else 1)
