"""Runs any plan on workers, with deadlines, records and Ctrl-C."""
