"""One package an app: `spec` declares it and `app` wires its stages together."""
