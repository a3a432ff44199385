"""Mail and the broker over TLS, against real servers with certificates of their own making."""

import ssl
import subprocess

import pytest
from aiosmtpd.controller import Controller
from celery import Celery
from django.core.mail import EmailMessage
from kombu.exceptions import OperationalError

from backend import broker_tls
from backend import settings as product_settings
from inspections.core.base import mail
from tests.inspections.field.fieldwork.conftest import Mailbox
from tests.servers import Server, free_port
from tests.tools import need


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    """A certificate for 127.0.0.1, and its key."""
    folder = tmp_path_factory.mktemp("tls")
    make = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -keyout key -out cert"
    command = [need("openssl"), *make.split(), "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(command, check=True, capture_output=True, cwd=folder)
    return folder / "cert", folder / "key"


@pytest.fixture
def relay(request, settings, certificate):
    """It needs no login, and answers 530 until STARTTLS if it offers that."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(*certificate)
    tls = {"tls_context": context, "require_starttls": True} if request.param else {}
    received = Mailbox()
    server = Controller(
        received, "127.0.0.1", free_port(), server_hostname="localhost", ready_timeout=60, **tls
    )
    server.start()
    settings.EMAIL_BACKEND = product_settings.EMAIL_BACKEND
    settings.EMAIL_HOST, settings.EMAIL_PORT = server.hostname, server.port
    yield received
    server.stop()


@pytest.mark.parametrize("relay", [True, False], ids=["with STARTTLS", "without"], indirect=True)
def test_a_relay_with_no_login_gets_starttls_if_it_offers_it_and_its_refusal_is_a_sentence(relay):
    relay.refusals["gone@example.com"] = "550 5.1.1 No such user"
    sent, refused = (
        mail._attempt(EmailMessage("Subject", "Text", to=[address]), 1)
        for address in ("kari@example.com", "gone@example.com")
    )
    assert (sent["error"], relay.readers()) == ("", ["kari"])
    assert refused["error"] == "gone@example.com: 550 5.1.1 No such user"


def test_a_rediss_server_must_have_a_trusted_certificate_in_its_own_name(certificate, monkeypatch):
    port = free_port()
    tls = f"--port 0 --tls-port {port} --tls-cert-file {certificate[0]} --tls-key-file {certificate[1]}"

    def connects(host, query=""):
        url = f"rediss://{host}:{port}/0{query}"
        with Celery(broker=url, set_as_current=False) as app:
            app.conf.broker_use_ssl = broker_tls.options(url)
            try:
                with app.connection_for_write() as broker:
                    return bool(broker.ensure_connection(max_retries=0))
            except OperationalError as error:
                assert "certificate" in str(error).lower()
                return False

    command = [need("redis-server"), "--bind", "127.0.0.1", "--save", "", "--tls-auth-clients", "no"]
    with Server([*command, *tls.split()], port):
        assert not connects("127.0.0.1")
        assert connects("127.0.0.1", "?ssl_cert_reqs=none")
        assert connects("127.0.0.1", f"?ssl_ca_certs={certificate[0]}")
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate[0]))
        assert connects("127.0.0.1") and not connects("localhost")
