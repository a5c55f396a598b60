"""Draws and built-in functions, in the Python that the compiler takes.

They are compiled along with the user's function. A replay runs the draws as they stand, so it
cannot disagree with the lanes. No draw calls the C library, whose last bit differs by platform.
"""
