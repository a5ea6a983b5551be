import gzip
from dataclasses import asdict
from uuid import UUID

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from api.analyses import serializers as shapes
from api.encoding import JsonRenderer
from api.endpoint import Endpoint
from api.fields import SpanQuery
from api.paging import BeatPages
from api.schema import schema_of
from delineation.exports import BeatRow
from delineation.report import build_hrv, build_trends, list_episodes, sections
from delineation.report.sections import ApcReport
from delineation.report.worst_first import worst_first
from ecgportal.accounts.models import Scope
from ecgportal.studies.all_beats import AllBeats, read_beat_columns, read_waveforms
from ecgportal.studies.beats import BeatList, explain_beat
from ecgportal.studies.results import StoredResult


class ReadingEndpoint(Endpoint):
    scopes = {"GET": Scope.READ}

    def stored(self, id: UUID) -> StoredResult:
        return StoredResult(self.analysis(id))

    def gzipped(self, content: bytes) -> HttpResponse:
        """Compressed JSON, as it is if the caller takes that."""
        headers = {"Content-Type": "application/json", "Vary": "Accept-Encoding"}
        if "gzip" in self.request.headers.get("Accept-Encoding", ""):
            return HttpResponse(content, headers=headers | {"Content-Encoding": "gzip"})
        return HttpResponse(gzip.decompress(content), headers=headers)

    def large(self, value: object) -> HttpResponse:
        return self.gzipped(gzip.compress(JsonRenderer().render(value), compresslevel=1))


class OneAnalysis(ReadingEndpoint):
    @extend_schema(responses=shapes.AnalysisSerializer)
    def get(self, request: Request, id: UUID) -> Response:
        """Read an analysis and its key numbers."""
        return self.answer(shapes.AnalysisSerializer, self.analysis(id))


class Report(ReadingEndpoint):
    @extend_schema(responses={200: schema_of(sections.Report)})
    def get(self, request: Request, id: UUID) -> HttpResponse:
        """All that the report page shows, in a size that does not grow with the recording."""
        return self.gzipped(self.stored(id).compressed_report())


class Beats(ReadingEndpoint):
    @extend_schema(
        parameters=[shapes.BeatQuery, *BeatPages.PARAMETERS],
        responses={200: BeatPages().get_paginated_response_schema(schema_of(list[BeatRow]))},
    )
    def get(self, request: Request, id: UUID) -> Response:
        """List beats with their marks, in samples, and their intervals and ST levels."""
        beats = BeatList(self.analysis(id), **self.query(shapes.BeatQuery))
        pages = BeatPages()
        return pages.get_paginated_response(pages.paginate_queryset(beats, request))


class BeatColumns(ReadingEndpoint):
    @extend_schema(parameters=[shapes.ColumnsQuery], responses={200: schema_of(AllBeats)})
    def get(self, request: Request, id: UUID) -> HttpResponse:
        """All beats as short columns: label, cluster, timing, and how atypical each is."""
        return self.large(read_beat_columns(self.analysis(id), **self.query(shapes.ColumnsQuery)))


class Waveforms(ReadingEndpoint):
    scopes = {"POST": Scope.READ}  # the list is too long for an address

    @extend_schema(
        request=shapes.WaveformsRequest, responses={200: schema_of(shapes.WaveformsShape)}
    )
    def post(self, request: Request, id: UUID) -> HttpResponse:
        """The signal round each of some samples, by beat and lead, each less its median."""
        return self.large(read_waveforms(self.analysis(id), **self.body(shapes.WaveformsRequest)))


class Panels(ReadingEndpoint):
    @extend_schema(responses={200: schema_of(list[shapes.PanelShape])})
    def get(self, request: Request, id: UUID, beat: int) -> Response:
        """The method's own view of one beat: its filters, fit or model, as curves and a table."""
        return Response([asdict(panel) for panel in explain_beat(self.analysis(id), beat)])


class Trends(ReadingEndpoint):
    @extend_schema(parameters=[SpanQuery], responses={200: schema_of(sections.Trends)})
    def get(self, request: Request, id: UUID) -> Response:
        """Heart rate, intervals and ST levels over time. A span is given in finer steps."""
        stored, span = self.stored(id), self.query(SpanQuery)
        return Response(
            build_trends(stored.result(), **span) if span else stored.report()["trends"]
        )


class Hrv(ReadingEndpoint):
    @extend_schema(parameters=[SpanQuery], responses={200: schema_of(sections.Hrv)})
    def get(self, request: Request, id: UUID) -> Response:
        """Heart-rate variability of the whole recording or of a span."""
        stored, span = self.stored(id), self.query(SpanQuery)
        return Response(build_hrv(stored.result(), **span) if span else stored.report()["hrv"])


class Apc(ReadingEndpoint):
    @extend_schema(responses={200: schema_of(ApcReport)})
    def get(self, request: Request, id: UUID) -> Response:
        """Atrial premature beats with their evidence, and the Rice interval of the P amplitude."""
        return Response(self.stored(id).report()["apc"])


class Episodes(ReadingEndpoint):
    @extend_schema(parameters=[shapes.EpisodeQuery], responses={200: schema_of(sections.Episodes)})
    def get(self, request: Request, id: UUID) -> Response:
        """Atrial fibrillation, pauses, runs, ST shifts, unreadable stretches and the like."""
        stored = self.stored(id)
        episodes, query = stored.report()["episodes"], self.query(shapes.EpisodeQuery)
        if query["all"] and not episodes["complete"]:
            episodes |= {"items": list_episodes(stored.result()), "complete": True}
        if query["ordering"] == "worst":
            episodes["items"] = worst_first(episodes["items"])
        return Response(episodes)
