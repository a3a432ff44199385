from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import get_language
from django.views.decorators.http import require_POST

from inspections.core.accounts import first_admin
from inspections.core.accounts.access import ANYONE, OFFICE, page, user_of
from inspections.core.accounts.forms import FirstAdminForm
from inspections.core.accounts.permissions import jobs_of
from inspections.core.accounts.sign_in import logins, second_factor, second_factor_views
from inspections.core.base import jobs


@page(ANYONE)
def setup(request: HttpRequest) -> HttpResponse:
    code = request.GET.get("code", "")
    first_admin.check(code)
    form = FirstAdminForm(request.POST or None)
    if form.is_valid():
        user = form.save(commit=False)
        user.language = get_language()
        first_admin.create(code, user, form.cleaned_data["department"])
        if second_factor.is_required():
            return second_factor_views.ask_for_code(request, user, "/")
        logins.log_in(request, user, "setup link")
        return redirect("/")
    return render(request, "accounts/setup.html", {"form": form})


@page(*OFFICE)
@require_POST
def retry_job(request: HttpRequest, pk: int) -> HttpResponse:
    jobs.retry(user_of(request), get_object_or_404(jobs_of(user_of(request)), pk=pk))
    return redirect(logins.destination(request.POST.get("next", "")))
