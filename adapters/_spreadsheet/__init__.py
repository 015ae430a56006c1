"""Scenarios from CSV files, as people really save them."""

from adapters._spreadsheet._scenarios import Source, read_scenarios, read_source

__all__ = ["Source", "read_scenarios", "read_source"]
