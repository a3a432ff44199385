from django.contrib.auth import login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import get_language
from django.views.decorators.http import require_POST

from inspections.accounts import first_admin
from inspections.accounts.access import ANYONE, OFFICE, page, user_of
from inspections.accounts.forms import FirstAdminForm
from inspections.accounts.permissions import jobs_of
from inspections.base import jobs


@page(ANYONE)
def setup(request: HttpRequest) -> HttpResponse:
    code = request.GET.get("code", "")
    first_admin.check(code)
    form = FirstAdminForm(request.POST or None)
    if form.is_valid():
        user = form.save(commit=False)
        user.language = get_language()
        first_admin.create(code, user, form.cleaned_data["department"])
        login(request, user, backend="django.contrib.auth.backends.ModelBackend")
        return redirect("/")
    return render(request, "accounts/setup.html", {"form": form})


@page(*OFFICE)
@require_POST
def retry_job(request: HttpRequest, pk: int) -> HttpResponse:
    jobs.retry(user_of(request), get_object_or_404(jobs_of(user_of(request)), pk=pk))
    back = request.POST.get("next", "")
    return redirect(back if back.startswith("/") and url_has_allowed_host_and_scheme(back, None) else "/")
