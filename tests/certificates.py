"""A company's certificate authority and a timestamp server on loopback, both invented for the tests."""

import datetime
import functools
import io
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from asn1crypto import cms, tsp
from asn1crypto import keys as asn1_keys
from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import Encoding, pkcs12
from pyhanko.sign.timestamps import DummyTimeStamper
from reportlab.pdfgen.canvas import Canvas

from inspections.core.pdf.signatures import signing

FILE_PASSWORD = "the file's own"
_USAGES = [
    "digital_signature", "content_commitment", "key_encipherment", "data_encipherment", "key_agreement",
    "key_cert_sign", "crl_sign", "encipher_only", "decipher_only",
]  # fmt: skip


def days(count):
    return datetime.datetime.now(datetime.UTC) + datetime.timedelta(count)


def ec_key():
    return ec.generate_private_key(ec.SECP256R1())


@functools.cache
def rsa_key(bits=2048):
    return rsa.generate_private_key(65537, bits)


def asn1(certificate):
    return asn1_x509.Certificate.load(certificate.public_bytes(Encoding.DER))


class Issuer:
    def __init__(self, name, parent=None):
        self.key, self.name = ec_key(), _name(name)
        own = (parent or self).issue(name, self.key, "key_cert_sign", x509.BasicConstraints(True, None))
        self.chain = [own, *(parent.chain if parent else [])]
        self.pem = own.public_bytes(Encoding.PEM)

    def issue(self, name, key, usage="digital_signature", *extensions, valid=(-400, 400)):
        builder = x509.CertificateBuilder(
            self.name, _name(name), key.public_key(), x509.random_serial_number(), *map(days, valid)
        )
        if usage:
            extensions += (x509.KeyUsage(**{known: known == usage for known in _USAGES}),)
        for extension in extensions:
            builder = builder.add_extension(extension, critical=True)
        return builder.sign(self.key, hashes.SHA256())

    def pkcs12(self, key, name="Máret Čalbmi", **options):
        locked = serialization.BestAvailableEncryption(FILE_PASSWORD.encode())
        return pkcs12.serialize_key_and_certificates(
            b"", key, self.issue(name, key, **options), self.chain, locked
        )


class TimestampServer(ThreadingHTTPServer):
    """``mode`` is honest, error, nonsense, stall or trickle. ``stamper.fixed_dt`` sets its clock."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url, self.mode, self.stopping = (
            f"http://127.0.0.1:{self.server_port}/",
            "honest",
            threading.Event(),
        )
        self.issuer = Issuer("Time root")
        purpose = x509.ExtendedKeyUsage([x509.ExtendedKeyUsageOID.TIME_STAMPING])
        own = self.issuer.issue("Time service", rsa_key(), "digital_signature", purpose)
        der = rsa_key().private_bytes(
            Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )
        # Real servers send certificates whose issuer is nowhere to be had, such as cross certificates.
        stray = Issuer("Cross", Issuer("Absent")).chain[0]
        carried = [asn1(self.issuer.chain[0]), asn1(stray)]
        self.stamper = DummyTimeStamper(asn1(own), asn1_keys.PrivateKeyInfo.load(der), carried)

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *error):
        self.stopping.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        server, query = self.server, self.rfile.read(int(self.headers["Content-Length"]))
        if server.mode == "stall":
            server.stopping.wait()
            return
        self.send_response(503 if server.mode == "error" else 200)
        self.end_headers()
        while server.mode == "trickle" and not server.stopping.wait(0.05):
            self.wfile.write(b"0")
        if server.mode == "honest":
            self.wfile.write(server.stamper.request_tsa_response(tsp.TimeStampReq.load(query)).dump())
        else:
            self.wfile.write(b"<html>Log in first</html>")

    def log_message(self, *arguments):
        pass


def blank_page():
    canvas = Canvas(output := io.BytesIO())
    canvas.showPage()
    canvas.save()
    return output.getvalue()


def signed_page(key, server=None):
    """A small signed PDF, its roots, and the places of the two hex digits of each byte in its container."""
    root = Issuer("Company root")
    issuer = Issuer("Company people", root)
    roots = [asn1(authority.chain[0]) for authority in (root, *([server.issuer] if server else []))]
    chain = [issuer.issue("Head", key), *issuer.chain]
    pdf = signing.sign(blank_page(), key, chain, "en", roots, server.url if server else "")
    found = re.search(rb"/Contents ?<([0-9A-F]+)>", pdf)
    length = len(cms.ContentInfo.load(bytes.fromhex(found[1].decode())).dump())
    return pdf, roots, range(found.start(1), found.start(1) + 2 * length, 2)


def with_byte_changed(pdf, place, mask):
    return b"%b%02X%b" % (pdf[:place], int(pdf[place : place + 2], 16) ^ mask, pdf[place + 2 :])


def _name(name):
    return x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
