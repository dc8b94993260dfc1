"""Localisation on real logs and on simulated drives."""
