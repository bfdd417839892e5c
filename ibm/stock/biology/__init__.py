"""The cod's life history and its fishery, a module for each process. Both engines run these equations.

A process is a function of `(fish, sea, p)`, as one of a user's own is. The built-in ones stay in float32, which is
twice as fast: they write a constant as `ONE` or `float32(...)`, and take `exp` and `power` from `fastmath`.
"""
