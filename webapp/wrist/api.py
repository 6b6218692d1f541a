from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from ml.models.pulse import kind as choices
from webapp.accounts.access import experts_only, user_of
from webapp.common.api import checked
from webapp.learning.serializers import RunSerializer, WhoseSerializer
from webapp.wrist import services


class WristStartSerializer(WhoseSerializer):
    form = serializers.ChoiceField(list(choices.FORMS), default="spectrogram")
    smoothing = serializers.ChoiceField(list(choices.SMOOTHING), default="track")
    pretraining_steps = serializers.IntegerField(
        min_value=0, max_value=100_000, default=choices.PRETRAINING_STEPS, help_text="0 for no pre-training."
    )
    steps = serializers.IntegerField(min_value=10, max_value=100_000, default=choices.STEPS)
    seed = serializers.IntegerField(min_value=0, max_value=2**31 - 1, default=0)


class WristMaterialSerializer(serializers.Serializer[Any]):
    minutes = serializers.FloatField()
    labelled_minutes = serializers.FloatField()
    recordings = serializers.ListField(
        child=serializers.DictField(), help_text="id, pseudonym, minutes, labelled_minutes, chest, offset_s, note."
    )
    validation = serializers.CharField(help_text="How a run would be tested.")
    refusal = serializers.CharField(help_text="Why a run cannot start, if it cannot.")


class WristTrainingViewSet(viewsets.ViewSet):
    permission_classes = [experts_only.for_api(anyone_reads=True)]

    @extend_schema(
        parameters=[WhoseSerializer],
        responses={200: WristMaterialSerializer(many=False)},
        operation_id="wrist_material",
    )
    def list(self, request: Request) -> Response:
        """The pulse waves that a model may learn from, and where their labels come from."""
        return Response(services.describe(user_of(request), **checked(WhoseSerializer, request.query_params, request)))

    @extend_schema(request=WristStartSerializer, responses={201: RunSerializer})
    def create(self, request: Request) -> Response:
        """Start a run. It is then one of the training runs."""
        run = services.start(user_of(request), **checked(WristStartSerializer, request.data, request))
        return Response(RunSerializer(run, context={"request": request}).data, status.HTTP_201_CREATED)
