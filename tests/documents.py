"""Reads PDFs with poppler, which has no part in making them."""

import subprocess

from tests.tools import need


def pages(pdf):
    """Each page's text, with its white space made single spaces."""
    found = subprocess.run([need("pdftotext"), "-raw", "-", "-"], input=pdf, capture_output=True, check=True)
    return [" ".join(page.split()) for page in found.stdout.decode().split("\f")[:-1]]


def pdfsig(pdf, folder):
    (file := folder / "judged.pdf").write_bytes(pdf)
    return subprocess.run([need("pdfsig"), "-no-ocsp", file], capture_output=True, text=True).stdout
