"""The claims of an ellipsoid. With `F = axes * radii`, it is all `center + F u` with `|u| <= 1`."""
