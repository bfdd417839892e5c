"""The cod's life history, with a module for each process. Both engines run these equations.

A process that a user can replace is a function of `(fish, sea, p)`; see `inputs.py`. In the equations l is length in cm
and w mass in kg, and the other symbols are those of docs/reference/settings.md.

The built-in processes stay in float32, which is twice as fast. So they write a constant as `ONE` or `float32(...)`, and
take `exp` and `power` from `fastmath`.
"""
