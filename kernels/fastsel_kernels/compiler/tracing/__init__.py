"""The second stage: running a function's tree on symbols, to record its work as instructions.

The tracer is built in layers, each a class that knows only those before it: recorder, numbers,
branches, loops, counting, memory, arrays, subscripts, scopes, operators, expressions, iteration,
statements and calls. `entry` starts it, and `functions` hands it the calls of built-in functions.
"""
