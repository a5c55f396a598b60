"""Simulation kernels, each taking a batch of addresses and filling a column of `out` for each.

A kernel alternates two phases over tiles of time. Drawing depends on the streams alone, so blocks
of lanes with the same streams (common random numbers) draw once; advancing is done for each block.
"""
