"""From a Measurement to a map, and from a map to targets."""
