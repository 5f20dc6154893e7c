"""How `stayfunded serve` starts its worker."""

from stayfunded_worker.pool import run_pool
from stayfunded_worker.settings import load_settings

run_pool(load_settings())
