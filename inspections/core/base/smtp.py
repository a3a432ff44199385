"""Talking to the mail server."""

import smtplib
import ssl

from django.core.mail.backends.smtp import EmailBackend


class Backend(EmailBackend):
    """With no login, it uses STARTTLS where the relay offers it.

    Such a relay often has a certificate of its own making. That is not checked, since the other choice is
    clear text. With a login, TLS is required and the certificate is checked.
    """

    def open(self) -> bool | None:
        is_new = super().open()
        if is_new and self.connection and not (self.use_tls or self.use_ssl):
            try:
                self.connection.ehlo_or_helo_if_needed()
                if self.connection.has_extn("starttls"):
                    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
                    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
                    self.connection.starttls(context=context)
            except OSError:  # a relay with broken TLS must not stop a report of danger
                self.connection.close()
                self.connection = None
                return super().open()
        return is_new


def cause_of(error: Exception) -> str:
    """The server's own answer, where it gave one."""

    def answer(code: int, text: bytes | str) -> str:
        return f"{code} {text.decode(errors='replace') if isinstance(text, bytes) else text}"

    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return "; ".join(f"{address}: {answer(*refusal)}" for address, refusal in error.recipients.items())
    if isinstance(error, smtplib.SMTPResponseException):
        return answer(error.smtp_code, error.smtp_error)
    return str(error)
