"""Make logins and tokens."""

import hashlib
import secrets

from django.core.exceptions import ValidationError
from django.utils.crypto import get_random_string

from ml.domain.errors import InputError
from webapp.accounts.models import Role, Token, User


def new_password(user: User) -> str:
    """A generated one. It ends the user's logins."""
    user.set_password(password := get_random_string(16))
    user.save()
    return password


def login_lines(username: str, role: str | None) -> list[str]:
    """Add the user if need be, set a generated password, and return the lines that show it, this once."""
    user = User.objects.filter(username=username).first() or User(username=username)
    user.role = role or user.role
    try:
        user.full_clean(exclude=["password"])
    except ValidationError as error:
        raise InputError(" ".join(error.messages)) from error
    return [f"Username: {user.username}", f"Password: {new_password(user)}"]


def first_admin() -> list[str]:
    return [] if User.objects.exists() else login_lines("admin", Role.ADMIN)


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


def issue_token(user: User, name: str) -> tuple[Token, str]:
    key = secrets.token_urlsafe(32)
    return Token.objects.create(user=user, name=name, digest=_digest(key)), key


def find_token(key: str) -> Token | None:
    return next(iter(Token.objects.select_related("user").filter(digest=_digest(key), user__is_active=True)), None)
