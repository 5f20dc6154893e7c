"""The parts of a plan, as Pydantic models."""
