from django.http import HttpRequest, HttpResponse
from django.views.decorators.cache import cache_control
from django.views.decorators.http import etag, require_safe
from django.views.decorators.vary import vary_on_headers

from frontend.plotly_script import compressed_plotly, plotly_source, plotly_version

WEEK_S = 7 * 24 * 3600


@require_safe
@cache_control(public=True, max_age=WEEK_S)
@vary_on_headers("Accept-Encoding")
@etag(lambda request: f'W/"{plotly_version()}"')
def plotly_js(request: HttpRequest) -> HttpResponse:
    content_type = "text/javascript; charset=utf-8"
    if "gzip" in request.headers.get("Accept-Encoding", ""):
        return HttpResponse(compressed_plotly(), content_type, headers={"Content-Encoding": "gzip"})
    return HttpResponse(plotly_source(), content_type)
