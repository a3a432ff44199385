"""Asks an RFC 3161 server to vouch for the time of a signature. It is sent a hash, never the document."""

from concurrent.futures import ThreadPoolExecutor

import requests
from asn1crypto import cms, tsp
from django.utils.translation import gettext as _
from pyhanko.sign.timestamps import TimeStamper

from inspections.core.base.errors import Refusal
from inspections.core.pdf.signatures import container

PATIENCE_SECONDS = 10.0
_MOST_BYTES = 2**16


class Server(TimeStamper):
    def __init__(self, url: str, roots: container.Certificates) -> None:
        TimeStamper.__init__(self)
        self.url, self.roots = url, roots

    async def async_timestamp(self, message_digest: bytes, md_algorithm: str) -> cms.ContentInfo:
        try:
            return container.tidied(await super().async_timestamp(message_digest, md_algorithm), self.roots)
        except (TimeoutError, requests.Timeout):
            cause = _("it did not answer in time")
        except requests.HTTPError as error:
            cause = f"HTTP {error}"
        except requests.RequestException:
            cause = _("it cannot be reached")
        except Exception:  # a foreign answer can fail anywhere in the parser, in any way
            cause = _("its answer is not a timestamp")
        message = _("The timestamp server failed (%s), so nothing was signed. Try again, or tell an admin.")
        raise Refusal("timestamp_failed", message % cause, status=424)

    async def async_request_tsa_response(self, req: tsp.TimeStampReq) -> tsp.TimeStampResp:
        # In a thread that can be left behind: a server that trickles never trips a socket's timeout.
        pool = ThreadPoolExecutor(1)
        try:
            return tsp.TimeStampResp.load(pool.submit(self._post, req.dump()).result(PATIENCE_SECONDS))
        finally:
            pool.shutdown(wait=False)

    def _post(self, query: bytes) -> bytes:
        with requests.post(
            self.url,
            query,
            headers={"Content-Type": "application/timestamp-query"},
            timeout=2 * PATIENCE_SECONDS,
            allow_redirects=False,
            stream=True,
        ) as response:
            if response.status_code != 200:
                raise requests.HTTPError(response.status_code, response=response)
            return response.raw.read(_MOST_BYTES, decode_content=True)
