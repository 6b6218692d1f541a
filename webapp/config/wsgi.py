"""The WSGI application."""

from django.core.wsgi import get_wsgi_application

from webapp.config.bootstrap import setup

setup()
application = get_wsgi_application()
