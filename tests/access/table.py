"""The shape of the access tables. Each app has one beside this file, with a list named ROUTES."""

from dataclasses import dataclass

OFFICE = "admin engineer head"
READERS = f"{OFFICE} gis_read"
PEOPLE = f"{OFFICE} inspector"
EVERYONE = f"{PEOPLE} tablet gis_read gis_write nobody"


@dataclass
class Route:
    name: str  # of the URL
    method: str
    allowed: str  # the callers that get in; all others must be turned away
    # The URL's arguments: a fixture's name stands for its primary key, and "=text" for that text.
    arguments: tuple[str, ...] = ()
    # Whether someone with the right role in another department gets in. They never see the line's name.
    outsider: bool = False
    needs: tuple[str, ...] = ()  # more fixtures, such as what a list should hide from the outsider
