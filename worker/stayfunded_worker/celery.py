"""What `celery -A stayfunded_worker` finds: the app for Celery's own commands, and for Flower."""

import sys

from celery import Celery, signals

from stayfunded_store.settings import StartError, load_settings
from stayfunded_store.tasks.broker import celery_app


def _load_app() -> Celery:
    try:
        return celery_app(load_settings().redis_address())
    except StartError as error:
        sys.exit(f"error: {error}")


def _refuse_to_work(**_: object) -> None:
    sys.exit(
        "error: Start workers with `stayfunded worker`, which runs Celery's with the lanes, leases "
        "and sweep that jobs depend on."
    )


app = _load_app()
app.set_current()
signals.celeryd_init.connect(_refuse_to_work)
