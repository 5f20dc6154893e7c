"""The worker: Celery processes that compute jobs, their leases, and the sweep."""
