"""Schemathesis makes requests, good and bad, from the OpenAPI document.

For a longer search: FUZZ_EXAMPLES=500 FUZZ_SEED=2 pytest tests/compatibility -k generated
"""

import os
import subprocess
import sys

from tests import services

EXAMPLES = os.environ.get("FUZZ_EXAMPLES", "5")
SEED = os.environ.get("FUZZ_SEED", "1")

CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
]

# An id cannot be guessed, so reads are given real ones. Deletes are not, or these would go.
CONFIGURATION = """
[[operations]]
include-method = "GET"
parameters = {{ policy_id = "{result[policy_id]}", job_id = "{id}", client_id = "a", name = "a" }}
"""

PLAN = {
    "initial_wealth": 5,
    "lives": [{"age": 100, "sex": "male"}],
    "withdrawals": [{"amount": 1}],
}


def test_no_request_gets_a_500_or_a_reply_outside_its_schema(tmp_path):
    with services.serve(tmp_path / "data", job_seconds=5, queue_depth=100_000) as service:
        job = service.client.finish(service.client.submit("/v1/policies", PLAN))
        service.client.revise("a", {})
        service.client.put_client("a", PLAN, "a")
        (tmp_path / "schemathesis.toml").write_text(CONFIGURATION.format(**job))
        options = {
            "checks": ",".join(CHECKS),
            "phases": "examples,fuzzing",
            "max-examples": EXAMPLES,
            "seed": SEED,
            "generation-database": "none",
            "suppress-health-check": "all",
        }
        command = [sys.executable, "-m", "schemathesis.cli", "run", f"{service.url}/openapi.json"]
        command += [f"--{name}={value}" for name, value in options.items()]
        run = subprocess.run(
            command,
            cwd=tmp_path,
            env=os.environ | {"no_proxy": "*"},
            capture_output=True,
            text=True,
        )

        assert run.returncode == 0, run.stdout + run.stderr
        assert service.logs("request_crashed") + service.logs("job_crashed") == []
        assert service.logs("process_died") == []
        answered = {entry["route"] for entry in service.logs("request") if entry["status"] < 300}
        assert answered >= {
            path for path in service.client.get("/openapi.json").json()["paths"] if "/v1/" in path
        }
