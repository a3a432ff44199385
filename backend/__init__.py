"""The shell: settings, URLs, the Celery app and the ``stolpe`` command. It holds no business rules."""

import os

# Each process does its own work on one core; BLAS threads on top of that only fight each other.
# NumPy reads these as it is imported.
for _name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(_name, "1")
