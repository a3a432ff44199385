"""Each line's condition in one row, so that lists and maps of a whole network stay quick."""
