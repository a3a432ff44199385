import datetime
import ipaddress
import ssl

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from inspections.integration.live import http_client
from tests.fixtures.live import Peer


@pytest.fixture
def secure(tmp_path):
    """A server with a certificate of its own making, which is in ``pem``."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    name, day = x509.Name.from_rfc4514_string("CN=Invented NIS"), datetime.timedelta(1)
    address = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    certificate = builder.add_extension(address, False).sign(key, hashes.SHA256())
    private = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    (pem := tmp_path / "server.pem").write_bytes(certificate.public_bytes(Encoding.PEM) + private)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(pem)
    with Peer(context) as peer:
        peer.pem = pem
        yield peer


def test_nothing_is_sent_until_the_certificate_is_trusted(secure, monkeypatch):
    with pytest.raises(http_client.NoAnswer, match="not trusted"):
        http_client.call(secure.url, {}, 30, 10)
    assert not secure.requests
    monkeypatch.setenv("SSL_CERT_FILE", str(secure.pem))
    assert http_client.call(f"{secure.url}/på stolpen", {}, 30, 10).status == 204
    assert secure.requests[0].path == "/p%C3%A5%20stolpen"


def test_a_trickle_is_cut_off_under_tls_too(secure, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(secure.pem))
    secure.script = ["trickle"]
    with pytest.raises(http_client.NoAnswer, match="No whole answer"):
        http_client.call(secure.url, {}, 0.5, 10**6)


def test_tls_goes_through_a_tunnel_and_is_still_checked(secure, proxy, monkeypatch):
    with pytest.raises(http_client.NoAnswer, match="not trusted"):
        http_client.call(secure.url, {}, 30, 10)
    monkeypatch.setenv("SSL_CERT_FILE", str(secure.pem))
    assert http_client.call(secure.url, {}, 30, 10).status == 204
    assert proxy.targets == [secure.url.removeprefix("https://")] * 2
    assert "Proxy-Authorization" not in secure.requests[0].headers


@pytest.mark.parametrize("exempt", ["127.0.0.1", "nis.example,127.0.0.0/8"])
def test_no_proxy_is_honoured(receiver, proxy, monkeypatch, exempt):
    monkeypatch.setenv("NO_PROXY", exempt)
    assert http_client.call(receiver.url, {}, 30, 10).status == 204 and not proxy.targets


@pytest.mark.parametrize("scheme", ["http", "https"])
@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("a:hidden@", "HTTP 407. Check the proxy's username"),
        ("socks5://a:hidden@", "_PROXY must be an address"),
    ],
)
def test_a_wrong_proxy_is_named_as_the_cause(receiver, proxy, monkeypatch, scheme, written, cause):
    monkeypatch.setenv(f"{scheme.upper()}_PROXY", proxy.url.replace("http://", written))
    with pytest.raises(http_client.NoAnswer, match=cause) as raised:
        http_client.call(receiver.url.replace("http", scheme), {}, 30, 10)
    assert "hidden" not in str(raised.value) and not receiver.requests


def test_a_proxy_that_trickles_is_cut_off(secure, proxy, receiver, monkeypatch):
    monkeypatch.setenv("HTTPS_PROXY", receiver.url)
    receiver.script = ["trickle headers"]
    with pytest.raises(http_client.NoAnswer, match="No whole answer"):
        http_client.call(secure.url, {}, 0.5, 10)
