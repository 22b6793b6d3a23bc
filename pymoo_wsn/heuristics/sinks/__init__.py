"""Placing sinks for static sensors: candidate places, set cover over hop neighbourhoods, moves and lower bounds."""
