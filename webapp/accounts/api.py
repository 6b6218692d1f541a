from collections.abc import Sequence
from typing import Any

from django.conf import settings
from django.contrib.auth import authenticate
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, mixins, serializers, status, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from webapp.accounts import audit
from webapp.accounts.access import user_of
from webapp.accounts.login import has_authenticator, is_right_code
from webapp.accounts.models import Deed, Token, User
from webapp.accounts.services import issue_token


class TokenSerializer(serializers.ModelSerializer[Token]):
    class Meta:
        model = Token
        fields = ["id", "name", "created_at"]


class NewTokenSerializer(TokenSerializer):
    username = serializers.CharField(write_only=True, max_length=150)
    password = serializers.CharField(write_only=True, trim_whitespace=False)
    code = serializers.CharField(
        write_only=True, required=False, help_text="From your authenticator app, if you have one."
    )
    token = serializers.CharField(read_only=True, help_text="Shown this once.")

    class Meta(TokenSerializer.Meta):
        fields = [*TokenSerializer.Meta.fields, "username", "password", "code", "token"]


class TokenViewSet(mixins.ListModelMixin, mixins.DestroyModelMixin, viewsets.GenericViewSet[Token]):
    """Your own API tokens."""

    queryset = Token.objects.none()
    serializer_class = TokenSerializer

    def get_queryset(self) -> QuerySet[Token]:
        return user_of(self.request).tokens.all()

    def get_permissions(self) -> Sequence[Any]:
        return [] if self.action == "create" else super().get_permissions()

    @extend_schema(request=NewTokenSerializer, responses={201: NewTokenSerializer}, auth=[])
    def create(self, request: Request) -> Response:
        """Exchange a username and password for a token."""
        form = NewTokenSerializer(data=request.data)
        form.is_valid(raise_exception=True)
        given = form.validated_data
        user = authenticate(request._request, username=given["username"], password=given["password"])
        if not isinstance(user, User):
            raise exceptions.AuthenticationFailed("The username or password is wrong.")
        if has_authenticator(user) and not is_right_code(user, given.get("code", "")):
            raise exceptions.AuthenticationFailed("Give the present code from your authenticator app as `code`.")
        if settings.REQUIRE_TOTP and not has_authenticator(user):
            raise exceptions.PermissionDenied("Add an authenticator app under your account first.")
        audit.record(user.username, Deed.LOGGED_IN, "API: new token", path=request.path)
        token, key = issue_token(user, given.get("name", ""))
        return Response({**TokenSerializer(token).data, "token": key}, status.HTTP_201_CREATED)
