"""The solver plugins that ship with the suite."""
