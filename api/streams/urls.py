from django.urls import path

from api.streams import views

urlpatterns = [
    path("streams/", views.Streams.as_view()),
    path("streams/<uuid:id>/", views.OneStream.as_view()),
    path("streams/<uuid:id>/chunks/<int:number>/", views.OneChunk.as_view()),
    path("streams/<uuid:id>/finish/", views.Finish.as_view()),
    path("streams/<uuid:id>/live/", views.OneLive.as_view()),
    path("live/", views.Live.as_view()),
]
