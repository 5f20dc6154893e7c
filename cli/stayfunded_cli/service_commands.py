"""The commands that run the service. Each imports only what its own role needs."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from stayfunded_store.settings import Settings

Host = Annotated[
    str | None,
    typer.Option(
        help="The address to listen on. Any but loopback needs STAYFUNDED_API_KEYS.",
        show_default="127.0.0.1",
    ),
]
Port = Annotated[int | None, typer.Option(help="0 takes any free port.", show_default="8000")]
DataDir = Annotated[
    Path | None,
    typer.Option(help="Where plans and jobs are kept.", show_default="~/.local/share/stayfunded"),
]
Workers = Annotated[
    int | None,
    typer.Option(
        help="Worker processes for solves. Advice and large simulations each get as many.",
        show_default="the cores, up to 4",
    ),
]


def serve(
    host: Host = None, port: Port = None, data_dir: DataDir = None, workers: Workers = None
) -> None:
    """Run the whole service: the API, a worker and an embedded Redis server.

    With STAYFUNDED_REDIS_URL it uses that server instead. Flags override STAYFUNDED_* variables.
    """
    settings = _prepare(host=host, port=port, data_dir=data_dir, workers=workers)
    from stayfunded_cli.launcher.launch import launch

    launch(settings)


def api(host: Host = None, port: Port = None) -> None:
    """Run the API alone, against the Redis server at STAYFUNDED_REDIS_URL."""
    settings = _prepare(host=host, port=port)
    settings.required_redis_url()
    from stayfunded_api.listener import listen

    with listen(settings) as listener:
        from stayfunded_api.server import run_api
        from stayfunded_store.heartbeat import Heartbeat

        run_api(settings, listener, Heartbeat())


def worker(workers: Workers = None) -> None:
    """Run a worker alone, against the Redis server at STAYFUNDED_REDIS_URL."""
    settings = _prepare(workers=workers)
    from stayfunded_store.heartbeat import Heartbeat
    from stayfunded_worker.pool import run_pool

    run_pool(settings, Heartbeat())


def health(
    liveness: Annotated[
        bool,
        typer.Option(
            "--liveness", help="Pass while Redis is away, since a restart would not mend that."
        ),
    ] = False,
) -> None:
    """Exit with 0 if a worker on this machine or container is ready, and with 1 if not."""
    settings = _prepare()
    from stayfunded_worker.health import check_health

    typer.echo(check_health(settings, excuse_redis=liveness))


def _prepare(**flags: object) -> "Settings":
    from stayfunded_store.settings import StartError, load_settings

    if sys.platform == "win32":
        raise StartError("The service does not run on Windows. Use WSL or Docker.")
    # Work is spread by process. Threads inside NumPy would only compete with that.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    return load_settings(**flags)
