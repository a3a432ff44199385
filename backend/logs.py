"""Log lines as JSON, with no secrets."""

import datetime
import json
import logging
import re

# A bearer token, the password in an address, and an address's query. Libraries quote these in errors.
_SECRETS = re.compile(r"(?<=stolpe_)[\w-]{43}|(?<=://)[^/\s@]*:[^/\s]*(?=@)|(?<=\?)[\w.%-]+=[^\s'\"]+")


class JsonFormatter(logging.Formatter):
    """A record's ``facts`` become keys of their own."""

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.datetime.fromtimestamp(record.created, datetime.UTC).isoformat(
                timespec="milliseconds"
            ),
            "level": record.levelname,
            "logger": record.name,
            "process": record.process,
            "message": record.getMessage(),
            **getattr(record, "facts", {}),
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(
            {key: _SECRETS.sub("***", v) if isinstance(v, str) else v for key, v in line.items()}
        )
