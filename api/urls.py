from django.urls import URLPattern, URLResolver, include, path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.negotiation import DefaultContentNegotiation

from api import methods, webhooks
from api.accounts import views as accounts
from api.analyses import exports
from api.analyses import views as analyses
from api.exchange import views as exchange
from api.studies import views as studies

study = [
    path("", studies.OneStudy.as_view()),
    path("analyses/", studies.MoreAnalyses.as_view()),
    path("handover/", studies.Handover.as_view()),
    path("confirmation/", studies.Confirmation.as_view()),
    path("withdrawals/", exchange.Withdrawals.as_view()),
    path("signal/", studies.Signal.as_view()),
    path("comparison/", studies.Compared.as_view()),
    path("earlier/", studies.Earlier.as_view()),
    path("history/", studies.PatientHistory.as_view()),
    path("files/<int:number>/", studies.OriginalFile.as_view()),
]
analysis = [
    path("", analyses.OneAnalysis.as_view()),
    path("report/", analyses.Report.as_view()),
    path("beats/", analyses.Beats.as_view()),
    path("beats/columns/", analyses.BeatColumns.as_view()),
    path("beats/waveforms/", analyses.Waveforms.as_view()),
    path("beats/<int:beat>/panels/", analyses.Panels.as_view()),
    path("trends/", analyses.Trends.as_view()),
    path("hrv/", analyses.Hrv.as_view()),
    path("apc/", analyses.Apc.as_view()),
    path("episodes/", analyses.Episodes.as_view()),
    path("beats.csv", exports.BeatsCsv.as_view()),
    path("matrix.csv", exports.MatrixCsv.as_view()),
    path("annotations.atr", exports.Annotations.as_view()),
    path("fhir/", exchange.Fhir.as_view()),
    path("hl7/", exchange.Hl7.as_view()),
]
version_1: list[URLPattern | URLResolver] = [
    path("studies/", studies.Studies.as_view()),
    path("studies/counts/", studies.Counts.as_view()),
    path("studies/<uuid:id>/", include(study)),
    path("analyses/<uuid:id>/", include(analysis)),
    path("withdrawals/<uuid:id>/fhir/", exchange.WithdrawalFhir.as_view()),
    path("withdrawals/<uuid:id>/hl7/", exchange.WithdrawalHl7.as_view()),
    path("samples/", studies.Samples.as_view()),
    path("methods/", methods.Methods.as_view()),
    path("me/", accounts.Me.as_view()),
    path("tokens/", accounts.Tokens.as_view()),
    path("tokens/<uuid:id>/", accounts.OneToken.as_view()),
    path("members/", accounts.Members.as_view()),
    path("members/<uuid:id>/", accounts.OneMember.as_view()),
    path("members/<uuid:id>/password/", accounts.MemberPassword.as_view()),
    path("members/<uuid:id>/binding/", accounts.MemberBinding.as_view()),
    path("reviewers/", accounts.Reviewers.as_view()),
    path("organisation/", accounts.OwnOrganisation.as_view()),
    path("audit/", accounts.AuditTrail.as_view()),
    path("webhooks/", webhooks.Webhooks.as_view()),
    path("webhooks/<uuid:id>/", webhooks.OneWebhook.as_view()),
    path("webhooks/<uuid:id>/deliveries/", webhooks.Deliveries.as_view()),
    path("", include("api.reviews.urls")),
    path("", include("api.streams.urls")),
]
schema = SpectacularAPIView.as_view(content_negotiation_class=DefaultContentNegotiation)
urlpatterns = [
    path("v1/", include(version_1)),
    path("schema/", schema, name="schema"),
    path("docs/", SpectacularSwaggerSplitView.as_view(url_name="schema"), name="api-docs"),
]
