"""Conversions between messages and Wayfield's own types, a file for each family."""
