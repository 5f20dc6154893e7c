"""The job life cycle, the Celery tasks, and every Redis key and format."""
