"""Settings, URLs, Celery, the command line and the launcher."""
