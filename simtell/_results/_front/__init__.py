"""`Front`: the designs that trade several objectives off."""
