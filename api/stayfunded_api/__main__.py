"""How `stayfunded serve` starts its API, given the descriptors of a heartbeat and a listener."""

import socket
import sys

from stayfunded_api.server import run_api
from stayfunded_store.heartbeat import Heartbeat
from stayfunded_store.settings import load_settings

heartbeat, listener = map(int, sys.argv[1:])
run_api(load_settings(), socket.socket(fileno=listener), Heartbeat(heartbeat))
