from dataclasses import asdict
from typing import Any

from django.conf import settings
from django.core.exceptions import TooManyFilesSent
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins, parsers, permissions, status, viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from ml.domain.errors import InputError
from ml.formats.results import TABLES
from webapp.accounts.access import health_staff_only, user_of
from webapp.common.api import checked, download
from webapp.recordings import matching, results, services
from webapp.recordings.models import Recording
from webapp.recordings.serializers import (
    AnalyseSerializer,
    LeadSerializer,
    MatchQuerySerializer,
    MatchSerializer,
    RecordingSerializer,
    UploadSerializer,
    WindowQuerySerializer,
    WindowSerializer,
)
from webapp.recordings.window import window
from webapp.workforce.models import Subject
from webapp.workforce.scope import ScopedView, within_reach


class RecordingViewSet(ScopedView, mixins.DestroyModelMixin, viewsets.ReadOnlyModelViewSet[Recording]):
    """Uploads and their results."""

    queryset = Recording.objects.with_results()
    serializer_class = RecordingSerializer
    permission_classes = [health_staff_only.for_api(anyone_reads=True)]
    parser_classes = [parsers.MultiPartParser, parsers.JSONParser, parsers.FormParser]
    filterset_fields = ["session", "session__subject"]

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        length = request.META.get("CONTENT_LENGTH", "")
        services.check_upload_size(int(length) if length.isdecimal() else 0)  # before anything reads the body
        super().initial(request, *args, **kwargs)

    def handle_exception(self, exc: Exception) -> Response:
        if isinstance(exc, TooManyFilesSent):
            exc = InputError(services.TOO_MANY_FILES.format(settings.DATA_UPLOAD_MAX_NUMBER_FILES))
        if isinstance(exc, services.DuplicateError):
            return Response({"detail": str(exc), "duplicate_of": exc.original.pk}, status.HTTP_409_CONFLICT)
        return super().handle_exception(exc)

    @extend_schema(request={"multipart/form-data": UploadSerializer}, responses={201: RecordingSerializer})
    def create(self, request: Request) -> Response:
        """Upload one recording: a device's export, as one file, several or a zip. Queues its analysis."""
        recording = services.upload(user=user_of(request), **checked(UploadSerializer, request.data, request))
        return Response(self.get_serializer(recording).data, status.HTTP_201_CREATED)

    @extend_schema(request=MatchQuerySerializer, responses=MatchSerializer(many=True))
    @action(detail=False, methods=["post"], filter_backends=[], pagination_class=None)
    def match(self, request: Request) -> Response:
        """Before uploading many files: which form one recording, and whose and of which day each seems to be."""
        dropped = [matching.Dropped(**file) for file in checked(MatchQuerySerializer, request.data)["files"]]
        subjects = within_reach(user_of(request), Subject.objects.all())
        return Response([asdict(matched) for matched in matching.match(dropped, subjects)])

    def perform_destroy(self, instance: Recording) -> None:
        services.delete(instance)

    @extend_schema(request=AnalyseSerializer, responses={202: RecordingSerializer})
    @action(detail=True, methods=["post"])
    def analyse(self, request: Request, pk: str) -> Response:
        """Analyse the kept upload again. An option that is left out stays as it was."""
        recording = services.analyse_again(self.get_object(), **checked(AnalyseSerializer, request.data))
        return Response(self.get_serializer(recording).data, status.HTTP_202_ACCEPTED)

    @extend_schema(request=LeadSerializer, responses={202: RecordingSerializer})
    @action(detail=True, methods=["post"], permission_classes=[permissions.IsAuthenticated])
    def lead(self, request: Request, pk: str) -> Response:
        """Analyse another ECG lead. Corrections stay. Experts may do this too."""
        recording = services.analyse_as_before(self.get_object(), checked(LeadSerializer, request.data)["channel"])
        return Response(self.get_serializer(recording).data, status.HTTP_202_ACCEPTED)

    @extend_schema(parameters=[WindowQuerySerializer], responses=WindowSerializer)
    @action(detail=True)
    def window(self, request: Request, pk: str) -> Response:
        """Traces, beats, noise map and heart rate of one stretch, thinned for drawing."""
        recording, query = self.get_object(), checked(WindowQuerySerializer, request.query_params)
        analysis, findings = results.analysis_of(recording), results.findings_for(user_of(request), recording)
        return Response(window(analysis, findings, query["start_s"], query["end_s"], query["points"], query["channel"]))

    @extend_schema(
        parameters=[OpenApiParameter("table", str, "path", enum=list(TABLES))],
        responses={(200, "text/csv"): OpenApiTypes.STR},
    )
    @action(detail=True, url_path=r"tables/(?P<table>[\w.]+)")
    def table(self, request: Request, pk: str, table: str) -> HttpResponse:
        """A whole table, as `shiftbeat analyze` writes it."""
        recording = self.get_object()
        if table not in TABLES:
            raise NotFound(f"The tables are {', '.join(TABLES)}.")
        text = "".join(TABLES[table](results.findings_for(user_of(request), recording)))
        return download(text, f"recording-{recording.pk}-{table}", "text/csv; charset=utf-8")
