"""What `celery -A stayfunded_worker` finds: the app for Celery's own commands, and for Flower."""

import sys

from celery import signals

from stayfunded_store.settings import StartError, load_settings
from stayfunded_store.tasks.broker import celery_app


def _refuse_to_work(**_: object) -> None:
    sys.exit(
        "error: Start workers with `stayfunded worker`, which runs Celery's with the lanes, leases "
        "and sweep that jobs depend on."
    )


try:
    app = celery_app(load_settings().redis_address())
except StartError as error:
    sys.exit(f"error: {error}")
app.set_current()
signals.celeryd_init.connect(_refuse_to_work)
