import json
import os
import shlex
import socket
from typing import Any

import click

from backend import boot, home, launcher
from backend.commands import assess, output
from backend.supervisor import Supervisor
from reliability.result import Result


@click.command()
@click.option(
    "--port", type=click.IntRange(0, 65535), help="Default: 8000, or any free port if that is taken."
)
@click.option("--exit", "then_exit", is_flag=True, help="Stop when the report is signed.")
@click.option("--network", "with_network", is_flag=True, help="Add an invented network of 42,500 poles.")
def demo(port: int | None, then_exit: bool, with_network: bool) -> None:
    """Take a sample line from a tablet's grades to a signed report, and keep serving."""
    if not os.environ.get("STOLPE_HOME"):
        # In a home of its own it also keeps away from the servers of a real installation.
        for name in [
            n for n in os.environ if n in ("DATABASE_URL", "REDIS_URL") or n.startswith("STOLPE_S3")
        ]:
            del os.environ[name]
    os.environ["STOLPE_HOME"] = str(home.demo_path())
    os.environ.pop("STOLPE_URL", None)
    click.echo(f"Starting the demo in {home.path()} ...")
    boot.open_database()
    from backend.demo import company, network, story

    with launcher.sole_server():
        company.claim_database()
        written = home.path() / "demo.json"
        written.unlink(missing_ok=True)
        listener = _listen(port)
        with Supervisor(launcher.everything(listener)) as supervisor:
            facts, values = story.play(launcher.address(listener), supervisor.check)
            if with_network:
                # After the story, so that the invented fault log has no part in Skråstadvarden's result.
                network.add(company.department(), supervisor.check)
            click.echo()
            result = Result.from_json(values)
            assess.print_costs(result)
            assess.print_recommendation(result)
            _print_access(facts, then_exit)
            home.write_private(written, json.dumps(facts, indent=2, ensure_ascii=False))
            if not then_exit:
                supervisor.run_forever()


def _listen(port: int | None) -> socket.socket:
    try:
        return launcher.listen("127.0.0.1", 8000 if port is None else port)
    except click.ClickException:
        if port is not None:
            raise
        return launcher.listen("127.0.0.1", 0)


def _print_access(facts: dict[str, Any], then_exit: bool) -> None:
    check = shlex.join(["stolpe", "verify", facts["report"], "--trust", facts["ca"]])
    click.echo(f"\nSigned report: {facts['report']}\nCheck it with: {check}\n")
    rows = [
        [login["username"], login["password"], login.get("passphrase", "")]
        for login in facts["logins"].values()
    ]
    output.print_table([["Login", "Password", "Signing passphrase"], *rows], text_columns=3)
    state = "stopped now; run the demo without --exit to use it" if then_exit else "Ctrl-C stops it"
    click.echo(f"\nAddress: {facts['url']} ({state})")
