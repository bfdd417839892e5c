"""The individual-based cod: a module per biological process, and two engines that share them.

The formulas for one fish work in float32. Write a constant as `ONE` or `np.float32(...)`, since a bare Python number
would widen the arithmetic, and take `exp` and `log` from `ibm.tools.fastmath`.
"""
