"""Seeded test signals whose right answer is known, made without any recording."""
