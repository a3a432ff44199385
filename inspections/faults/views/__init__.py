"""The pages under /faults."""
