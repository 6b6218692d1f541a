from dataclasses import asdict
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from webapp.accounts import audit
from webapp.accounts.access import health_staff_only
from webapp.campaigns import crew, taps
from webapp.campaigns.models import Campaign
from webapp.common.api import checked, shape
from webapp.recordings import matching
from webapp.recordings.serializers import MatchQuerySerializer, MatchSerializer
from webapp.workforce.models import Kind, Subject
from webapp.workforce.scope import ScopedField, ScopedView


class CampaignSerializer(serializers.ModelSerializer[Campaign]):
    class Meta:
        model = Campaign
        fields = ["id", "site", "question", "since", "until", "follows", "start_time", "end_time"]


class CampaignDaySerializer(serializers.Serializer[Any]):
    subject = ScopedField(queryset=Subject.objects.all())
    date = serializers.DateField()


class TapSerializer(serializers.Serializer[Any]):
    subjects = serializers.ListField(child=serializers.IntegerField(min_value=0, max_value=2**62), min_length=1)
    key = serializers.UUIDField(help_text="A tap that is sent again with the same key counts once.")
    at = serializers.DateTimeField()
    kind = serializers.ChoiceField(Kind.choices)
    name = serializers.CharField(max_length=60, allow_blank=True, default="")


class CampaignViewSet(ScopedView, viewsets.ReadOnlyModelViewSet[Campaign]):
    queryset = Campaign.objects.select_related("site")
    serializer_class = CampaignSerializer
    permission_classes = [health_staff_only.for_api()]

    @extend_schema(request=MatchQuerySerializer, responses=MatchSerializer(many=True))
    @action(detail=True, methods=["post"], filter_backends=[], pagination_class=None)
    def match(self, request: Request, pk: str) -> Response:
        """As `recordings/match/`, but among this campaign's people, devices and days."""
        campaign, files = self.get_object(), checked(MatchQuerySerializer, request.data)["files"]
        devices = dict(campaign.participants.values_list("subject", "device"))
        dropped = [matching.Dropped(**file) for file in files]
        found = matching.match(dropped, campaign.people, devices, (campaign.since, campaign.until))
        return Response([asdict(matched) for matched in found])

    @extend_schema(
        request=CampaignDaySerializer, responses=shape("CampaignSession", {"id": serializers.IntegerField()})
    )
    @action(detail=True, methods=["post"])
    def sessions(self, request: Request, pk: str) -> Response:
        """A person's session of that day. If there is none, it is made with the crew's hours and diary."""
        campaign, given = self.get_object(), checked(CampaignDaySerializer, request.data, request)
        return Response({"id": crew.session_for(campaign, given["subject"], given["date"]).pk})

    @extend_schema(request=TapSerializer, responses={201: shape("Tapped", {"key": serializers.UUIDField()})})
    @action(detail=True, methods=["post"])
    def taps(self, request: Request, pk: str) -> Response:
        """Say that these people began a task or a rest, or stopped work. Anyone who is not enrolled is passed over."""
        campaign, given = self.get_object(), checked(TapSerializer, request.data)
        people = list(campaign.people.filter(pk__in=given.pop("subjects")).select_related("site"))
        audit.note(request).subjects.update(subject.pk for subject in people)
        taps.record(campaign, people, **given)
        return Response({"key": given["key"]}, status.HTTP_201_CREATED)
