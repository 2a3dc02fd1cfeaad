"""The data set plugins that ship with the suite."""
