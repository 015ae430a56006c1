"""The plans of `validate` and `calibrate`."""
