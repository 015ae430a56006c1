"""Ólafsson and Shi's nested partitions."""

from optimizers._methods._nested_partitions._method import NestedPartitions

__all__ = ["NestedPartitions"]
