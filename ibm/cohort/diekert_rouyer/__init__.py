"""Diekert and Rouyer's model: the age at first capture of Northeast Arctic cod under four effort rules."""
