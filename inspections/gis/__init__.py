"""The live link with the GIS/NIS: the bulk API, the pull, OGC API - Features, the feed and webhooks."""
