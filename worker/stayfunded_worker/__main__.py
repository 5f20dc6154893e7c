"""How `stayfunded serve` starts its worker. The argument is the heartbeat's descriptor."""

import sys

from stayfunded_store.heartbeat import Heartbeat
from stayfunded_store.settings import load_settings
from stayfunded_worker.pool import run_pool

run_pool(load_settings(), Heartbeat(*map(int, sys.argv[1:])))
