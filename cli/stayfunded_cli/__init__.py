"""The `stayfunded` command and its launcher."""
