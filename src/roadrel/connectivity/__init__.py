"""The probability that a graph holds together. Arrays in, arrays out."""
