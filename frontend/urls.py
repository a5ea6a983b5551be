from django.contrib.auth.views import LogoutView
from django.urls import include, path

from ecgportal.accounts.models import Scope
from frontend.views.accounts import password_page, sign_in_page
from frontend.views.pages import plain_page, studies_page, study_page
from frontend.views.scripts import plotly_js

ADMIN_PAGES = ("members", "webhooks", "audit")
settings_page = plain_page("settings/organisation.html", Scope.ADMIN)

urlpatterns = [
    path("", studies_page, name="studies"),
    path("studies/<uuid:id>/", study_page, name="study"),
    path("subject/", plain_page("subject.html"), name="subject"),
    path("sign-in/", sign_in_page, name="sign-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("password/", password_page, name="password"),
    path("tokens/", plain_page("settings/tokens.html"), name="tokens"),
    *(
        path(f"{name}/", plain_page(f"settings/{name}.html", Scope.ADMIN), name=name)
        for name in ADMIN_PAGES
    ),
    path("settings/", settings_page, name="settings"),
    path("retention/", settings_page),  # its earlier address
    path("live/", include("frontend.views.live")),
    path("plotly.js", plotly_js, name="plotly"),
]
