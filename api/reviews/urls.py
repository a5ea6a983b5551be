from django.urls import include, path

from api.reviews import signing, views

analysis = [
    path("review/", views.OneReview.as_view()),
    path("edits/", views.Edits.as_view()),
    path("edits/<int:number>/undo/", views.Undo.as_view()),
    path("automatic/", views.AutomaticReport.as_view()),
    path("hrv/stretches/", views.ComparedStretches.as_view()),
    path("report.pdf", views.Pdf.as_view()),
    path("signing/", signing.Preview.as_view()),
    path("signed/", views.Sign.as_view()),
    path("signed/<int:number>/report/", views.SignedReport.as_view()),
    path("signed/<int:number>/report.pdf", views.SignedPdf.as_view(), name="signed-pdf"),
]
urlpatterns = [
    path("statements/", signing.Statements.as_view()),
    path("analyses/<uuid:id>/", include(analysis)),
    path("studies/<uuid:id>/diary/", views.Diary.as_view()),
    path("studies/<uuid:id>/diary/<uuid:entry>/", views.DiaryEntry.as_view()),
]
