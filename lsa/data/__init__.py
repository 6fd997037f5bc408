"""The Measurement, which forward models, files and time traces all produce, and its cleaning."""
