"""Their Thumb twins."""
