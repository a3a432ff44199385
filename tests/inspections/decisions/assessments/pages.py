"""Fills in a page's form as a browser would."""

from html.parser import HTMLParser

from django.test import Client


class Form(HTMLParser):
    """The last form of a response: where it goes, and what its fields hold."""

    def __init__(self, client, response):
        super().__init__()
        assert response.status_code == 200
        self.client, self.response, self.text = client, response, response.content.decode()
        self.here, self.inside = response.wsgi_request.get_full_path(), None
        self.feed(self.text)

    def handle_starttag(self, tag, pairs):
        given = dict(pairs)
        if tag == "form":
            self.action, self.values = given.get("action") or self.here, {}
        elif tag in ("select", "textarea"):
            self.inside = (tag, given["name"])
        elif tag == "option" and ("selected" in given or self.inside[1] not in self.values):
            self.values[self.inside[1]] = given["value"]
        elif tag == "input" and (given["type"] not in ("checkbox", "radio") or "checked" in given):
            self.values[given["name"]] = given.get("value", "on" if given["type"] == "checkbox" else "")

    def handle_data(self, data):
        if self.inside and self.inside[0] == "textarea":
            self.values[self.inside[1]] = data.removeprefix("\n")

    def handle_endtag(self, tag):
        if self.inside and self.inside[0] == tag:
            self.inside = None

    def send(self, typed=None, **options):
        return self.client.post(self.action, self.values | (typed or {}), **options)

    def save(self, typed=None):
        response = self.send(typed)
        assert response.status_code == 302, response.context["form"].errors
        return response

    def refused(self, typed=None):
        return Form(self.client, self.send(typed))


def browser_of(user):
    client = Client()
    client.force_login(user)
    return client


def open_form(user, assessment, path):
    client = browser_of(user)
    return Form(client, client.get(f"{assessment.get_absolute_url()}/{path}"))


def read(user, assessment, path):
    return open_form(user, assessment, path).text


def stored(assessment):
    assessment.refresh_from_db()
    return assessment
