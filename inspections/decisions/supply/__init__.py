"""Who loses power on each feeder, and the CENS rates that this gives its lines."""
