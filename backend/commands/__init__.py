"""One module for each ``stolpe`` command, imported only when it is run."""
