"""`stayfunded book`: commands that talk to a running service."""
