"""How `stayfunded serve` starts its worker."""

from stayfunded._worker.pool import run_pool
from stayfunded._worker.settings import load_settings

run_pool(load_settings())
