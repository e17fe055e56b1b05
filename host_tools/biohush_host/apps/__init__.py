"""All that the desktop knows of each app, in a package of its name."""
