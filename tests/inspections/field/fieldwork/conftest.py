import email
import email.policy

import pytest
from aiosmtpd.controller import Controller

from tests.servers import free_port


class Mailbox(list):
    """What a real mail server on loopback has taken. ``refusals`` gives an address the server's answer."""

    def __init__(self):
        self.refusals = {}

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address not in self.refusals:
            envelope.rcpt_tos.append(address)
        return self.refusals.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        self.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def readers(self):
        return sorted(message["To"].partition("@")[0] for message in self)


@pytest.fixture
def mailbox(settings):
    received = Mailbox()
    server = Controller(received, "127.0.0.1", free_port(), server_hostname="localhost", ready_timeout=60)
    server.start()
    settings.EMAIL_BACKEND = "inspections.core.base.smtp.Backend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = server.hostname, server.port
    yield received
    server.stop()
