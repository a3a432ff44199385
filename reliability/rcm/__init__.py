"""Reliability-centred maintenance: the failure modes of a line, and the tasks against each."""
