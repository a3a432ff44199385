from django.contrib.sessions.backends.db import SessionStore

from inspections.base import jobs

jobs.recurring("expired sessions", seconds=3600)(SessionStore.clear_expired)
