"""The individual-based cod: its equations in `biology`, and two engines that run them."""
