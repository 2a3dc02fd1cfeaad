"""One file for each format. Its `Format` is listed in `registry`."""
