"""Cross-equalization by an autoencoder and a network in its latent space."""
