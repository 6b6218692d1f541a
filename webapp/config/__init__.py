"""Django's settings, the URLs, and the WSGI and Celery applications."""
