"""How `stayfunded serve` starts its API. The argument is the listening socket's descriptor."""

import socket
import sys

from stayfunded_api.server import run_api
from stayfunded_worker.settings import load_settings

run_api(load_settings(), socket.socket(fileno=int(sys.argv[1])))
