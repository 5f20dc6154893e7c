"""The Celery tasks that tell workers about jobs."""
