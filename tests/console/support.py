"""The console over plain HTTP, as a browser with no scripts would use it."""

import html
import re

import httpx


def field(response, name):
    return html.unescape(re.search(rf'name="{name}" value="([^"]*)"', response.text)[1])


def text_of(response):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.text)).split())


class Visitor(httpx.Client):
    def __init__(self, url, language="en"):
        headers = {"Accept-Language": language}
        super().__init__(base_url=url, headers=headers, timeout=120, trust_env=False, verify=False)

    def sign_in(self, key, **form):
        return self.post(
            "/console/sign-in", data={"csrf": field(self.get("/console/sign-in"), "csrf"), "key": key, **form}
        )

    def submit(self, path, files=None, **form):
        return self.post(path, data={"csrf": field(self.get("/console/cases"), "csrf"), **form}, files=files)

    def read(self, path, status=200):
        response = self.get(path)
        assert response.status_code == status, text_of(response)
        return text_of(response)

    @property
    def is_signed_in(self):
        return self.get("/console/cases").status_code == 200
