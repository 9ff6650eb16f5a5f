"""The sizes that the paper fixes, which the networks and their stored weights share."""

LATENT = 50
HIDDEN_LAYERS = 5
