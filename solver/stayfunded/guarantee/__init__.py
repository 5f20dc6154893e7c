"""The value of a lifetime withdrawal guarantee."""
