"""How often `validate` and `calibrate` are right, on generated problems."""
