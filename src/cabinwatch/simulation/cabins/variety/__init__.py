"""Whole families of things that move, with every parameter drawn from a wide range.

The named scenes are typical cases. These are for training, which must also meet the odd ones.
"""
