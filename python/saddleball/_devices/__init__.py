"""Work on arrays that lie on a GPU or another device, written once on the array API."""
