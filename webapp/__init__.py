"""The Django project. `config` wires the apps, and an app imports only those before it in INSTALLED_APPS."""
