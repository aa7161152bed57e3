"""The records that kernels share, and what every solver does with them."""
