"""Bags and CARMEN logs."""
