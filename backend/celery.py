"""The Celery app. Jobs live in the database, so its messages only say that there is work to do."""

from celery import Celery, signals
from django.conf import settings

from backend import broker_tls

app = Celery("stolpe", set_as_current=True)
app.set_default()
# With a receiver here, Celery leaves logging as Django has set it up.
signals.setup_logging.connect(lambda **arguments: None, weak=False)
app.conf.update(
    broker_url=settings.CELERY_BROKER_URL,
    broker_use_ssl=broker_tls.options(settings.CELERY_BROKER_URL),
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    # A web request must not wait for a broker that is down: the sweep sends the message later.
    broker_transport_options={"max_retries": 0, "socket_connect_timeout": 1, "socket_timeout": 5},
    task_publish_retry=False,
    task_default_queue="default",
    task_ignore_result=True,
    task_soft_time_limit=settings.STOLPE_JOB_LIMIT_SECONDS,
    task_time_limit=settings.STOLPE_JOB_LIMIT_SECONDS + 5,  # for one that does not stop when told
    worker_prefetch_multiplier=1,
    # Acknowledged late, a busy process reserves no message that an idle one could take.
    task_acks_late=True,
    worker_cancel_long_running_tasks_on_connection_loss=False,
    worker_enable_remote_control=False,
    worker_redirect_stdouts=False,
)
