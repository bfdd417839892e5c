"""The comparison of tahvonen2016 with its paper."""
