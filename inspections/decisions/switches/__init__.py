"""Where a switch pays: suggestions for each feeder, trying one, and putting it into an assessment."""
