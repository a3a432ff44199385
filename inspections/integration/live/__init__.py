"""The live link with the GIS/NIS: the bulk API, the scheduled pull, the change feed and webhooks."""
