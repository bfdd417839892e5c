"""Tahvonen, Quaas and Voss (2016): catch and mesh size for eight ages of Baltic cod, with random recruitment."""
