"""The page that names what an action will do, before it is taken."""

from collections.abc import Sequence

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render


def ask(request: HttpRequest, action: str, sentences: Sequence[str], subject: object) -> HttpResponse:
    """The page's button sends the request's form again, without ``review``. Cancel leads to ``subject``."""
    fields = [
        (name, value)
        for name, values in request.POST.lists()
        for value in values
        if name not in ("review", "csrfmiddlewaretoken")
    ]
    if request.POST["review"]:  # the name of the button that was pressed
        fields.append((request.POST["review"], ""))
    context = {"action": action, "sentences": sentences, "subject": subject, "fields": fields}
    return render(request, "work/confirmation.html", context)
