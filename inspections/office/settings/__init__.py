"""The company's parameters, the audit log and the jobs."""
