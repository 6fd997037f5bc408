"""Forward models: from a scene to a Measurement."""
