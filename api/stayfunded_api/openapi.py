"""The parts of the OpenAPI document that FastAPI cannot see, since routes read their own input."""

import json
from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel, TypeAdapter

from stayfunded_api.limits import MAX_WAIT_SECONDS
from stayfunded_api.middleware.authentication import OPEN_PATHS, only_reads
from stayfunded_api.problems import documented
from stayfunded_store.submissions import ADVICE_REQUESTS

Schema = dict[str, Any]

_REFERENCE = "#/components/schemas/{model}"

DESCRIPTION = """\
Finds the portfolio weights that give a schedule of withdrawals its best chance of being completed.

1. `POST /v1/policies` with a plan and the header `Prefer: wait=30`. The job's `result` has the
   chance of success, the weights to hold now, and a `policy_id`.
2. Keep the `policy_id`. At each rebalancing, look up the weights for that year and wealth.

Money is real (today's purchasing power), and rates are yearly fractions: `0.05` is 5%. Every error
is `application/problem+json`. The figures are a model's output, not advice.
"""

PREFER: Schema = {
    "name": "Prefer",
    "in": "header",
    "description": "`wait=N` holds the reply until the job ends, for up to N seconds "
    f"({MAX_WAIT_SECONDS} at most).",
    "schema": {"type": "string"},
    "example": f"wait={MAX_WAIT_SECONDS}",
}

_bodies: list[Any] = []


def reference(model: Any) -> Schema:
    """A reference to a request type, which `complete` then defines."""
    _bodies.append(model)
    return {"$ref": _REFERENCE.format(model=model.__name__)}


def json_body(model: type[BaseModel]) -> Schema:
    return {"required": True, "content": {"application/json": {"schema": reference(model)}}}


def query_parameters(model: type[BaseModel]) -> list[Schema]:
    schema = model.model_json_schema()
    parameters = []
    for name, field in schema["properties"].items():
        # A query string has no null: an optional parameter is simply left out.
        if not (required := name in schema.get("required", ())):
            field |= field.pop("anyOf", [{}])[0]
            _describe_default(field)
        parameter = {"name": name, "in": "query", "required": required}
        parameters.append(parameter | {"description": field.pop("description"), "schema": field})
    return parameters


def _describe_default(field: Schema) -> None:
    """In words, because openapi-typescript takes a field that has a `default` to be required."""
    if (default := field.pop("default", None)) is not None:
        words = f"{field.get('description', '')} Default: `{json.dumps(default)}`."
        field["description"] = words.lstrip()


def _allow_client(request: Schema) -> None:
    """The library's requests know nothing of clients: the route puts in the client's plan."""
    description = "The id of a client, in place of `plan`."
    request["properties"]["client"] = {"type": "string", "description": description}
    request["required"].remove("plan")


def complete(app: FastAPI) -> Schema:
    """FastAPI's document, with the request types, the API key and its 401."""
    document = FastAPI.openapi(app)
    components = document["components"]
    if "securitySchemes" in components:  # FastAPI gives the same object every time
        return document

    _, definitions = TypeAdapter.json_schemas(
        [(model.__name__, "validation", TypeAdapter(model)) for model in _bodies],
        ref_template=_REFERENCE,
    )
    for schema in definitions["$defs"].values():
        for field in schema.get("properties", {}).values():
            _describe_default(field)
    for model in ADVICE_REQUESTS.values():
        _allow_client(definitions["$defs"][model.__name__])
    schemas = components["schemas"] | definitions["$defs"]
    components["schemas"] = {
        name: schemas[name]
        for name in sorted(schemas)
        if name not in ("HTTPValidationError", "ValidationError")  # FastAPI's, and never sent
    }
    components["securitySchemes"] = {
        "apiKey": {
            "type": "http",
            "scheme": "bearer",
            "description": "Needed only where the service has keys.",
        }
    }
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            responses = operation["responses"]
            if "application/json" in responses.get("422", {}).get("content", ()):
                del responses["422"]
            if path not in OPEN_PATHS:
                operation["security"] = [{"apiKey": []}, {}]
                refusals = (
                    documented(401) if only_reads(method.upper(), path) else documented(401, 403)
                )
                responses |= {str(status): entry for status, entry in refusals.items()}
            operation["responses"] = dict(sorted(responses.items()))
    return document
