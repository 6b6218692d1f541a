from typing import Any

import django_filters
from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import mixins, parsers, status, viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import NotAuthenticated, NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from webapp.accounts.access import admins_only, user_of
from webapp.common.api import checked, download
from webapp.recordings.models import REVIEWED_DEPTHS, Recording
from webapp.recordings.results import analysis_of, findings_for
from webapp.recordings.serializers import WindowQuerySerializer
from webapp.recordings.window import tachogram, window
from webapp.review import charts, corrections, exchange, findings, queues, readings, replies, second_reading, workflow
from webapp.review import serializers as forms
from webapp.review.groups import Grouping
from webapp.review.models import Correction, Label
from webapp.workforce.models.places import HOLTER_LIMITS
from webapp.workforce.scope import ScopedView, find

_OUTCOMES = {201: forms.OutcomeSerializer, 200: forms.OutcomeSerializer}
_LEAN = (
    Recording.objects.select_related("session__subject__site", "analysis__signal", "review")
    .only(
        *("key", "job", "revision", "analysed_at_revision", "review", "analysis"),
        *(f"session__subject__site__{name}" for name in HOLTER_LIMITS),
    )
    .filter(analysis__depth__in=REVIEWED_DEPTHS)
)
"""What paging and editing need. Building and planning the query of whole rows would be a third of their work."""


def reviews() -> QuerySet[Recording]:
    people = ("review__assignee", "review__second_reader", "review__signed_off_by")
    return Recording.objects.with_results().select_related(*people).filter(analysis__depth__in=REVIEWED_DEPTHS)


class ReviewFilter(django_filters.FilterSet):  # type: ignore[misc]
    assignee = django_filters.CharFilter("review__assignee__username")
    signed_off = django_filters.BooleanFilter("review__signed_off_at", "isnull", exclude=True)


def _outcome(entry: Correction | None, is_new: bool) -> Response:
    code = status.HTTP_201_CREATED if is_new else status.HTTP_200_OK
    return Response(forms.OutcomeSerializer({"correction": entry}).data, code)


