from django.utils import translation

from inspections.core.base import jobs
from inspections.grid.basemaps import loading


@jobs.job("basemap.load", queue="bulk")
def load(run: jobs.Run, key: str, layer: str, language: str) -> None:
    with translation.override(language):
        loading.load_upload(run, key, layer)


@jobs.job("basemap.clear", queue="bulk")
def clear(run: jobs.Run) -> None:
    loading.clear_away()
