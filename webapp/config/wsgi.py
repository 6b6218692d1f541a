"""The WSGI application."""

import gc
from importlib import import_module

from django.conf import settings
from django.core.wsgi import get_wsgi_application

from webapp.config.startup import setup

setup()
application = get_wsgi_application()
# Every view is imported before the server forks, so that its processes share them, and a new one answers at once.
import_module(settings.ROOT_URLCONF)
# A full collection would otherwise walk all those modules' objects, and stall every request in the process.
gc.freeze()