@extend_schema_view(list=extend_schema(responses=forms.ReviewSerializer))
class ReviewViewSet(ScopedView, viewsets.ReadOnlyModelViewSet[Recording]):
    """The review of each analysed recording. A review has its recording's id."""

    queryset = reviews()
    filterset_class = ReviewFilter

    def get_serializer_class(self) -> type[forms.ReviewSerializer]:
        return forms.ReviewSerializer if self.action == "list" else forms.ReviewDetailSerializer

    def _lean_object(self) -> Recording:
        return find(self.request, _LEAN, self.kwargs["pk"])

    def _state(self) -> Response:
        return Response(self.get_serializer(self.get_object()).data)

    @extend_schema(parameters=[WindowQuerySerializer], responses=replies.ReviewWindowSerializer)
    @action(detail=True)
    def window(self, request: Request, pk: str) -> Response:
        """A recording's window, with its revision, people's marks and the tachogram."""
        recording, query = self._lean_object(), checked(WindowQuerySerializer, request.query_params)
        reading = readings.replay_for(user_of(request), recording).reading(recording)
        reply = window(
            analysis_of(recording),
            reading.findings,
            query["start_s"],
            query["end_s"],
            query["points"],
            query["channel"],
        )
        stretch = reply["start_s"], reply["end_s"]
        second = (
            second_reading.finished_reading(recording) if readings.review_of(recording).second_finished_at else None
        )
        reply |= {
            "revision": recording.revision,
            "marks": charts.marks(reading, *stretch),
            "episodes": findings.suspected_between(reading.findings, *stretch),
            "tachogram": tachogram(reading.findings, *stretch) if analysis_of(recording).has_beats else None,
            "second_beats": second and charts.other_beats(second.findings, *stretch),
        }
        return Response(reply)

    @extend_schema(responses=forms.CorrectionSerializer(many=True), filters=False)
    @action(detail=True)
    def corrections(self, request: Request, pk: str) -> Response:
        """The history, newest first."""
        recording = self.get_object()
        log = recording.corrections.filter(is_second=readings.is_blind(recording, user_of(request)))
        rows: Any = log.select_related("author").defer("effect").order_by("-revision")
        page: Any = self.paginate_queryset(rows)
        return self.get_paginated_response(forms.CorrectionSerializer(page, many=True).data)

    @extend_schema(request=forms.EditSerializer, responses=_OUTCOMES)
    @corrections.mapping.post
    def correct(self, request: Request, pk: str) -> Response:
        """Make one correction. A refusal (400, 403 or 409) changes nothing."""
        edit, user = checked(forms.EditSerializer, request.data), user_of(request)
        if edit.get("author", user.username) != user.username:
            raise NotAuthenticated(f"This edit was made by {edit['author']}, but {user} is logged in.")
        return _outcome(*corrections.correct(self._lean_object(), user, edit))

    @extend_schema(request=forms.ImportSerializer, responses=_OUTCOMES)
    @action(
        detail=True, methods=["post"], url_path="import", url_name="import", parser_classes=[parsers.MultiPartParser]
    )
    def import_annotations(self, request: Request, pk: str) -> Response:
        """Take beats and spans from a file, as one correction."""
        given = checked(forms.ImportSerializer, request.data)
        return _outcome(*exchange.import_annotations(self.get_object(), user_of(request), given))

    @extend_schema(
        parameters=[OpenApiParameter("kind", str, "path", enum=list(exchange.EXPORTS))],
        responses={
            (200, export.content_type.split(";")[0]): OpenApiTypes.BINARY for export in exchange.EXPORTS.values()
        },
    )
    @action(detail=True, url_path=r"export/(?P<kind>\w+)")
    def export(self, request: Request, pk: str, kind: str) -> HttpResponse:
        """Beats and spans as WFDB or EDF+ annotations or as CSV; or the RR intervals as text."""
        recording = self.get_object()
        if not (chosen := exchange.EXPORTS.get(kind)):
            raise NotFound(f"The exports are {', '.join(exchange.EXPORTS)}.")
        content = chosen.write(
            readings.replay_for(user_of(request), recording).reading(recording), analysis_of(recording).rate_hz
        )
        return download(content, f"recording-{recording.pk}{chosen.suffix}", chosen.content_type)

    @extend_schema(responses=replies.QUEUE)
    @action(detail=True)
    def queue(self, request: Request, pk: str) -> Response:
        """This recording's most doubtful stretches that are not yet reviewed."""
        return Response(queues.within(user_of(request), self.get_object()))

    @extend_schema(responses=replies.FINDINGS)
    @action(detail=True)
    def findings(self, request: Request, pk: str) -> Response:
        """Beats by class, episodes of arrhythmia and 12-lead findings, each confirmed or not."""
        recording = self.get_object()
        return Response(findings.describe(findings_for(user_of(request), recording)) | {"revision": recording.revision})

    @extend_schema(parameters=[forms.EventsQuerySerializer], responses=replies.EVENTS)
    @action(detail=True)
    def events(self, request: Request, pk: str) -> Response:
        """The Holter events of one kind, or the episodes of one rhythm: the worst 2,000, worst first."""
        recording, query = self.get_object(), checked(forms.EventsQuerySerializer, request.query_params)
        found = findings.of_one_kind(findings_for(user_of(request), recording), query["kind"])
        return Response(found | {"revision": recording.revision})

    @extend_schema(parameters=[forms.GroupsQuerySerializer], responses=replies.GROUPS)
    @action(detail=True)
    def groups(self, request: Request, pk: str) -> Response:
        """The beats, grouped by shape."""
        recording, query = self.get_object(), checked(forms.GroupsQuerySerializer, request.query_params)
        grouping = Grouping(analysis_of(recording), findings_for(user_of(request), recording))
        found = grouping.by_class() if query["by_class"] else grouping.by_shape()
        return Response(found | {"revision": recording.revision})

    @extend_schema(request=forms.RegroupSerializer, responses=replies.GROUPS)
    @groups.mapping.post
    def regroup(self, request: Request, pk: str) -> Response:
        """The given beats as one group, or split into several. Changes nothing."""
        recording, given = self.get_object(), checked(forms.RegroupSerializer, request.data)
        found = Grouping(analysis_of(recording), findings_for(user_of(request), recording)).regroup(**given)
        return Response(found | {"revision": recording.revision})

    @extend_schema(responses=replies.HISTOGRAM)
    @action(detail=True)
    def histogram(self, request: Request, pk: str) -> Response:
        """How many beats of each class end an interval of each length. The last bin also holds all longer ones."""
        return Response(charts.histogram(findings_for(user_of(request), self.get_object())))

    @extend_schema(request=forms.BinsSerializer, responses=replies.SELECTION)
    @histogram.mapping.post
    def select_bins(self, request: Request, pk: str) -> Response:
        """The beats in the given bins. Changes nothing."""
        recording, bins = self.get_object(), checked(forms.BinsSerializer, request.data)
        times_s = charts.beats_in_bins(findings_for(user_of(request), recording), **bins)
        return Response({"revision": recording.revision, "times_s": times_s})

    @extend_schema(responses=replies.POINCARE)
    @action(detail=True)
    def poincare(self, request: Request, pk: str) -> Response:
        """How many beats have each pair of intervals before and after them, in cells of 8 ms."""
        return Response(charts.poincare(findings_for(user_of(request), self.get_object())))

    @extend_schema(request=forms.CellsSerializer, responses=replies.SELECTION)
    @poincare.mapping.post
    def select_cells(self, request: Request, pk: str) -> Response:
        """The beats in the given cells. Changes nothing."""
        recording, cells = self.get_object(), checked(forms.CellsSerializer, request.data)
        times_s = charts.beats_in_cells(findings_for(user_of(request), recording), **cells)
        return Response({"revision": recording.revision, "times_s": times_s})

    @extend_schema(responses=replies.COMPARISON)
    @action(detail=True)
    def comparison(self, request: Request, pk: str) -> Response:
        """Agreement between the two readings, and their open differences."""
        return Response(second_reading.comparison(self.get_object()))

    @extend_schema(request=forms.AssignSerializer)
    @action(detail=True, methods=["post"])
    def assign(self, request: Request, pk: str) -> Response:
        """Name the first reader, the blind second reader, or both."""
        workflow.assign(self.get_object(), user_of(request), **checked(forms.AssignSerializer, request.data))
        return self._state()

    @extend_schema(request=None)
    @action(detail=True, methods=["post"], url_path="finish-second-reading")
    def finish_second_reading(self, request: Request, pk: str) -> Response:
        workflow.finish_second_reading(self.get_object(), user_of(request))
        return self._state()

    @extend_schema(request=forms.SeenSerializer)
    @action(detail=True, methods=["post"], url_path="sign-off")
    def sign_off(self, request: Request, pk: str) -> Response:
        workflow.sign_off(self.get_object(), user_of(request), checked(forms.SeenSerializer, request.data)["revision"])
        return self._state()

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def reopen(self, request: Request, pk: str) -> Response:
        workflow.reopen(self.get_object(), user_of(request))
        return self._state()


class QueueViewSet(viewsets.ViewSet):
    @extend_schema(responses=replies.QUEUE, operation_id="queue_across_recordings")
    def list(self, request: Request) -> Response:
        """The most doubtful stretches of the open recordings that are yours to read, or no one's."""
        return Response(queues.across(user_of(request)))


class LabelViewSet(
    mixins.ListModelMixin, mixins.CreateModelMixin, mixins.DestroyModelMixin, viewsets.GenericViewSet[Label]
):
    """Labels for spans and for whole recordings. Administrators define them."""

    queryset = Label.objects.all()
    serializer_class = forms.LabelSerializer
    permission_classes = [admins_only.for_api(anyone_reads=True)]
