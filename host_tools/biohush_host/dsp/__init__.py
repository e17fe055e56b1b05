"""Filter design, integer models and test signals that several apps share."""
