"""`Authorization: Token KEY`."""

from drf_spectacular.authentication import TokenScheme
from rest_framework import authentication, exceptions

from webapp.accounts.models import Token, User
from webapp.accounts.services import find_token


class TokenAuthentication(authentication.TokenAuthentication):
    def authenticate_credentials(self, key: str) -> tuple[User, Token]:
        if token := find_token(key):
            return token.user, token
        raise exceptions.AuthenticationFailed("This token is unknown or was revoked.")


class _Scheme(TokenScheme):  # type: ignore[no-untyped-call]
    """Describes the header in the OpenAPI schema."""

    target_class = TokenAuthentication  # type: ignore[assignment]
    priority = 0
