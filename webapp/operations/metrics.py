"""Prometheus metrics. Those of jobs come from their rows, so any web process can speak for every worker."""

import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.db.models import Count, Min
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector
from rest_framework.request import Request
from rest_framework.views import APIView

from webapp.accounts.access import admins_only
from webapp.jobs.models import Job, State
from webapp.operations.probes import readiness
from webapp.workforce.models import Session

_REQUESTS = Histogram(
    "shiftbeat_request_seconds",
    "Time to answer a request.",
    ["route", "status"],
    buckets=(0.025, 0.05, 0.1, 0.2, 0.5, 1, 5, 30),
    registry=None,
)


def timed(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def middleware(request: HttpRequest) -> HttpResponse:
        began, response = time.perf_counter(), get_response(request)
        route = request.resolver_match.view_name if request.resolver_match else "unknown"
        with suppress(OSError):  # a full disk must not fail a request for the sake of a metric
            _REQUESTS.labels(route, f"{response.status_code // 100}xx").observe(time.perf_counter() - began)
        return response

    return middleware


class _Service(Collector):
    def collect(self) -> Iterator[Metric]:
        jobs = GaugeMetricFamily("shiftbeat_jobs", "Jobs on record.", labels=["kind", "state"])
        waits = GaugeMetricFamily("shiftbeat_job_wait_seconds", "Age of the oldest job that waits.", labels=["kind"])
        rows = Job.objects.values_list("kind", "state").annotate(Count("id"), Min("created_at")).order_by()
        for kind, state, n, oldest in rows:
            jobs.add_metric([kind, state], n)
            if state == State.QUEUED:
                waits.add_metric([kind], (timezone.now() - oldest).total_seconds())
        up = GaugeMetricFamily("shiftbeat_ready", "Whether each part of /ready/ passes.", labels=["part"])
        for part, is_ready in readiness().items():
            up.add_metric([part], is_ready)
        yield from (jobs, waits, up)
        waiting = Session.objects.filter(is_summarised=False).count()
        yield GaugeMetricFamily("shiftbeat_reports_waiting", "Sessions whose report is to be worked out.", waiting)
        free = shutil.disk_usage(settings.DATA_DIR).free
        yield GaugeMetricFamily("shiftbeat_disk_free_bytes", "Free space in the data folder.", free)


class MetricsView(APIView):
    permission_classes = [admins_only.for_api()]
    schema = None

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        return super().perform_content_negotiation(request, force=True)  # Prometheus does not ask for JSON

    def get(self, request: Request) -> HttpResponse:
        registry = CollectorRegistry(auto_describe=False)
        registry.register(_Service())
        if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
            MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
        else:
            registry.register(_REQUESTS)
        return HttpResponse(generate_latest(registry), CONTENT_TYPE_LATEST)
