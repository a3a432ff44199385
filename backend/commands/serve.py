import os

import click

from backend import boot, home, launcher
from backend.supervisor import Supervisor

host_option = click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
port_option = click.option("--port", default=8000, show_default=True, type=click.IntRange(0, 65535))


@click.command()
@host_option
@port_option
def serve(host: str, port: int) -> None:
    """Run everything: web server, workers, scheduler and broker."""
    boot.open_database()
    with launcher.sole_server():
        listener = launcher.listen(host, port)
        with Supervisor(launcher.everything(listener)) as supervisor:
            _announce(launcher.address(listener))
            supervisor.run_forever()


@click.command()
@host_option
@port_option
@click.option("--processes", default=2, show_default=True, type=click.IntRange(1, 64))
def web(host: str, port: int, processes: int) -> None:
    """Run only the web server."""
    boot.open_database()
    listener = launcher.listen(host, port)
    with Supervisor(launcher.web(listener, processes)) as supervisor:
        _announce(launcher.address(listener))
        supervisor.run_forever()


@click.command()
@click.option("--queue", type=click.Choice(launcher.QUEUES), help="Serve only this queue.")
@click.option(
    "--concurrency",
    default=2,
    show_default=True,
    type=click.IntRange(1, 256),
    help="Jobs at once, in each queue.",
)
def worker(queue: str | None, concurrency: int) -> None:
    """Run only Celery workers."""
    _need_broker()
    boot.open_database()
    with Supervisor(launcher.workers((queue,) if queue else launcher.QUEUES, concurrency)) as supervisor:
        supervisor.run_forever()


@click.command()
def beat() -> None:
    """Run only the scheduler. An installation needs one."""
    _need_broker()
    boot.open_database()
    with Supervisor(launcher.beat()) as supervisor:
        supervisor.run_forever()


def _need_broker() -> None:
    if not os.environ.get("REDIS_URL") and not home.broker_socket(home.path()).exists():
        raise click.ClickException(
            "There is no broker. Set REDIS_URL, or run everything with `stolpe serve`."
        )


def _announce(address: str) -> None:
    from django.conf import settings

    from inspections.core.accounts import first_admin

    address = settings.STOLPE_URL or address
    click.echo(f"Stolpe is at {address} and keeps its data in {home.path()}. Ctrl-C stops it.")
    if path := first_admin.invitation():
        click.echo(f"Create the first admin at {address}{path}")
