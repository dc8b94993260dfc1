"""Makes the generated parts of the manual, and the record of the public surface: `make docs`."""
