"""How heart and breathing act on each other: phase, transfer entropy and the response to a tilt."""
