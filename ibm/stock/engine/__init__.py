"""The two engines that carry the fish from one census to the next, and what they share."""
