"""Arrays and objects as users hold them, and their conversion for the native module."""
