from rest_framework import pagination
from rest_framework.request import Request


class Pagination(pagination.LimitOffsetPagination):
    default_limit = 100
    max_limit = 1000

    def get_offset(self, request: Request) -> int:
        return min(super().get_offset(request), 2**62)
