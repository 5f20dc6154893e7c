"""How large a request may be. The limits of a plan are in the solver."""

MEGABYTE = 1024 * 1024

MAX_BODY_BYTES = 2 * MEGABYTE
MAX_BATCH_BYTES = 16 * MEGABYTE
MAX_BATCH_QUERIES = 100_000
MAX_WAIT_SECONDS = 30
