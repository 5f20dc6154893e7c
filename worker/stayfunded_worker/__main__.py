"""How `stayfunded serve` starts its worker. The argument is the heartbeat's descriptor."""

import sys

from stayfunded_worker.heartbeat import Heartbeat
from stayfunded_worker.pool import run_pool
from stayfunded_worker.settings import load_settings

run_pool(load_settings(), Heartbeat(*map(int, sys.argv[1:])))
