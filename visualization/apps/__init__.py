"""The apps that the commands serve."""
