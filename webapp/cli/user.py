"""Add a user, or give one a new password."""

import argparse

from webapp.cli import options
from webapp.cli.options import say
from webapp.runtime.installation import open_installation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    parser.add_argument("name", metavar="NAME")
    parser.add_argument("--role", choices=["admin", "health", "expert"], help="default for a new user: health")
    parser.add_argument("--reset-totp", action="store_true", help="also remove their authenticator app")


def run(arguments: argparse.Namespace) -> None:
    open_installation(arguments.data, migrate=True)
    from webapp.accounts.login import remove_authenticator
    from webapp.accounts.models import User
    from webapp.accounts.services import login_lines

    say(*login_lines(arguments.name, arguments.role))
    user = User.objects.get(username=arguments.name)
    if arguments.reset_totp:
        remove_authenticator(user)
    if user.sees_people and not user.is_admin and not user.sites.exists():
        say("They have no site yet. An administrator gives them theirs under Administration.")
