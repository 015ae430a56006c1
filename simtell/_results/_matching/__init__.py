"""What `validate` and `calibrate` return."""
