"""Plans and maths. Knows nothing of HTTP, Celery or Redis."""
