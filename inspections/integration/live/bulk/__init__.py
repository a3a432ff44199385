"""The bulk API, by which the NIS sends lines and poles, many or one at a time."""
