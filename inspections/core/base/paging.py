from typing import Any

from django.core.paginator import Page, Paginator
from django.http import HttpRequest
from rest_framework import pagination
from rest_framework.request import Request


class Pagination(pagination.LimitOffsetPagination):
    default_limit = 100
    max_limit = 1000

    def get_offset(self, request: Request) -> int:
        return min(super().get_offset(request), 2**62)


def page_of(request: HttpRequest, rows: Any, size: int = 50) -> "Page[Any]":
    """The page of ``rows`` that a request for a list asks for."""
    return Paginator(rows, size).get_page(request.GET.get("page"))
