"""One module for each resource. A route function's name is its OpenAPI operation id."""
