"""What the API and the worker both stand on: settings, logs, and all that is kept in Redis."""
