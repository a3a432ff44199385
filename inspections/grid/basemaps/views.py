from typing import cast

import pyproj
from django import forms
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from inspections.core.accounts.access import ADMIN, page, user_of
from inspections.core.base.forms import showing_refusals
from inspections.grid.basemaps import loading
from inspections.grid.basemaps.grids import Box
from inspections.grid.basemaps.models import BaseMap
from inspections.grid.register.models import Pole


class MapForm(forms.Form):
    file = forms.FileField(
        label=_("File"),
        help_text=_("Raster MBTiles or GeoPackage, at most 500 MB. A GeoPackage may be in UTM."),
        widget=forms.FileInput(attrs={"data-max-bytes": loading.MAX_UPLOAD}),
    )
    credit = forms.CharField(
        label=_("Credit"),
        help_text=_("Shown on every map and in reports, such as © Kartverket. Most licences ask for it."),
        max_length=200,
        required=False,
    )
    layer = forms.CharField(
        label=_("Layer"), help_text=_("Only for a GeoPackage with several."), max_length=200, required=False
    )


@page(ADMIN)
def overview(request: HttpRequest) -> HttpResponse:
    form = MapForm(request.POST, request.FILES) if request.method == "POST" else MapForm()
    if form.is_valid():
        with showing_refusals(form):
            loading.upload(user_of(request), **form.cleaned_data)
            return redirect("basemap")
    maps_by_state = {base.state: base for base in BaseMap.objects.select_related("job")}
    context = {"form": form, **maps_by_state}
    if base := maps_by_state.get(BaseMap.State.IN_USE):
        west, south, east, north = cast(Box, base.detail_bounds)
        inside = Q(longitude__range=(west, east), latitude__range=(south, north))
        placed = Pole.objects.filter(retired_on=None).exclude(latitude=None)
        context |= {
            "system": pyproj.CRS(base.crs).name,
            "poles": placed.aggregate(all=Count("pk"), outside=Count("pk", filter=~inside)),
        }
    return render(request, "basemaps/overview.html", context)


@page(ADMIN)
@require_POST
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    loading.remove(user_of(request), get_object_or_404(BaseMap, pk=pk))
    return redirect("basemap")
