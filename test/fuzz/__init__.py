"""Fuzzing of every parser. Each module in `targets` has two functions.

`seeds(folder)` returns valid inputs as bytes. `consume(data, folder)` parses one input, and may
raise nothing but a `WayfieldError`. `folder` is for scratch files.
"""
